// Instants, and the day on which they fall.
#pragma once

#include <memory>

#include "base/calendar.h"

namespace cctz {
class time_zone;
}  // namespace cctz

namespace hubtarget {

/// Seconds since 1970-01-01 began in UTC.
using Instant = int64_t;
inline constexpr Instant kSecondsPerDay = 86'400;

/// An ISO 8601 date, or date and time. Without an offset it is in UTC.
std::optional<Instant> parse_instant(std::string_view text);

class TimeZone {
 public:
  /// UTC.
  TimeZone();
  /// A zone of the IANA database, such as America/New_York. Nothing if this machine lacks it.
  static std::optional<TimeZone> named(const std::string& name);

  /// kNoDay outside the calendar.
  Day day_of(Instant instant) const;
  Day today() const;

 private:
  explicit TimeZone(const cctz::time_zone& zone);
  std::shared_ptr<const cctz::time_zone> zone_;
};

}  // namespace hubtarget
