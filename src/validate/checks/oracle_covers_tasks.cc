// Rows that the time series gives, but that the oracle lacks.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void check_coverage(const Subject& subject, Finding& finding) {
  if (subject.hub.config.tasks().collects_levels() && !subject.schema->has("output_type_id")) {
    finding.add({subject.dataset.path}, [] {
      return "the hub collects pmf or cdf output, but the oracle has no output type columns. Set "
             "\"has_output_type_ids\": true.";
    });
  }
  if (subject.derived == nullptr) {
    finding.skipped = "It needs an oracle derived from the time series.";
    return;
  }
  const Frame& derived = subject.derived->rows;
  std::vector<bool> is_stored(derived.size());
  for (const int32_t row : subject.counterparts) {
    if (row != kNoRow) is_stored[row] = true;
  }
  const Place place{subject.dataset.path};
  for (size_t row = 0; row < derived.size(); ++row) {
    if (is_stored[row]) continue;
    finding.add(place, [&] {
      return fmt::format("{} is missing; its value is {}.",
                         derived.select(subject.schema->key_columns()).describe(row),
                         derived["oracle_value"].format(row));
    });
  }
}

}  // namespace

Check oracle_covers_tasks() {
  return {.name = "oracle_covers_tasks",
          .only = DatasetKind::Oracle,
          .advisory = true,
          .passed = "No derivable row is missing.",
          .problem = "derivable, but not in the oracle. `hubtarget oracle` adds them.",
          .at_end = check_coverage};
}

}  // namespace hubtarget::checks
