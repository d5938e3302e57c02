#include "upstream/address.h"

#include <fmt/format.h>

#include "io/files/url.h"

namespace hubtarget {
namespace {

/// The scheme and the host stay as they are.
std::string with_unsafe_bytes_encoded(std::string_view address) {
  const size_t scheme = address.find("://");
  const size_t path =
      scheme == std::string_view::npos ? 0 : address.find_first_of("/?#", scheme + 3);
  std::string encoded(address.substr(0, path));
  for (const char c : address.substr(encoded.size())) {
    const auto byte = static_cast<unsigned char>(c);
    const bool is_unsafe = byte <= ' ' || byte >= 0x7F || contains(std::string_view("\"<>\\"), c);
    encoded += is_unsafe ? percent_encode({&c, 1}) : std::string(1, c);
  }
  return encoded;
}

/// Splits at each separator that is neither in quotes nor in angle brackets.
Names split_outside_quotes(std::string_view text, char separator) {
  Names parts(1);
  char closer = 0;
  for (const char c : text) {
    if (closer == 0 && c == separator) {
      parts.emplace_back();
      continue;
    }
    parts.back() += c;
    if (c == closer) closer = 0;
    else if (closer == 0 && c == '"') closer = '"';
    else if (closer == 0 && c == '<') closer = '>';
  }
  return parts;
}

/// Whether a parameter of a link is a `rel` that lists `next`.
bool says_next(const std::string& parameter) {
  const size_t equals = parameter.find('=');
  if (equals == std::string_view::npos || lower(trim(parameter.substr(0, equals))) != "rel")
    return false;
  std::string relations = lower(parameter.substr(equals + 1));
  std::ranges::replace_if(relations, [](char c) { return c == '"' || c == '\''; }, ' ');
  return contains(split(relations, ' '), "next");
}

}  // namespace

bool is_web_address(std::string_view text) {
  return text.starts_with("http://") || text.starts_with("https://");
}

std::string public_address(std::string_view address) {
  std::string shown(address.substr(0, address.find_first_of("?#")));
  const size_t scheme = shown.find("://");
  if (scheme == std::string_view::npos) return shown;
  const size_t user = shown.substr(0, shown.find('/', scheme + 3)).rfind('@');
  if (user != std::string_view::npos) shown.erase(scheme + 3, user - scheme - 2);
  return shown;
}

Query query_of(std::string_view address) {
  address = address.substr(0, address.find('#'));
  Query query;
  const size_t mark = address.find('?');
  if (mark == std::string_view::npos) return query;
  for (std::string parameter : without(split(address.substr(mark + 1), '&'), {""})) {
    std::ranges::replace(parameter, '+', ' ');
    const size_t equals = parameter.find('=');
    const std::string value = equals == std::string_view::npos ? "" : parameter.substr(equals + 1);
    query.emplace_back(percent_decode(parameter.substr(0, equals)), percent_decode(value));
  }
  return query;
}

std::string with_query(std::string_view address, const Query& query) {
  std::string text(address.substr(0, address.find('#')));
  for (const auto& [name, value] : query) {
    text += fmt::format("{}{}={}", contains(text, '?') ? '&' : '?', percent_encode(name),
                        percent_encode(value));
  }
  return text;
}

std::optional<WebAddress> WebAddress::parse(std::string_view reference, const std::string& base) {
  Url url;
  if (!base.empty()) url.go_to(base);
  if (!url.go_to(with_unsafe_bytes_encoded(trim(reference)))) return std::nullopt;
  WebAddress address;
  address.origin =
      lower(fmt::format("{}://{}:{}", url.part(CURLUPART_SCHEME), url.part(CURLUPART_HOST),
                        url.part(CURLUPART_PORT, CURLU_DEFAULT_PORT)));
  if (!is_web_address(address.origin)) return std::nullopt;
  address.login =
      percent_decode(url.part(CURLUPART_USER)) + ":" + percent_decode(url.part(CURLUPART_PASSWORD));
  if (address.login == ":") address.login.clear();
  for (const CURLUPart part : {CURLUPART_USER, CURLUPART_PASSWORD, CURLUPART_FRAGMENT})
    url.remove(part);
  address.text = url.part(CURLUPART_URL);
  return address;
}

std::string next_link(std::string_view header) {
  for (const std::string& link : split_outside_quotes(header, ',')) {
    const Names parts = split_outside_quotes(link, ';');
    if (std::none_of(parts.begin() + 1, parts.end(), says_next)) continue;
    std::string_view target = trim(parts[0]);
    if (target.starts_with('<') && target.ends_with('>'))
      target = target.substr(1, target.size() - 2);
    return std::string(target);
  }
  return "";
}

}  // namespace hubtarget
