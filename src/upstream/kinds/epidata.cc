#include "upstream/kinds/epidata.h"

#include "base/errors.h"

namespace hubtarget::kinds {

EpidataSettings::EpidataSettings(const Yaml& settings, std::string usual_endpoint,
                                 const Names& own_keys)
    : endpoint(std::move(usual_endpoint)) {
  settings.allow_only(own_keys + Names{"version", "source", "signal", "geo_type", "geo_values",
                                       "start", "issues", "endpoint"});
  source = settings.at("source").text();
  signal = settings.at("signal").text();
  geo_type = settings.at("geo_type").text();
  if (const Yaml* first = settings.find("start")) {
    start = first->date();
    first_issue = start;
  }
  if (const Yaml* values = settings.find("geo_values")) geo_values = values->texts();
  if (const Yaml* address = settings.find("endpoint")) endpoint = load_web_address(*address);
  if (const Yaml* issues = settings.find("issues")) {
    issues->allow_only({"from", "to"});
    if (const Yaml* from = issues->find("from")) first_issue = from->date();
    if (const Yaml* to = issues->find("to")) last_issue = to->date();
  }
}

HttpRequest EpidataSettings::request(const Fetch& fetch, const std::string& header,
                                     const std::string& prefix) const {
  HttpRequest request = fetch.request(endpoint);
  request.advice = fmt::format("Set {} to a valid API key.", kEpidataKeyVariable);
  const std::string key = request.secrets.read(kEpidataKeyVariable);
  if (!key.empty()) request.headers.emplace_back(header, prefix + key);
  return request;
}

std::shared_ptr<const Origin> load_epidata(const Yaml& settings) {
  if (const Yaml* version = settings.find("version")) {
    version->choice({"4", "5"});
    if (version->text() == "5") return load_epidata_v5(settings);
  }
  if (settings.find("time_type") == nullptr)
    settings.fail_key("Give `version: 5`, or for version 4 of the API a `time_type`.");
  return load_epidata_v4(settings);
}

}  // namespace hubtarget::kinds
