// How much of a unit's final value is known at each lag.
#include <set>

#include "history/revisions.h"

namespace hubtarget {
namespace {

constexpr std::array kShareLevels{0.1, 0.25, 0.5, 0.75, 0.9};

/// A unit's reports, with days counted from its date.
struct Course {
  std::vector<Report> reports;
  /// The lags between which a version could have had it.
  int first_lag;
  int last_lag;
};

/// Numbers each series by its target and, if it has one, its round: those are released together.
Column cohorts_of(const History& history, const Tasks& tasks) {
  const Frame series = history.series();
  const Names columns = among(series.names(), tasks.target_columns + tasks.round_columns());
  const Codes cohorts = group_rows(series.select(columns)).of_row;
  return Column(Type::Double, Numbers(cohorts.begin(), cohorts.end())).coded();
}

/// Some units' courses, and the lags at which any version of their cohorts fell.
struct Courses {
  std::vector<Course> courses;
  std::set<int> lags;
};

class CourseFinder {
 public:
  CourseFinder(const History& history, const Tasks& tasks, int max_lag)
      : history_(history),
        cohorts_(cohorts_of(history, tasks)),
        by_cohort_(history.versions_by(cohorts_)),
        reports_(history),
        max_lag_(max_lag) {}

  Courses of(const UnitIds& units) {
    Courses found;
    for (const UnitId unit : units) {
      const Day date = history_.date_of(unit);
      const SeriesId series = history_.series_of(unit);
      const VersionIds& versions = by_cohort_[cohorts_.codes()[series.row()]];
      Course course{.reports = reports_.of(unit),
                    .first_lag = history_.day_of(versions.front()) - date,
                    .last_lag = history_.day_of(history_.versions_of(series).back()) - date};
      if (course.reports.empty()) continue;
      for (Report& report : course.reports) report.day -= date;
      // A lag below 0 counts only where a value did come before its date.
      const int lowest = std::min(0, course.reports[0].day);
      const int highest = std::min(max_lag_, course.last_lag);
      for (const VersionId version : versions) {
        const int lag = history_.day_of(version) - date;
        if (lag >= lowest && lag <= highest) found.lags.insert(lag);
      }
      found.courses.push_back(std::move(course));
    }
    return found;
  }

 private:
  const History& history_;
  Column cohorts_;
  std::vector<VersionIds> by_cohort_;
  Reports reports_;
  int max_lag_;
};

Fields curve_fields() {
  Fields fields{{"lag", Type::Integer}, {"units", Type::Integer}, {"share", Type::Double}};
  for (const double level : kShareLevels)
    fields.push_back({"q" + format_number(std::round(level * 100)), Type::Double});
  return fields;
}

/// The cells for `curve_fields`.
Values completeness_at(int lag, const std::vector<Course>& courses) {
  Numbers shares;
  double known = 0;
  double final_total = 0;
  int64_t counted = 0;
  for (const Course& course : courses) {
    if (lag < course.first_lag || lag > course.last_lag) continue;
    // Of a unit that came later, nothing was known.
    const auto next = std::ranges::upper_bound(course.reports, lag, {}, &Report::day);
    const double value = next == course.reports.begin() ? 0 : (next - 1)->value;
    const double latest = course.reports.back().value;
    ++counted;
    known += value;
    final_total += latest;
    if (latest != 0) shares.push_back(value / latest);
  }
  std::ranges::sort(shares);
  Values row{Value(lag), Value::count(counted),
             Value(final_total == 0 ? kNull : known / final_total)};
  for (const double level : kShareLevels) row.emplace_back(quantile_of(shares, level));
  return row;
}

}  // namespace

Frame completeness_curve(const History& history, const Tasks& tasks, const UnitIds& units,
                         const Names& by, int max_lag) {
  const Frame keys = history.units(units).select(by);
  const Groups groups = group_rows(keys);
  const GroupedRows members(groups);
  CourseFinder finder(history, tasks, max_lag);
  std::vector<Values> rows;
  Rows key_rows;
  for (size_t group = 0; group < groups.size(); ++group) {
    const Courses found = finder.of(gather(units, members[group]));
    for (const int lag : found.lags) {
      rows.push_back(completeness_at(lag, found.courses));
      key_rows.push_back(groups.first_row[group]);
    }
  }
  return sort_by(keys.take(key_rows).set_all(Frame::of(curve_fields(), rows)), by + Names{"lag"});
}

}  // namespace hubtarget
