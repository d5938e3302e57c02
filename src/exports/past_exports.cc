#include "exports/past_exports.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

bool has_date_mark(const std::string& pattern) { return fill_path(pattern, "", "") != pattern; }

/// Nothing if it has no rows, or cannot be made, since no file was then written.
std::optional<ExportRows> state_on(const Past& past, const ExportDefinition& definition, Day day) {
  try {
    ExportRows made = past.rows_on(definition, day);
    if (made.rows.size() > 0) return made;
  } catch (const DataError&) {  // NOLINT(bugprone-empty-catch): it may be the fault that is mended
  }
  return std::nullopt;
}

/// The day before `first_day`, and then each version's. The last is kLatest.
std::vector<Day> days_around(const Past& past, Day first_day) {
  std::vector<Day> days{first_day - 1};
  days.insert(days.end(), std::ranges::lower_bound(past.days, first_day), past.days.end());
  days.back() = kLatest;
  return days;
}

/// The last of those days whose state has each path.
std::map<std::string, Day> days_by_path(const Past& past, const ExportDefinition& definition,
                                        const std::string& pattern, Day first_day) {
  std::map<std::string, Day> days;
  for (const Day day : days_around(past, first_day)) {
    if (const auto made = state_on(past, definition, day)) days[path_for(pattern, *made)] = day;
  }
  days.erase("");
  return days;
}

bool have_same_rows(const Frame& one, const Frame& other) {
  return one.size() == other.size() && unmatched(match_rows(one, other, one.names())).empty() &&
         unmatched(match_rows(other, one, one.names())).empty();
}

/// The files at one of an export's paths.
class DatedFiles {
 public:
  DatedFiles(const Folder& hub, const ExportDefinition& definition, const std::string& pattern,
             const ChangedPast& past)
      : hub_(hub),
        definition_(definition),
        pattern_(pattern),
        past_(past),
        before_(days_by_path(past.before, definition, pattern, past.first_day)),
        after_(days_by_path(past.after, definition, pattern, past.first_day)) {}

  /// Those that go come last, so that a run which is cut short leaves them for the next to see.
  std::vector<PastFile> changed() const {
    std::vector<PastFile> gone;
    for (const auto& [path, day] : before_) {
      if (!after_.contains(path) && hub_.file_at(path))
        gone.push_back(
            {.path = path, .held = held_against(past_.before.rows_on(definition_, day))});
    }
    std::vector<PastFile> files;
    for (const auto& [path, day] : after_) {
      if (day == kLatest) continue;
      if (auto file = remade(path, day, !gone.empty())) files.push_back(*std::move(file));
    }
    return files + gone;
  }

 private:
  PastFile::Held held_against(const ExportRows& made) const {
    const ExportFile file = export_file(hub_, definition_, pattern_, made);
    if (file.difference.empty()) return PastFile::Held::Own;
    const bool is_alike = file.is_comparable && file.stored_rows == std::ssize(file.rows);
    return is_alike ? PastFile::Held::Alike : PastFile::Held::Foreign;
  }

  bool shows_relabelled_column() const {
    return std::ranges::any_of(definition_.columns, [&](const auto& column) {
      return !among(names_in(column.second), past_.relabelled).empty();
    });
  }

  std::optional<PastFile> remade(const std::string& path, Day day, bool has_any_gone) const {
    const auto old = before_.find(path);
    PastFile file{.path = path};
    if (!hub_.file_at(path)) {
      if (old != before_.end() || !has_any_gone) return std::nullopt;
    } else if (old != before_.end()) {
      const ExportRows made = past_.before.rows_on(definition_, old->second);
      if (have_same_rows(made.rows, past_.after.rows_on(definition_, day).rows))
        return std::nullopt;
      file.held = held_against(made);
    } else {
      // The export's filter may have the new name already, and so pass none of the old rows.
      if (day < past_.first_day || !shows_relabelled_column()) return std::nullopt;
      const bool is_foreign =
          held_against(past_.after.rows_on(definition_, day)) == PastFile::Held::Foreign;
      file.held = is_foreign ? PastFile::Held::Foreign : PastFile::Held::Own;
    }
    const Day old_day = old != before_.end() && past_.is_amended ? old->second : kNoDay;
    file.make = [&hub = hub_, &definition = definition_, &pattern = pattern_, &past = past_, day,
                 old_day] {
      ExportRows made = past.after.rows_on(definition, day);
      if (old_day != kNoDay && !definition.upsert.empty())
        made.taken_back = past.before.rows_on(definition, old_day).rows;
      return export_file(hub, definition, pattern, made);
    };
    return file;
  }

  const Folder& hub_;
  const ExportDefinition& definition_;
  const std::string& pattern_;
  const ChangedPast& past_;
  std::map<std::string, Day> before_;
  std::map<std::string, Day> after_;
};

/// What a file would hold that had taken in each state in turn, starting from `rows`.
Frame all_upserted(const Past& past, const ExportDefinition& definition, Frame rows) {
  for (const Day day : days_around(past, kFirstDay)) {
    if (const auto made = state_on(past, definition, day))
      rows = upserted(made->rows, rows, definition.upsert);
  }
  return rows;
}

}  // namespace

bool is_dated(const ExportDefinition& definition) {
  return std::ranges::any_of(definition.paths, has_date_mark);
}

std::vector<PastFile> past_files(const Folder& hub, const ExportDefinition& definition,
                                 const ChangedPast& past) {
  std::vector<PastFile> files;
  for (const std::string& pattern : definition.paths) {
    if (has_date_mark(pattern))
      files = std::move(files) + DatedFiles(hub, definition, pattern, past).changed();
  }
  return files;
}

bool had_rows(const ExportDefinition& definition, const ChangedPast& past) {
  return state_on(past.before, definition, kLatest).has_value();
}

bool take_back_upserts(const ExportDefinition& definition, const ChangedPast& past,
                       ExportRows& now) {
  const Frame none = now.rows.take(Rows());
  const Frame before = all_upserted(past.before, definition, none);
  const Frame after = all_upserted(past.after, definition, none);
  now.taken_back = before.take(unmatched(match_rows(before, after, none.names())));
  now.restored = after.take(unmatched(match_rows(after, before, none.names())));
  return before.size() > 0;
}

}  // namespace hubtarget
