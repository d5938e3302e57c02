#include "upstream/kinds/epidata_rows.h"

#include <set>

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/formats/json.h"
#include "table/grouping.h"

namespace hubtarget::kinds {
namespace {

/// Each earlier state of a day may have to be held against the stored version.
constexpr size_t kMostStatesOfADay = 50;

/// Every other column, such as an age group, tells units apart.
const Names& report_columns() {
  static const Names columns{"report_time",   "issue",          "lag",       "value",
                             "ci_lower",      "ci_upper",       "stderr",    "sample_size",
                             "missing_value", "missing_stderr", "direction", "missing_sample_size"};
  return columns;
}

/// A saved reply of version 4 has its rows under `epidata`, and says beside them if they are all.
FormatOptions format_of(const SourceTable& given, FormatOptions format) {
  const std::string text = given.file ? given.file->read(limits::kSourceBytes) : "";
  if (!trim(text).starts_with('{') || text.find("\"epidata\"") == std::string::npos) return format;
  const auto result = Json::parse(given.name, text).find("result");
  if (result && result->number() != 1)
    result->fail("this reply is truncated, empty or an error. Save a whole one.");
  format.records = "epidata";
  return format;
}

/// Version 4 writes a week as 202431, and its R client as the week's Sunday. Sets `weekly` if it
/// finds the former.
Column dates_of(const RawTable& table, const std::string& column, bool& weekly) {
  const Column cells = table.get(column, Type::Text);
  const bool has_week_numbers =
      cells.size() > 0 && cells.format(0).size() == 6 && all_digits(cells.format(0));
  weekly = weekly || has_week_numbers;
  if (has_week_numbers) return table.get(column, Type::Date, {.weeks = WeekSystem::Mmwr});
  Column dates = table.get(column, Type::Date);
  if (!weekly) return dates;
  return dates.map(Type::Date, [](const Value& date) {
    return date.is_null() ? date : Value(week_ending(date.day(), kEpidataLastWeekday));
  });
}

}  // namespace

/// The rows in the order of their reports. It is shared by the versions, which are made when they
/// are read.
struct EpidataRows::Archive {
  std::string name;
  RawTable table;
  std::vector<Report> reports;
  Codes units;
  Rows order;

  /// Each unit's newest row among those reported by that day and time.
  RawTable state(Report limit) const {
    Rows newest(units.size(), kNoRow);
    for (const int32_t row : order) {
      const Report& own = reports[row];
      if (own.day < limit.day || (own.day == limit.day && own.time <= limit.time))
        newest[units[row]] = row;
    }
    std::erase(newest, kNoRow);
    std::ranges::sort(newest);
    return table.take(newest);
  }

