#pragma once

#include <string>

#include "base/context.h"

namespace hubtarget {

bool is_web_address(std::string_view text);
/// An address without its user name, password and query, any of which may be secret.
std::string public_address(std::string_view address);

struct HttpRequest {
  std::string address;
  /// Sent as a bearer token to the address's own host, and never shown.
  std::string token;
  /// Added to the message if the server refuses or limits the request.
  std::string advice;
};

/// The whole body of a successful reply. Passing faults are retried a few times; anything else,
/// including a body that is cut short, is an EnvironmentError.
std::string download(const HttpRequest& request, const Context& context);

}  // namespace hubtarget
