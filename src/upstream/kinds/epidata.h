// What the two versions of Delphi's Epidata API share.
#pragma once

#include "upstream/origin.h"

namespace hubtarget::kinds {

inline const char* const kEpidataKeyVariable = "DELPHI_EPIDATA_KEY";

struct EpidataSettings {
  std::string endpoint;
  std::string source;
  std::string signal;
  std::string geo_type;
  Names geo_values{"*"};
  /// The first date of observation to ask for, and the first and last issue.
  Day start = kNoDay;
  Day first_issue = kNoDay;
  Day last_issue = kNoDay;

  /// Reads the keys that both versions have. `own_keys` are allowed besides.
  EpidataSettings(const Yaml& settings, std::string usual_endpoint, const Names& own_keys);
  Day last_version() const { return last_issue == kNoDay ? kLastDay : last_issue; }
  /// A request for the endpoint, with any key in the header that `header` and `prefix` make.
  HttpRequest request(const Fetch& fetch, const std::string& header,
                      const std::string& prefix) const;
};

std::shared_ptr<const Origin> load_epidata_v4(const Yaml& settings);
std::shared_ptr<const Origin> load_epidata_v5(const Yaml& settings);

}  // namespace hubtarget::kinds
