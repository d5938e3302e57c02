// What the environment says about reaching a server: whom to trust, and through which proxy.
#pragma once

#include <initializer_list>
#include <optional>
#include <string>

namespace hubtarget {

/// The first of these environment variables that is set and not empty; or else empty.
std::string first_variable(std::initializer_list<const char*> names);

/// The file of the certificate authorities to trust: SSL_CERT_FILE, or else the system's own. Empty
/// if there is none. A wheel's TLS libraries know only the layout of the system that built them.
std::string certificate_file();

struct Proxy {
  std::string scheme;
  std::string host;
  int port = 0;
  std::string user;
  std::string password;
};

/// The proxy that libcurl would take from the environment for an HTTP(S) `address`, for a client
/// that does not look there itself. Throws UsageError unless it is an HTTP or HTTPS proxy.
std::optional<Proxy> proxy_for(const std::string& address);

}  // namespace hubtarget
