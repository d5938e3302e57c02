// A rule of the hub's own, which each row of the time series must meet.
#include <functional>

#include "base/errors.h"
#include "config/definitions/row_scope.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void check_custom_rule(const Expr& rule, const Subject& subject, const CheckedRows& rows,
                       Finding& finding) {
  const Frame& frame = rows.batch.rows;
  RowScope scope(frame, *subject.definitions, subject.schema->date_column);
  const Column holds = scope.evaluate(rule).plain();
  // A rule that cannot be decided, for a missing value, is not broken.
  const Rows broken = rows_if(frame.size(), [&](size_t row) {
    return holds.numbers()[row] == 0 && !rows.is_attribute[rows.groups.of_row[row]];
  });
  finding.add_rows(rows.batch, broken, [&](size_t row) { return frame.describe(row); });
}

}  // namespace

Check custom(const CustomCheck& definition) {
  const std::string rule = printable(print_formula(definition.rule));
  return {.name = definition.name,
          .only = DatasetKind::TimeSeries,
          .advisory = !definition.is_error,
          .passed = fmt::format("No row breaks `{}`.", rule),
          .problem = fmt::format("`{}` does not hold. Correct them, or the rule.", rule),
          .on_rows = std::bind_front(check_custom_rule, std::cref(definition.rule))};
}

}  // namespace hubtarget::checks
