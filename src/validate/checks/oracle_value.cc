// A pmf or cdf in the oracle that describes no single outcome.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

struct DistributionFault {
  int32_t row;
  /// What is wrong, as the predicate of a sentence.
  std::string problem;
};

/// Those of `rows` that name a level of `output`, lowest first. Numeric levels go by their size,
/// and others by their order in tasks.json.
Rows in_order_of_levels(const Rows& rows, const Column& ids, const Output& output) {
  std::vector<std::pair<double, int32_t>> ranked;
  for (const int32_t row : rows) {
    const int32_t position = output.find_level(level_id(ids, row));
    if (position < 0) continue;
    const Value& level = output.levels.values()[position];
    ranked.emplace_back(level.is_text() ? position : level.number(), row);
  }
  std::ranges::sort(ranked);
  Rows ordered;
  ordered.reserve(ranked.size());
  for (const auto& [rank, row] : ranked) ordered.push_back(row);
  return ordered;
}

std::optional<DistributionFault> fall_in_cdf(const Distribution& cdf, const Column& values,
                                             const Column& ids) {
  for (const Output* output : cdf.outputs) {
    const Rows ordered = in_order_of_levels(cdf.rows, ids, *output);
    for (size_t i = 1; i < ordered.size(); ++i) {
      const int32_t row = ordered[i];
      if (values.number(row) < values.number(ordered[i - 1])) {
        return DistributionFault{
            row, fmt::format("falls from 1 to 0 at the level {}", printable(ids.format(row)))};
      }
    }
  }
  return std::nullopt;
}

std::optional<DistributionFault> fault_in(const Distribution& distribution, const Frame& frame) {
  const Column& values = frame["oracle_value"];
  double sum = 0;
  for (const int32_t row : distribution.rows) {
    if (values.number(row) != 0 && values.number(row) != 1) {
      return DistributionFault{
          row, fmt::format("has the value {}, which is neither 0 nor 1", values.format(row))};
    }
    sum += values.number(row);
  }
  if (distribution.outputs[0]->type != OutputType::Pmf)
    return fall_in_cdf(distribution, values, frame["output_type_id"]);
  if (sum == 1) return std::nullopt;
  return DistributionFault{
      distribution.rows[0],
      fmt::format("marks {} categories as observed, not one", format_number(sum))};
}

void check_oracle_values(const Subject& subject, Finding& finding) {
  const Frame& frame = subject.oracle->rows();
  for (const Distribution& distribution : subject.distributions) {
    const std::optional<DistributionFault> fault = fault_in(distribution, frame);
    if (!fault) continue;
    finding.add(subject.oracle->place(fault->row), [&] {
      return fmt::format("the {} of {} {}.", name_of(distribution.outputs[0]->type),
                         frame.select(subject.schema->unit).describe(fault->row), fault->problem);
    });
  }
}

}  // namespace

Check oracle_value() {
  return {
      .name = "target_tbl_oracle_value",
      .only = DatasetKind::Oracle,
      .needs = {Prerequisite::OutputTypeColumns},
      .passed = "Every pmf marks one category, and every cdf is a step.",
      .noun = "unit",
      .problem = "a pmf or cdf that describes no single outcome. `hubtarget oracle` derives them.",
      .at_end = check_oracle_values};
}

}  // namespace hubtarget::checks
