#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {

Check dataset_exists() {
  return {.name = "target_dataset_exists",
          .needs_no_rows = true,
          .passed = "The dataset exists.",
          .noun = "dataset",
          .problem = "missing.",
          .at_end = [](const Subject& subject, Finding& finding) {
            if (subject.dataset.exists()) return;
            const DatasetKind other =
                subject.kind == DatasetKind::Oracle ? DatasetKind::TimeSeries : DatasetKind::Oracle;
            if (subject.options.dataset.empty() && subject.hub.store.dataset(other).exists())
              finding.skipped = "The hub has only the other dataset, which is allowed.";
            else
              finding.add({"target-data"}, [&] {
                return fmt::format("there is no {0}.csv, {0}.parquet or {0} folder with data. {1}",
                                   name_of(subject.kind),
                                   subject.hub.config.tasks().has_series_target()
                                       ? "Make it with `hubtarget update`."
                                       : kNoSeriesTarget);
              });
          }};
}

}  // namespace hubtarget::checks
