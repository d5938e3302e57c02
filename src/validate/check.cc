#include "validate/check.h"

namespace hubtarget {
namespace {

constexpr size_t kExamples = 6;

}  // namespace

CheckExample example_at(const Place& place, std::string detail) {
  CheckExample example{.file = place.file, .detail = std::move(detail)};
  if (place.is_line) example.line = place.position;
  else example.row = place.position;
  return example;
}

bool Finding::wants_example() const { return all_examples_ || examples.size() < kExamples; }

void Finding::keep(CheckExample example) {
  const bool repeats = !all_examples_ && std::ranges::find(examples, example.detail,
                                                           &CheckExample::detail) != examples.end();
  if (wants_example() && !repeats) examples.push_back(std::move(example));
}

void Finding::add(const Place& place, const std::function<std::string()>& detail, int64_t count) {
  this->count += count;
  if (wants_example()) keep(example_at(place, detail()));
}

void Finding::add_rows(const Batch& batch, const Rows& rows, const Describe& describe_row) {
  const size_t described = all_examples_ ? rows.size() : std::min(rows.size(), kExamples);
  for (size_t i = 0; i < described; ++i)
    add(batch.place(rows[i]), [&] { return describe_row(rows[i]); });
  count += static_cast<int64_t>(rows.size() - described);
}

void Finding::add_groups(const CheckedRows& rows, const std::function<bool(size_t)>& is_bad,
                         const Describe& describe_group) {
  const Rows bad_groups = rows_if(rows.groups.size(), is_bad);
  if (bad_groups.empty()) return;
  enum State : uint8_t { Good, Bad, Shown };
  std::vector<State> states(rows.groups.size(), Good);
  for (const int32_t group : bad_groups) states[group] = Bad;
  size_t described = 0;
  for (size_t row = 0; row < rows.groups.of_row.size(); ++row) {
    const int32_t group = rows.groups.of_row[row];
    if (states[group] == Good || rows.is_faulty(row)) continue;
    ++count;
    // Many groups can share one fault, so the search for different ones is bounded.
    if (all_examples_ || (std::exchange(states[group], Shown) == Bad && ++described < 100))
      add(rows.batch.place(row), [&] { return describe_group(group); }, 0);
  }
}

void Finding::merge(const Finding& later) {
  count += later.count;
  for (const CheckExample& example : later.examples) keep(example);
  for (const auto& [remark, number] : later.remarks) remarks[remark] += number;
}

const TargetDefinition* Subject::definition_of(const Target* target) const {
  if (definitions == nullptr || target == nullptr) return nullptr;
  return &definitions->targets[target - hub.config.tasks().targets.data()];
}

Place Subject::place_of(Day version) const {
  const auto file = std::ranges::find_if(dataset.files, [&](const DataFile& one) {
    return one.partition_value("as_of") != nullptr &&
           *one.partition_value("as_of") == Value(format_date(version));
  });
  return {file != dataset.files.end() && dataset.layout.partition_by.size() == 1 ? file->entry.path
                                                                                 : dataset.path};
}

}  // namespace hubtarget
