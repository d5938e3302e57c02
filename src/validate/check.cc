#include "validate/check.h"

#include <fmt/format.h>

#include "base/assert.h"

namespace hubtarget {
namespace {

constexpr size_t kExamples = 6;
/// Many groups can share one fault, so the search for different examples is bounded.
constexpr size_t kMostGroupsDescribed = 99;

}  // namespace

void add_note(CheckResult& result, const std::string& note) {
  result.notes.push_back(note);
  result.message += fmt::format(" {}{}", kNoteLead, note);
}

CheckExample example_at(const Place& place, std::string detail) {
  CheckExample example{.file = place.file, .detail = std::move(detail)};
  if (place.is_line) example.line = place.position;
  else example.row = place.position;
  return example;
}

bool Finding::wants_example() const { return all_examples_ || examples.size() < kExamples; }

void Finding::keep(CheckExample example) {
  if (!wants_example()) return;
  if (!all_examples_ && std::ranges::count(examples, example.detail, &CheckExample::detail) > 0)
    return;
  examples.push_back(std::move(example));
}

void Finding::add(const Place& place, const std::function<std::string()>& detail, int64_t faults) {
  count += faults;
  add_example(place, detail);
}

void Finding::add_example(const Place& place, const std::function<std::string()>& detail) {
  if (wants_example()) keep(example_at(place, detail()));
}

void Finding::add_rows(const Batch& batch, const Rows& rows, const Describe& describe_row) {
  const size_t described = all_examples_ ? rows.size() : std::min(rows.size(), kExamples);
  for (size_t i = 0; i < described; ++i)
    add_example(batch.place(rows[i]), [&] { return describe_row(rows[i]); });
  count += std::ssize(rows);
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
    if (!all_examples_) {
      if (states[group] == Shown || described == kMostGroupsDescribed) continue;
      states[group] = Shown;
      ++described;
    }
    add_example(rows.batch.place(row), [&] { return describe_group(group); });
  }
}

void Finding::merge(const Finding& later) {
  HUBTARGET_ASSERT(later.note.empty() && later.skipped.empty());
  count += later.count;
  for (const CheckExample& example : later.examples) keep(example);
  for (const auto& [phrase, rows] : later.tolerated_rows) tolerated_rows[phrase] += rows;
}

std::optional<std::string> Subject::why_unmet(Prerequisite prerequisite) const {
  switch (prerequisite) {
    case Prerequisite::WholeTimeSeries:
      if (kind == DatasetKind::TimeSeries && !history) return "Not every row could be read.";
      break;
    case Prerequisite::Versions:
      HUBTARGET_ASSERT(schema != nullptr);
      if (!schema->versioned()) return "The time series is unversioned.";
      break;
    case Prerequisite::OutputTypeColumns:
      HUBTARGET_ASSERT(oracle != nullptr);
      if (!oracle->rows().has("output_type_id")) return "The oracle has no output type columns.";
      break;
  }
  return std::nullopt;
}

const TargetDefinition* Subject::definition_of(const Target* target) const {
  if (definitions == nullptr || target == nullptr) return nullptr;
  return &definitions->targets[hub.config.tasks().index_of(*target)];
}

Place Subject::place_of(Day version) const {
  // With further partition keys, a version lies in several files.
  if (dataset.layout.partition_by.size() != 1) return {dataset.path};
  for (const DataFile& file : dataset.files) {
    const auto* as_of = file.partition_value("as_of");
    if (as_of != nullptr && *as_of == Value(format_date(version))) return {file.entry.path};
  }
  return {dataset.path};
}

}  // namespace hubtarget
