// The names and formats of a dataset's files, as `Dataset::find` judged them.
#include <functional>

#include "validate/check.h"

namespace hubtarget::checks {
namespace {

void report_layout_problems(LayoutProblem::Kind kind, const Subject& subject, Finding& finding) {
  for (const LayoutProblem& found : subject.dataset.problems) {
    if (found.kind == kind) finding.add({found.file}, [&] { return found.message; });
  }
}

Check layout_check(LayoutProblem::Kind kind, std::string name, std::string passed,
                   std::string problem) {
  return {.name = std::move(name),
          .looks_at = LooksAt::Files,
          .passed = std::move(passed),
          .noun = "path",
          .problem = std::move(problem),
          .at_end = std::bind_front(report_layout_problems, kind)};
}

}  // namespace

std::vector<Check> layout() {
  using Kind = LayoutProblem::Kind;
  return {layout_check(Kind::SeveralDatasets, "target_dataset_unique",
                       "There is one dataset of this name.", "a second dataset of the same name."),
          layout_check(Kind::MixedExtensions, "target_dataset_file_ext_unique",
                       "All files have one format.", "files of more than one format."),
          layout_check(Kind::PartitionName, "target_partition_file_name",
                       "Every partition is named key=value.", "not a valid partition."),
          layout_check(Kind::Extension, "target_file_ext", "The files are CSV or Parquet.",
                       "a format that the standard does not allow.")};
}

}  // namespace hubtarget::checks
