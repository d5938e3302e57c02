// What a change to a dataset's past does to the files that were made of that past.
#pragma once

#include "exports/export_file.h"

namespace hubtarget {

/// A dataset as it was known on past days.
struct Past {
  /// The days of its versions, oldest first.
  std::vector<Day> days;
  /// Also takes kLatest. It may throw DataError.
  std::function<ExportRows(const ExportDefinition&, Day)> rows_on;
};

struct ChangedPast {
  Past before;
  Past after;
  /// What was known before this day is as it was.
  Day first_day = kNoDay;
  /// Whether rows have been taken back, so that not even an `upsert` may keep them.
  bool is_amended = false;
  /// The columns that an amendment has set.
  Names relabelled;
};

/// Whether any of its paths has a date.
bool is_dated(const ExportDefinition& definition);
/// Whether it had any rows before the change.
bool had_rows(const ExportDefinition& definition, const ChangedPast& past);

/// A file with a date in its name, other than that of what is known now.
struct PastFile {
  std::string path;
  /// Makes it anew. Empty if the hub no longer has a state of that date.
  std::function<ExportFile()> make;
  /// What is there now, against what the dataset gave before the change: that or nothing; a table
  /// of its shape, as after a look-up table has changed; or anything else, such as a script's
  /// record of its source.
  enum class Held : uint8_t { Own, Alike, Foreign };
  Held held = Held::Own;
};

/// Those that the change bears on. A file that is not there is made only in place of one that goes.
/// They refer to the arguments.
std::vector<PastFile> past_files(const Folder& hub, const ExportDefinition& definition,
                                 const ChangedPast& past);

/// Sets `taken_back` and `restored` of the rows that an export with an `upsert` has now. Returns
/// false if the dataset as it was gives no rows, so that those which it gave cannot be told.
bool take_back_upserts(const ExportDefinition& definition, const ChangedPast& past,
                       ExportRows& now);

}  // namespace hubtarget
