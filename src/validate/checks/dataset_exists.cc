// A dataset that is missing.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void check_existence(const Subject& subject, Finding& finding) {
  if (subject.dataset.exists()) return;
  const bool is_asked_for = !subject.options.dataset.empty();
  const DatasetKind other =
      subject.kind == DatasetKind::Oracle ? DatasetKind::TimeSeries : DatasetKind::Oracle;
  if (!is_asked_for && subject.hub.store.dataset(other).exists()) {
    finding.skipped = "The hub has only the other dataset, which is allowed.";
    return;
  }
  finding.add({"target-data"}, [&] {
    const bool can_be_made = subject.hub.config.tasks().has_series_target();
    return fmt::format("there is no {0}.csv, {0}.parquet or {0} folder with data. {1}",
                       name_of(subject.kind),
                       can_be_made ? "Make it with `hubtarget update`." : kNoSeriesTarget);
  });
}

}  // namespace

Check dataset_exists() {
  return {.name = "target_dataset_exists",
          .looks_at = LooksAt::Existence,
          .passed = "The dataset exists.",
          .noun = "dataset",
          .problem = "missing.",
          .at_end = check_existence};
}

}  // namespace hubtarget::checks
