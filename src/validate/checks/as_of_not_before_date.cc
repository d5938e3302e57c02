// Values that are dated after the version that reports them.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void check_as_of(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  if (!subject.schema->versioned()) return;
  const Frame& frame = rows.batch.rows;
  const Column& dates = frame[subject.schema->date_column];
  const Column& values = frame["observation"];
  // For each group, the last date that may have a value.
  std::vector<Day> limits = rows.keys["as_of"].days();
  std::vector<Day> day_of_level;
  for (const Value& level : dates.levels()) day_of_level.push_back(level.day());
  // Most batches are cleared by their distinct dates, without a look at any row.
  if (limits.empty() || std::ranges::max(day_of_level) <= std::ranges::min(limits)) return;
  for (size_t group = 0; group < limits.size(); ++group) {
    const TargetDefinition* definition = subject.definition_of(rows.target[group]);
    if (definition != nullptr && definition->partial_periods != PartialPeriods::Undeclared)
      limits[group] = kLatest;
  }
  const Rows early = rows_if(frame.size(), [&](size_t row) {
    const Day limit = limits[rows.groups.of_row[row]];
    return day_of_level[dates.codes()[row]] > limit && limit != kNoDay && !values.is_null(row);
  });
  finding.add_rows(rows.batch, early, [&](size_t row) {
    return fmt::format("the version of {} has a value for {}.", frame["as_of"].format(row),
                       dates.format(row));
  });
}

}  // namespace

Check as_of_not_before_date() {
  return {.name = "as_of_not_before_date",
          .only = DatasetKind::TimeSeries,
          .advisory = true,
          .needs = {Prerequisite::Versions},
          .passed = "No value is dated after its version.",
          .problem =
              "dated after the version that reports them. Check the release's as_of, or declare "
              "`partial_periods` if the source has them by design.",
          .on_rows = check_as_of};
}

}  // namespace hubtarget::checks