  static SourceTable table_of(const std::shared_ptr<const Archive>& archive, Report limit) {
    return {.name = fmt::format("{} as of {}", archive->name, format_date(limit.day)),
            .read = [archive, limit](const Names& /*wanted*/, const FormatOptions& format) {
              return archive->state(limit).with_format(format);
            }};
  }
};

std::optional<EpidataRows> EpidataRows::read(const SourceTable& given, bool weekly,
                                             const Fetch& fetch) {
  const FormatOptions format = format_of(given, fetch.format);
  const Names usual = report_columns() + Names{"signal",      "geo_type",       "geo_value",
                                               "fill_method", "reference_time", "time_value"};
  RawTable table = given.read(usual, format);
  const std::string date = table.has("reference_time") ? "reference_time" : "time_value";
  if (!table.has("geo_value") || !table.has(date)) return std::nullopt;
  if (!without(table.distinct_columns(), table.cells().rows.names()).empty())
    table = given.read(table.distinct_columns(), format);

  if (table.has("time_type") && table.size() > 0)
    weekly = weekly || table.get("time_type", Type::Text).format(0) == "week";
  const Column dates = dates_of(table, date, weekly);
  EpidataRows rows(given.name,
                   table.with_column("time_value", dates).with_column("reference_time", dates));
  rows.weekly_ = weekly;
  rows.read_reports(fetch);
  return rows;
}

void EpidataRows::read_reports(const Fetch& fetch) {
  const bool has_times = table_.has("report_time");
  if (!has_times && !table_.has("issue")) return;
  if (!has_times) table_ = table_.with_column("issue", dates_of(table_, "issue", weekly_));
  const std::string column = has_times ? "report_time" : "issue";
  const Column cells = table_.get(column, Type::Text).compact();
  if (!has_times && contains(cells.levels(), Value())) return;
  std::vector<Report> by_level;
  for (const Value& cell : cells.levels()) {
    const auto time = cell.is_null() ? std::nullopt : parse_instant(cell.text());
    if (!time) {
      const Rows faulty = cells.rows_where([&](const Value& other) { return other == cell; });
      fail_at(table_.place(faulty[0]),
              "{} is {}, which is neither a date nor a time in ISO 8601. Correct it.", column,
              quote(cells.format(faulty[0])));
    }
    // The API writes a bare date as midnight in UTC, which is not the evening before.
    const bool is_date = *time % kSecondsPerDay == 0;
    const Day day = is_date ? TimeZone().day_of(*time) : fetch.zone().day_of(*time);
    by_level.push_back({*time, day});
  }
  reports_ = gather(by_level, cells.codes());
}

void EpidataRows::keep(const Rows& rows) {
  table_ = table_.take(rows);
  if (!reports_.empty()) reports_ = gather(reports_, rows);
}

void EpidataRows::keep_only(const std::string& column, const Names& values) {
  if (!table_.has(column)) return;
  Values listed;
  for (const std::string& value : values) listed.emplace_back(value);
  keep(table_.get(column, Type::Text, {.listed = &listed}).rows_where([&](const Value& cell) {
    return contains(listed, cell);
  }));
}

void EpidataRows::keep_from(Day first_date) {
  // A row with no date stays, to be refused.
  keep(table_.get("time_value", Type::Date).rows_where([&](const Value& date) {
    return date.is_null() || date.day() >= first_date;
  }));
}

Day EpidataRows::last_date() const {
  const std::vector<Day> dates = table_.get("time_value", Type::Date).days();
  return dates.empty() ? kNoDay : std::ranges::max(dates);
}

Day EpidataRows::first_report() const {
  return reports_.empty() ? kNoDay : std::ranges::min(reports_, {}, &Report::day).day;
}

Day EpidataRows::last_report() const {
  return reports_.empty() ? kNoDay : std::ranges::max(reports_, {}, &Report::day).day;
}

Codes EpidataRows::units() const {
  const Frame& cells = table_.cells().rows;
  Names keys = cells.names();
  std::erase_if(keys, [](const std::string& name) {
    return std::ranges::find(report_columns(), fold_name(name), fold_name) !=
           report_columns().end();
  });
  return group_rows(cells.select(keys)).of_row;
}

std::shared_ptr<const EpidataRows::Archive> EpidataRows::archive() const {
  if (reports_.size() != size()) fail_at({name_}, "its rows do not say when they were reported.");
  Archive archive{name_, table_, reports_, units(), row_range(0, size())};
  std::ranges::stable_sort(archive.order, {}, [&](int32_t row) { return reports_[row]; });
  require_one_value_per_report(archive);
  return std::make_shared<const Archive>(std::move(archive));
}

void EpidataRows::require_one_value_per_report(const Archive& archive) const {
  if (!table_.has("value")) return;
  const Column values = table_.get("value", Type::Text);
  Rows previous_of_unit(size(), kNoRow);
  for (const int32_t row : archive.order) {
    const int32_t unit = archive.units[row];
    const int32_t before = previous_of_unit[unit];
    previous_of_unit[unit] = row;
    const bool repeats_report = before != kNoRow && reports_[before] == reports_[row];
    if (!repeats_report || values.same(before, row)) continue;
    fail_at(table_.place(row),
            "the value is {}, but {} has {} for the same unit and report. Remove one.",
            quote(values.format(row)), table_.place(before).text(), quote(values.format(before)));
  }
}

SourceTable EpidataRows::whole() const {
  SourceTable table = SourceTable::of(name_, table_);
  if (reports_.empty()) return table;
  // Noon in UTC stands for a bare date, since that falls on it in nearly every zone.
  const Instant newest = std::ranges::max(reports_).time;
  table.modified = newest % kSecondsPerDay == 0 ? newest + kSecondsPerDay / 2 : newest;
  return table;
}

SourceTable EpidataRows::known_on(Day day) const {
  SourceTable table = Archive::table_of(archive(), {std::numeric_limits<Instant>::max(), day});
  table.name = name_;
  table.modified = whole().modified;
  return table;
}

std::vector<SourceTable> EpidataRows::versions(Day first, Day last) const {
  const std::shared_ptr<const Archive> rows = archive();
  std::map<Day, std::set<Instant>> times_by_day;
  for (const Report& report : reports_) {
    const Day day = std::max(report.day, first);
    if (day <= last) times_by_day[day].insert(report.time);
  }
  std::vector<SourceTable> versions;
  for (const auto& [day, times] : times_by_day) {
    std::vector<SourceTable> states;
    for (auto time = times.rbegin(); time != times.rend() && states.size() < kMostStatesOfADay;
         ++time) {
      SourceTable& state = states.emplace_back(Archive::table_of(rows, {*time, day}));
      state.modified = *time;
      state.as_of = day;
      state.state = fmt::format("report {}", *time);
    }
    versions.push_back(states[0]);
    versions.back().other_states.assign(states.begin() + 1, states.end());
  }
  return versions;
}

bool EpidataRows::is_archive() const {
  if (reports_.empty()) return false;
  const Codes unit_of_row = units();
  std::map<int32_t, Report> first_of_unit;
  for (size_t row = 0; row < unit_of_row.size(); ++row) {
    const auto first = first_of_unit.try_emplace(unit_of_row[row], reports_[row]).first;
    if (first->second != reports_[row]) return true;
  }
  return false;
}

std::vector<SourceTable> EpidataRows::as_saved(DateRange issues, const Fetch& fetch) const {
  // A snapshot's rows have their report times too, but lack the values that those replaced, so no
  // earlier version can be made of them.
  if (is_archive()) {
    if (fetch.as_of == kNoDay) return versions(issues.from, issues.to);
    const bool wants_newest = fetch.as_of >= fetch.zone().today();
    return {known_on(wants_newest ? kLastDay : fetch.as_of)};
  }

  // A weekly issue goes by the last day of its week, which may lie six days after the download.
  const bool has_weekly_issues = weekly_ && !table_.has("report_time");
  const int leeway = has_weekly_issues ? 6 : 0;
  if (fetch.as_of != kNoDay && last_report() > fetch.as_of + leeway) {
    fetch.context.warn(fmt::format(
        "{}: it is dated {}, but has values that were reported later, up to {}. Check its as_of.",
        printable(name_), format_date(fetch.as_of), format_date(last_report())));
  }
  return {whole()};
}

}  // namespace hubtarget::kinds
