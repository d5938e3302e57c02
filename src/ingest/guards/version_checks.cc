// The checks of `validate` that look at whole versions, on the release's cover alone.
#include "base/errors.h"
#include "ingest/guard.h"
#include "validate/dataset_checks.h"

namespace hubtarget::guards {
namespace {

/// The rows of the previous version that the new one lacks. No others bear on the checks.
Frame rows_gone(const GuardInput& input) {
  const Schema& schema = input.schema();
  if (!schema.versioned() || input.previous_day == kNoDay) return input.previous.take(Rows{});
  // The first succession has matched them already, unless it left out what may be filled zeros.
  const bool is_matched = !input.source().fills_zeros();
  const Rows lost = is_matched ? unmatched(input.successions.front().counterpart)
                               : unmatched(match_rows(input.previous, input.own.rows, schema.unit));
  return input.previous.take(lost).set(
      "as_of", Column::constant(Type::Date, Value(input.previous_day), lost.size()));
}

}  // namespace

Findings version_checks(const GuardInput& input) {
  const Schema& schema = input.schema();
  const bool is_newest = input.later_days().empty() && !input.comes_again_by(kLastDay);
  const Frame gone = rows_gone(input);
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
