// Two sources in one run that give one unit different values on one day.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {

Findings sources_agree(const GuardInput& input) {
  const Schema& schema = input.schema();
  const Frame& rows = input.own.delivered;
  const Names values = Names{"observation"} + schema.extra_columns();
  Findings findings;
  for (const ReleaseEdit& other : input.edit.releases) {
    if (&other == &input.own) continue;
    const Rows counterpart = match_rows(rows, other.delivered, schema.unit);
    const Rows same = agreeing_rows(rows, other.delivered, counterpart, values);
    const Rows conflicts =
        rows_if(rows.size(), [&](size_t row) { return counterpart[row] != same[row]; });
    if (conflicts.empty()) continue;
    const int32_t row = conflicts[0];
    findings.push_back(UpdateFinding{
        Severity::Error,
        fmt::format("{}: {} has {} here, but {} in {} of the same day. {} in all. Give each series "
                    "to one source, with their `filter`.",
                    printable(input.release().origin), rows.select(schema.unit).describe(row),
                    rows.select(values).describe(row),
                    other.delivered.select(values).describe(counterpart[row]),
                    printable(other.release->origin),
                    count_of(std::ssize(conflicts), "conflicting row"))}
                           .marking("sources conflict", rows.take(conflicts)));
  }
  return findings;
}

}  // namespace hubtarget::guards
