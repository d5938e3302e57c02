// A delivery that `amend` has removed or changed: the log's lines of type amendment.
#pragma once

#include "deliveries/log_entry.h"

namespace hubtarget {

/// What a release is known by when its source gives it again. docs/deliveries.md gives the format,
/// which is promised for good.
struct AmendedDelivery {
  /// These are as its entry had them before the amendment.
  Day day = kNoDay;
  std::string target;
  std::string source;
  bool is_adopted = false;
  Names from;
  uint64_t checksum = 0;

  /// A checksum of what that one leaves out, if the hub had it as it was given: totals and extra
  /// columns.
  std::optional<uint64_t> details;
  /// The target under which the hub has gone on with it, if that is another.
  std::string renamed_to;
  /// Whether the hub has none of it left under that day and target.
  bool is_gone = false;
  /// The flags of the command, for people.
  std::string amendment;
  /// The keys that a later release of hubtarget wrote, each with its JSON. They are kept.
  std::vector<std::pair<std::string, std::string>> later_keys;

  /// Throws DataError.
  static AmendedDelivery parse(const Json& line);
  /// With no line break.
  std::string json() const;
  auto operator<=>(const AmendedDelivery&) const = default;
};

}  // namespace hubtarget
