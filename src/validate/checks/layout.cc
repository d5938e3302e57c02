#include "base/errors.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

Check reporting(LayoutProblem::Kind kind, std::string name, std::string passed,
                std::string problem) {
  return {.name = std::move(name),
          .needs_no_rows = true,
          .passed = std::move(passed),
          .noun = "path",
          .problem = std::move(problem),
          .at_end = [kind](const Subject& subject, Finding& finding) {
            for (const LayoutProblem& found : subject.dataset.problems) {
              if (found.kind == kind) finding.add({found.file}, [&] { return found.message; });
            }
          }};
}

}  // namespace

std::vector<Check> layout() {
  using Kind = LayoutProblem::Kind;
  return {reporting(Kind::SeveralDatasets, "target_dataset_unique",
                    "There is one dataset of this name.", "a second dataset of the same name."),
          reporting(Kind::MixedExtensions, "target_dataset_file_ext_unique",
                    "All files have one format.", "files of more than one format."),
          reporting(Kind::PartitionName, "target_partition_file_name",
                    "Every partition is named key=value.", "not a valid partition."),
          reporting(Kind::Extension, "target_file_ext", "The files are CSV or Parquet.",
                    "a format that the standard does not allow.")};
}

}  // namespace hubtarget::checks
