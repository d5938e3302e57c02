// What shaping saw of each release, and the datasets do not keep: the log's lines of type shaping.
#pragma once

#include <map>
#include <set>

#include "deliveries/periods.h"
#include "io/formats/json.h"
#include "table/frame.h"

namespace hubtarget {

/// A series by its strata, as a dataset spells them. A null level is left out.
using SeriesLevels = std::map<std::string, std::string>;
SeriesLevels levels_of(const Frame& strata, size_t row);
/// A row for each of `series`. A level that its field cannot hold is null.
Frame strata_of(const std::vector<SeriesLevels>& series, const Fields& fields);

/// One series as the source gave it, once its repeats were combined.
struct SeriesRecord {
  /// The source's rows that are expected behind its next date, or 0 if its dates do not agree.
  int64_t usual_rows = 0;
  /// For each of the record's dates: those on that date. In a snapshot, those since the date
  /// before.
  std::vector<int64_t> rows;
  /// For each of the record's dates, if the next window may have to join up with them.
  Numbers values;
};

/// docs/deliveries.md gives the format, which is promised for good. It depends on other releases
/// only where a window has joined up with them.
struct ShapingRecord {
  /// kNoDay if a release to an unversioned hub had none.
  Day day = kNoDay;
  std::string target;
  std::string source;
  /// The period at which zeros were filled, unless that was only assumed.
  std::optional<Period> period;
  /// A window's own first date. It is kNoDay for a snapshot.
  Day start = kNoDay;
  /// Some of its dates, ascending. The last is always among them.
  std::vector<Day> dates;
  std::map<SeriesLevels, SeriesRecord> series;
  /// Whether their `values` are running totals, and not the counts of days.
  bool has_running_totals = false;
  /// The codes that tasks.json did not list, such as "location=66".
  std::set<std::string> unlisted;
  /// A hash for each series and kind of oddity that it had.
  std::set<std::string> oddities;

  /// For a total of all sources: what it holds beyond the stored levels, on each of its dates.
  std::map<SeriesLevels, std::map<Day, double>> remainders;
  /// With those, a fingerprint of the levels that tasks.json listed, and that they leave out.
  std::string listed;
  /// The keys that a later release of hubtarget wrote, each with its JSON. They are kept.
  std::vector<std::pair<std::string, std::string>> later_keys;

  /// Throws DataError.
  static ShapingRecord parse(const Json& line);
  /// With no line break.
  std::string json() const;

  bool is_window() const { return start != kNoDay; }
  /// kNoDay if it has none.
  Day last_date() const { return dates.empty() ? kNoDay : dates.back(); }
  /// Whether it has the remainders of `other`, and maybe more.
  bool has_remainders_of(const ShapingRecord& other) const;
};

class ShapingLog {
 public:
  /// Puts a record in the place of any for its day. It keeps only the unlisted codes that no
  /// earlier record has, so that a week's line stays short. An unversioned hub keeps only the
  /// newest of a source, with the codes and remainders of those before.
  void add(ShapingRecord record, bool versioned = true);

  /// Oldest first.
  std::span<const ShapingRecord> of(const std::string& target, const std::string& source) const;
  /// Those on which a release of `day` builds. In an unversioned hub, that of the day itself is
  /// one.
  std::span<const ShapingRecord> before(const std::string& target, const std::string& source,
                                        Day day, bool versioned) const;
  bool is_changed_by(const ShapingRecord& record, bool versioned) const;
  /// By target, source and day.
  std::vector<const ShapingRecord*> all() const;

 private:
  void add_as_only(ShapingRecord record);

  /// By target and source.
  std::map<std::pair<std::string, std::string>, std::vector<ShapingRecord>> records_;
};

/// Those of `codes` that none of `records` has.
std::set<std::string> new_codes(std::set<std::string> codes,
                                std::span<const ShapingRecord> records);

}  // namespace hubtarget
