#include "base/errors.h"
#include "config/definitions/row_scope.h"
#include "validate/check.h"

namespace hubtarget::checks {

Check custom(const CustomCheck& definition) {
  const std::string rule = printable(print_formula(definition.rule));
  return {
      .name = definition.name,
      .only = DatasetKind::TimeSeries,
      .advisory = !definition.is_error,
      .passed = fmt::format("No row breaks `{}`.", rule),
      .problem = fmt::format("`{}` does not hold. Correct them, or the rule.", rule),
      .on_rows = [&definition](const Subject& subject, const CheckedRows& rows, Finding& finding) {
        const Frame& frame = rows.batch.rows;
        // A rule that cannot be decided, for a missing value, is not broken.
        const Column holds = RowScope(frame, *subject.definitions, subject.schema->date_column)
                                 .evaluate(definition.rule)
                                 .plain();
        finding.add_rows(rows.batch,
                         rows_if(frame.size(),
                                 [&](size_t row) {
                                   return holds.numbers()[row] == 0 &&
                                          !rows.is_attribute[rows.groups.of_row[row]];
                                 }),
                         [&](size_t row) { return frame.describe(row); });
      }};
}

}  // namespace hubtarget::checks
