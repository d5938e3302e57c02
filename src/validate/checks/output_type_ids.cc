// A pmf or cdf in the oracle that lacks some of its levels.
#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// Finds the levels that distributions lack. It looks up each distinct ID once for each output.
class LackingLevels {
 public:
  explicit LackingLevels(const Column& ids) : ids_(ids.coded()) {}

  /// Rounds may differ in their levels, and the unit must have all those of one. If it does not,
  /// these are what it lacks of the last.
  Names of(const Distribution& distribution) {
    Names lacking;
    for (const Output* output : distribution.outputs) {
      lacking = of_output(*output, distribution.rows);
      if (lacking.empty()) break;
    }
    return lacking;
  }

 private:
  /// For each level of `ids_`, what `Output::find_level` gives, once it has been asked.
  using LevelOfId = std::vector<std::optional<int32_t>>;

  Names of_output(const Output& output, const Rows& rows) {
    LevelOfId& level_of_id = looked_up_[&output];
    level_of_id.resize(ids_.levels().size());
    std::vector<bool> present(output.levels.size());
    for (const int32_t row : rows) {
      std::optional<int32_t>& level = level_of_id[ids_.codes()[row]];
      if (!level) level = output.find_level(level_id(ids_, row));
      if (*level >= 0) present[*level] = true;
    }
    Names lacking;
    for (size_t level = 0; level < present.size(); ++level) {
      if (!present[level])
        lacking.push_back(format_value(output.levels.values()[level], Type::Double));
    }
    return lacking;
  }

  Column ids_;
  std::map<const Output*, LevelOfId> looked_up_;
};

void check_output_type_ids(const Subject& subject, Finding& finding) {
  const Frame& frame = subject.oracle->rows();
  LackingLevels lacking_levels(frame["output_type_id"]);
  for (const Distribution& distribution : subject.distributions) {
    const Names lacking = lacking_levels.of(distribution);
    if (lacking.empty()) continue;
    finding.add(subject.oracle->place(distribution.rows[0]), [&] {
      return fmt::format("the {} of {} lacks {}.", name_of(distribution.outputs[0]->type),
                         frame.select(subject.schema->unit).describe(distribution.rows[0]),
                         list_of(lacking));
    });
  }
}

}  // namespace

Check output_type_ids() {
  return {.name = "target_tbl_output_type_ids",
          .only = DatasetKind::Oracle,
          .needs = {Prerequisite::OutputTypeColumns},
          .passed = "Every pmf and cdf has all its levels.",
          .noun = "unit",
          .problem = "a pmf or cdf that lacks levels. `hubtarget oracle` writes them all.",
          .at_end = check_output_type_ids};
}

}  // namespace hubtarget::checks
