// Web addresses.
#pragma once

#include <optional>
#include <utility>

#include "base/text.h"

namespace hubtarget {

bool is_web_address(std::string_view text);
/// An address without its user name, password and query, any of which may be secret.
std::string public_address(std::string_view address);

/// Parameters in their order, decoded.
using Query = std::vector<std::pair<std::string, std::string>>;
Query query_of(std::string_view address);
/// `address` with further parameters.
std::string with_query(std::string_view address, const Query& query);

/// An HTTP(S) address, taken apart.
struct WebAddress {
  /// Encoded as it is sent, and without the user and password.
  std::string text;
  /// The scheme, host and port, in one spelling.
  std::string origin;
  /// "user:password", decoded; or empty.
  std::string login;

  /// Takes spaces and other characters that should have been encoded. `reference` may be relative
  /// to `base`. Nothing if it is no HTTP(S) address.
  static std::optional<WebAddress> parse(std::string_view reference, const std::string& base = "");
};

/// The address that a Link header gives as `next`, or empty.
std::string next_link(std::string_view header);

}  // namespace hubtarget
