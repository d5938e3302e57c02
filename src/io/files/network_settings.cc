#include "io/files/network_settings.h"

#include <arpa/inet.h>

#include <array>
#include <cstdlib>
#include <filesystem>

#include "base/errors.h"
#include "base/number.h"
#include "base/text.h"
#include "io/files/url.h"

namespace hubtarget {
namespace {

/// The bits of an IPv4 or IPv6 address, as the characters 0 and 1; empty for a name.
std::string address_bits(const std::string& host) {
  const bool is_v6 = contains(host, ':');
  std::array<unsigned char, 16> bytes{};
  if (::inet_pton(is_v6 ? AF_INET6 : AF_INET, host.c_str(), bytes.data()) != 1) return "";
  std::string bits;
  const size_t length = is_v6 ? 16 : 4;
  for (size_t i = 0; i < length; ++i) bits += fmt::format("{:08b}", bytes[i]);
  return bits;
}

/// `entry` is an address, or a range such as 10.0.0.0/8.
bool is_in_range(const std::string& host_bits, const std::string& entry) {
  const Names parts = split(entry, '/');
  const std::string bits = address_bits(parts[0]);
  if (bits.size() != host_bits.size()) return false;
  if (parts.size() == 1) return bits == host_bits;
  const double length = parse_number(parts[1]).value_or(-1);
  const bool is_prefix_length = length >= 0 && length <= static_cast<double>(bits.size());
  if (!is_prefix_length) return false;
  return host_bits.starts_with(bits.substr(0, static_cast<size_t>(length)));
}

bool is_in_domain(const std::string& host, std::string domain) {
  if (domain.starts_with('.')) domain.erase(0, 1);
  if (domain.ends_with('.')) domain.pop_back();
  return host == domain || host.ends_with("." + domain);
}

/// The proxy that the environment names for a scheme, or empty.
std::string proxy_setting(const std::string& scheme) {
  if (scheme == "https")
    return first_variable({"https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"});
  // libcurl ignores HTTP_PROXY in capitals, since a web server sets it from a request's header.
  return first_variable({"http_proxy", "all_proxy", "ALL_PROXY"});
}

bool is_exempt_from_proxy(std::string host) {
  std::string list = lower(first_variable({"no_proxy", "NO_PROXY"}));
  if (list == "*") return true;
  if (host.starts_with('[')) host = host.substr(1, host.size() - 2);
  if (host.ends_with('.')) host.pop_back();
  const std::string bits = address_bits(host);
  std::ranges::replace_if(list, [](char c) { return c == ' ' || c == '\t'; }, ',');
  return std::ranges::any_of(without(split(list, ','), {""}), [&](const std::string& entry) {
    return bits.empty() ? is_in_domain(host, entry) : is_in_range(bits, entry);
  });
}

}  // namespace

std::string first_variable(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
    if (value != nullptr && *value != '\0') return value;
  }
  return "";
}

std::string certificate_file() {
  if (std::string chosen = first_variable({"SSL_CERT_FILE"}); !chosen.empty()) return chosen;
  for (const char* path : {
           "/etc/ssl/certs/ca-certificates.crt",                 // Debian, Ubuntu, Arch
           "/etc/pki/tls/certs/ca-bundle.crt",                   // Red Hat, Amazon Linux
           "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",  // what that links to
           "/etc/ssl/ca-bundle.pem",                             // SUSE
           "/etc/ssl/cert.pem",                                  // macOS, the BSDs
       }) {
    std::error_code absent;
    if (std::filesystem::is_regular_file(path, absent)) return path;
  }
  return "";
}

std::optional<Proxy> proxy_for(const std::string& address) {
  Url server;
  if (!server.go_to(address)) return std::nullopt;
  std::string setting = proxy_setting(server.part(CURLUPART_SCHEME));
  if (setting.empty() || is_exempt_from_proxy(lower(server.part(CURLUPART_HOST))))
    return std::nullopt;
  if (setting.find("://") == std::string::npos) setting = "http://" + setting;
  Url url;
  // The setting may hold a password, so the message leaves it out.
  if (!url.go_to(setting) || !contains(Names{"http", "https"}, url.part(CURLUPART_SCHEME))) {
    fail_usage(
        "{}: the proxy in https_proxy, http_proxy or all_proxy is not an http:// or https:// "
        "address. Give one that is, or list the server in no_proxy.",
        printable(server.part(CURLUPART_HOST)));
  }
  const std::string scheme = url.part(CURLUPART_SCHEME);
  const double default_port = scheme == "https" ? 443 : 1080;  // as in libcurl

  return Proxy{
      .scheme = scheme,
      .host = url.part(CURLUPART_HOST),
      .port = static_cast<int>(parse_number(url.part(CURLUPART_PORT)).value_or(default_port)),
      .user = percent_decode(url.part(CURLUPART_USER)),
      .password = percent_decode(url.part(CURLUPART_PASSWORD))};
}

}  // namespace hubtarget
