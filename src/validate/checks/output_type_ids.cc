#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void check_output_type_ids(const Subject& subject, Finding& finding) {
  const Frame& frame = subject.oracle->rows();
  if (!frame.has("output_type_id")) {
    finding.skipped = "The oracle has no output type columns.";
    return;
  }
  const Column ids = frame["output_type_id"].coded();
  // For each output type of a task, the level that each distinct ID names, once it is looked up.
  std::map<const Output*, std::vector<std::optional<int32_t>>> levels_by_id;
  for (const Distribution& distribution : subject.distributions) {
    // Rounds may differ in their levels, and the unit must have all those of one.
    Names lacking;
    for (const Output* output : distribution.outputs) {
      auto& levels = levels_by_id.try_emplace(output, ids.levels().size()).first->second;
      std::vector<bool> present(output->levels.size());
      for (const int32_t row : distribution.rows) {
        std::optional<int32_t>& level = levels[ids.codes()[row]];
        if (!level) level = output->find_level(level_id(ids, row));
        if (*level >= 0) present[*level] = true;
      }
      lacking.clear();
      for (const int32_t level : rows_if(present.size(), [&](size_t i) { return !present[i]; }))
        lacking.push_back(format_value(output->levels.values()[level], Type::Double));
      if (lacking.empty()) break;
    }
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
          .passed = "Every pmf and cdf has all its levels.",
          .noun = "unit",
          .problem = "a pmf or cdf that lacks levels. `hubtarget oracle` writes them all.",
          .at_end = check_output_type_ids};
}

}  // namespace hubtarget::checks
