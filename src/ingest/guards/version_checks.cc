// The checks of `validate` that look at whole versions, on the release's cover alone.
#include "base/errors.h"
#include "ingest/guard.h"
#include "validate/dataset_checks.h"

namespace hubtarget::guards {

Findings version_checks(const GuardInput& input) {
  const Schema& schema = input.schema();
  const bool is_newest = input.later_days().empty() && !input.comes_again_by(kLastDay);
  // Of the previous version, only the rows that are gone bear on the checks.
  Frame gone = input.previous.take(Rows{});
  if (schema.versioned() && input.previous_day != kNoDay) {
    const bool is_matched = input.source().fill_zeros == FillZeros::No;
    gone = input.previous.take(
        unmatched(is_matched ? input.successions.front().counterpart
                             : match_rows(input.previous, input.own.rows, schema.unit)));
    gone.set("as_of", Column::constant(Type::Date, Value(input.previous_day), gone.size()));
  }
  if (!is_newest && gone.size() == 0) return {};

  const auto history = std::make_shared<History>(schema, Names());
  if (gone.size() > 0) history->add(history->prepare({.rows = gone}));
  history->add(history->prepare({.rows = input.own.rows}));
  ValidateOptions options;
  if (!is_newest) options.skip = {"dates_on_grid"};
  DatasetChecks checks(input.hub, DatasetKind::TimeSeries, options,
                       &input.hub.config.definitions());
  checks.check_versions(history);
  std::vector<CheckResult> results = checks.finish();
  for (CheckResult& result : results) {
    for (CheckExample& example : result.examples) example.file = input.release().origin;
  }
  return findings_of(results, "The release");
}

}  // namespace hubtarget::guards
