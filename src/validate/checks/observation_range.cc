// Observations outside the range that tasks.json gives their target.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// The widest range is finite, so that an infinite value is outside every range.
constexpr double kHuge = std::numeric_limits<double>::max();

struct Range {
  double lowest = -kHuge;
  double highest = kHuge;
  bool whole = false;
};

/// The widest bounds of the target's point output types. Those of a pmf or cdf bound probabilities
/// instead.
Range widest_output_range(const Target& target, const Tasks& tasks) {
  std::optional<Range> widest;
  for (const size_t task : target.tasks) {
    for (const Output& output : tasks.model_tasks[task].outputs) {
      if (has_levels(output.type)) continue;
      const Range own{output.minimum.value_or(-kHuge), output.maximum.value_or(kHuge)};
      if (!widest) widest = own;
      widest->lowest = std::min(own.lowest, widest->lowest);
      widest->highest = std::max(own.highest, widest->highest);
    }
  }
  return widest.value_or(Range());
}

Range range_of(const Target* target, const Subject& subject) {
  if (target == nullptr) return {};
  // With `counts_by` the time series holds counts, and the bounds are those of their shares.
  const TargetDefinition* definition = subject.definition_of(target);
  if (definition != nullptr && !definition->counts_by.empty()) return {.lowest = 0};
  Range range = widest_output_range(*target, subject.hub.config.tasks());
  range.whole = target->type == "discrete";
  if (target->type == "binary" || target->type == "compositional") {
    range.lowest = std::max(range.lowest, 0.0);
    range.highest = std::min(range.highest, 1.0);
  }
  return range;
}

std::vector<Range> ranges_of_groups(const Subject& subject, const CheckedRows& rows) {
  std::map<const Target*, Range> by_target;
  std::vector<Range> ranges;
  ranges.reserve(rows.target.size());
  for (const Target* target : rows.target) {
    const auto [entry, is_new] = by_target.try_emplace(target);
    if (is_new) entry->second = range_of(target, subject);
    ranges.push_back(entry->second);
  }
  return ranges;
}

/// A clause on how `value` is outside `range`.
std::string how_outside(double value, const Range& range) {
  if (std::isinf(value)) return "is not finite";
  if (value < range.lowest) return "is below " + format_number(range.lowest);
  if (value > range.highest) return "is above " + format_number(range.highest);
  return "is not whole, though the target is discrete";
}

void check_range(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  const std::vector<Range> ranges = ranges_of_groups(subject, rows);
  const Column observations = rows.batch.rows["observation"].plain();
  const Numbers& values = observations.numbers();
  // A missing value is NaN, for which each of these comparisons is false.
  const Rows outside = rows_if(values.size(), [&](size_t row) {
    const Range& range = ranges[rows.groups.of_row[row]];
    return values[row] < range.lowest || values[row] > range.highest ||
           (range.whole && values[row] > std::floor(values[row]));
  });
  finding.add_rows(rows.batch, outside, [&](size_t row) {
    const int32_t group = rows.groups.of_row[row];
    const double value = values[row];
    const Target* target = rows.target[group];
    const bool may_be_count = target != nullptr && target->type == "compositional" && value > 1;
    return fmt::format(
        "{} has {}, which {}.{}", rows.batch.rows.select(subject.schema->unit).describe(row),
        format_number(value), how_outside(value, ranges[group]),
        may_be_count ? " If it is a count, declare `counts_by` for the target." : "");
  });
}

}  // namespace

Check observation_range() {
  return {.name = "observation_range",
          .only = DatasetKind::TimeSeries,
          .advisory = true,
          .passed = "Every observation is in its target's range.",
          .problem =
              "outside the range that tasks.json gives the target. Check the source and its units.",
          .on_rows = check_range};
}

}  // namespace hubtarget::checks
