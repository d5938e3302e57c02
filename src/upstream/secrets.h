// Tokens and passwords, which the definitions name and the environment holds.
#pragma once

#include "io/formats/yaml.h"

namespace hubtarget {

using Headers = std::vector<std::pair<std::string, std::string>>;

/// An HTTP(S) address of the definitions. It may name secrets, as ${HUBTARGET_SECRET_NAME}, but not
/// in its host.
std::string load_web_address(const Yaml& yaml);
/// A source's `headers`, whose values may name secrets.
Headers load_headers(const Yaml& yaml);

/// The secrets of one request.
class Secrets {
 public:
  /// Text of the definitions with the value of each secret that it names, which is remembered. One
  /// that is not set is an EnvironmentError.
  std::string reveal_in_address(const std::string& address);
  std::string reveal_in_header(const std::string& value);
  /// The value of a variable that hubtarget itself names, or empty.
  std::string read(const std::string& variable);
  void add(const std::string& secret);

  bool appear_in(std::string_view text) const;
  /// Overwrites each, for a message.
  std::string hidden_in(std::string text) const;
  /// Overwrites those that cannot be there by chance, since a reply that echoes one could carry it
  /// into a message or a dataset, while a short one may be a part of a value.
  void hide_in_data(std::string& bytes) const;

 private:
  std::string reveal(const std::string& text, bool encode);
  /// Each as it is, and as it stands in an address.
  Names spellings_;
  /// Their runs of letters and digits.
  Names parts_;
};

}  // namespace hubtarget
