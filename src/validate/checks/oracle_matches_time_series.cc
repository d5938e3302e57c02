// Values of the oracle that are not what the time series gives.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void compare_oracle_values(const Subject& subject, Finding& finding) {
  const Frame& rows = subject.oracle->rows();
  const Column stored_values = rows["oracle_value"].plain();
  const Column derived_values =
      subject.derived->rows["oracle_value"].take(subject.counterparts).plain();
  const std::vector<bool> covered = subject.derived->covers(rows, subject.hub.config.tasks());
  finding.tolerated_rows["not compared, since their target cannot be derived"] =
      std::ranges::count(covered, false);
  for (size_t row = 0; row < rows.size(); ++row) {
    const double stored = stored_values.numbers()[row];
    const double derived = derived_values.numbers()[row];
    if (!covered[row] || same_number(stored, derived) || nearly_equal(stored, derived)) continue;
    finding.add(subject.oracle->place(row), [&] {
      return fmt::format("{} is {}, but the time series gives {}.",
                         rows.select(subject.schema->key_columns()).describe(row),
                         format_number(stored),
                         std::isnan(derived) ? "no value" : format_number(derived));
    });
  }
}

void check_against_time_series(const Subject& subject, Finding& finding) {
  if (!subject.derivation_error.empty()) {
    finding.add({subject.dataset.path},
                [&] { return "the oracle cannot be derived: " + subject.derivation_error; });
  } else if (subject.derived == nullptr) {
    finding.skipped = "It needs a time series and definitions that can be read.";
  } else if (subject.derived->covered.empty()) {
    finding.skipped = "No target can be derived from the time series.";
  } else {
    compare_oracle_values(subject, finding);
  }
}

}  // namespace

Check oracle_matches_time_series() {
  return {.name = "oracle_matches_time_series",
          .only = DatasetKind::Oracle,
          .advisory = true,
          .passed = "Every stored value equals the derived one.",
          .problem = "not what the time series gives. `hubtarget oracle` rewrites them.",
          .at_end = check_against_time_series};
}

}  // namespace hubtarget::checks
