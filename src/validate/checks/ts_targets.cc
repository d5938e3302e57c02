// Rows of a target that tasks.json lacks, or that a time series cannot hold.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// Why a time series cannot hold the target, or empty.
std::string why_unfit(const Target& target, const Tasks& tasks, const Schema& schema) {
  if (!tasks.has_series_target()) return kNoSeriesTarget;
  if (!target.fits_time_series) {
    return fmt::format(
        "{} is not a numeric step-ahead target in every round, so it has no time series. Derive it "
        "in the definitions.",
        quote(target.label));
  }
  // Task IDs outside the unit do not bear on the rows, and rounds may add or drop them. A
  // round may also give the date by a horizon.
  const Names unit = schema.series_columns();
  const auto in_unit = [&](size_t task) {
    Names declared = tasks.model_tasks[task].declared;
    std::erase_if(declared, [&](const std::string& column) { return !contains(unit, column); });
    return declared;
  };
  const Names first = in_unit(target.tasks[0]);
  for (const size_t task : target.tasks) {
    const Names other = in_unit(task);
    if (other != first) {
      return fmt::format("{} does not have the same task IDs in every round: {} is not in all.",
                         quote(target.label),
                         list_of(without(first, other) + without(other, first)));
    }
  }
  return "";
}

/// For a group whose target is not in tasks.json.
std::string describe_unknown_target(const Subject& subject, const CheckedRows& rows, size_t group) {
  const Tasks& tasks = subject.hub.config.tasks();
  if (!tasks.has_series_target()) return kNoSeriesTarget;
  const std::string label =
      tasks.labels_of(rows.keys.take(Rows{static_cast<int32_t>(group)})).format(0);
  const bool is_undated =
      rows.batch.rows[subject.schema->date_column].is_null(rows.groups.first_row[group]);
  std::string advice = " If it is an attribute, approve it under `attributes` in the definitions.";
  if (!is_undated) advice = did_you_mean(label, tasks.target_labels());
  if (!is_undated && subject.is_stored) advice += " " + advice_on_unlisted_target(tasks);
  return fmt::format("tasks.json has no target {}.{}", quote(label), advice);
}

void check_targets(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  // A batch has many groups but few targets, so each target is judged once.
  std::map<const Target*, std::string> objections;
  const auto objection_to = [&](const Target* target) -> const std::string& {
    const auto [entry, is_new] = objections.try_emplace(target);
    if (is_new) entry->second = why_unfit(*target, subject.hub.config.tasks(), *subject.schema);
    return entry->second;
  };
  const auto is_bad = [&](size_t group) {
    if (rows.is_attribute[group]) return false;
    return rows.target[group] == nullptr || !objection_to(rows.target[group]).empty();
  };
  finding.add_groups(rows, is_bad, [&](size_t group) -> std::string {
    if (rows.target[group] == nullptr) return describe_unknown_target(subject, rows, group);
    return objection_to(rows.target[group]);
  });
  if (contains(rows.is_attribute, true)) {
    finding.tolerated_rows["approved as attributes, which hubValidations rejects"] +=
        std::ranges::count_if(rows.groups.of_row,
                              [&](int32_t group) { return rows.is_attribute[group]; });
  }
}

}  // namespace

Check ts_targets() {
  return {
      .name = "target_tbl_ts_targets",
      .only = DatasetKind::TimeSeries,
      .passed = "Every target is one that a time series can hold.",
      .problem = "of a target that a time series cannot hold. Remove them, or correct tasks.json.",
      .on_rows = check_targets};
}

}  // namespace hubtarget::checks
