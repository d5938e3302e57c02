// The hub's memory of who delivered what, and when: the file, as a value.
#pragma once

#include <set>

#include "deliveries/amended_delivery.h"
#include "deliveries/shaping_log.h"
#include "io/files/folder.h"

namespace hubtarget {

/// The hubverse's tools look only for names that hold that of a dataset.
inline const char* const kDeliveryLogPath = "target-data/deliveries.jsonl";

/// Each line stands alone, so a damaged one costs only itself. What the entries say is not checked
/// against the time series here: see `Accounts`.
class DeliveryLog {
 public:
  /// No content of the file is an error.
  static DeliveryLog read(const Folder& hub);
  /// Changes whenever the file does.
  static std::string stamp(const Folder& hub);
  static DeliveryLog parse(std::string_view text);
  /// The same for the same entries, in whichever order they came. Damaged lines are left out.
  std::string text() const;

  /// A target's entries for one day; or, for kUnversioned, all of them, oldest first.
  std::span<const LogEntry> entries(const std::string& target, Day version = kUnversioned) const;
  /// Puts `entries` in the place of those.
  void replace(const std::string& target, Day version, std::vector<LogEntry> entries);
  /// Those that have any entry.
  Names targets() const;
  /// The days on which any series was withdrawn.
  std::set<Day> days_with_withdrawals() const;

  ShapingLog shapings;
  std::set<AmendedDelivery> amended;
  bool exists = false;
  /// The versions up to this day were there before the log was. kNoDay if there were none.
  Day adopted_until = kNoDay;
  /// Why the whole file is of no use, and must not be written over; or empty.
  std::string obstacle;

  struct DamagedLine {
    int64_t line;
    std::string problem;
  };
  std::vector<DamagedLine> damaged_lines;

 private:
  void parse_line(const std::string& text, int64_t line);

  /// By target, and sorted.
  std::map<std::string, std::vector<LogEntry>> entries_;
  /// The lines of types that a later release of hubtarget wrote. They are kept.
  Names later_lines_;
  /// So are its keys in the first line, each with its JSON.
  std::map<std::string, std::string> later_keys_;
};

}  // namespace hubtarget
