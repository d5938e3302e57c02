#include "config/hubverse/task_matcher.h"

#include <bit>

namespace hubtarget {
namespace {

constexpr size_t kTasksPerWord = 64;
constexpr uint64_t kEveryTask = ~uint64_t{0};

/// Which set of a column belongs to the value with this code in its dictionary. The code of an
/// absent value is -1, so that gets the first set, which is empty.
size_t slot_of_code(int32_t code) { return static_cast<size_t>(code) + 1; }

/// One word of each of the sets that lie side by side in `sets`.
std::vector<uint64_t> word_of_each_set(const std::vector<uint64_t>& sets, size_t word,
                                       size_t words_per_set) {
  std::vector<uint64_t> words;
  for (size_t i = word; i < sets.size(); i += words_per_set) words.push_back(sets[i]);
  return words;
}

/// The tasks below `count` whose bits are set.
std::vector<size_t> tasks_in(std::span<const uint64_t> set, size_t count) {
  std::vector<size_t> tasks;
  for (size_t task = 0; task < count; ++task) {
    if (((set[task / kTasksPerWord] >> (task % kTasksPerWord)) & 1U) != 0) tasks.push_back(task);
  }
  return tasks;
}

}  // namespace

TaskMatcher::TaskMatcher(const Tasks& tasks)
    : tasks_(tasks.model_tasks.size()), words_((tasks_ + kTasksPerWord - 1) / kTasksPerWord) {
  for (size_t task = 0; task < tasks_; ++task) {
    for (const auto& [column, allowed] : tasks.model_tasks[task].values) {
      for (const Value& value : allowed.values()) allow(column, value, task);
    }
    for (const Output& output : tasks.model_tasks[task].outputs)
      allow("output_type", Value(name_of(output.type)), task);
  }
}

void TaskMatcher::allow(const std::string& column, const Value& value, size_t task) {
  Bits& bits = columns_[column];
  const size_t slot = slot_of_code(bits.values.add(value));
  bits.words.resize(std::max(bits.words.size(), (slot + 1) * words_));
  bits.words[slot * words_ + task / kTasksPerWord] |= uint64_t{1} << (task % kTasksPerWord);
}

std::vector<uint64_t> TaskMatcher::task_sets(const Frame& rows) const {
  std::vector<uint64_t> sets(rows.size() * words_, kEveryTask);
  for (const auto& [name, bits] : columns_) {
    if (!rows.has(name)) continue;
    const Column column = rows[name].coded();
    std::vector<const uint64_t*> by_level;
    for (const Value& level : column.levels())
      by_level.push_back(&bits.words[slot_of_code(bits.values.find(level)) * words_]);
    const Codes& codes = column.codes();
    for (size_t word = 0; word < words_; ++word) {
      for (size_t row = 0; row < codes.size(); ++row)
        sets[row * words_ + word] &= by_level[codes[row]][word];
    }
  }
  return sets;
}

Codes TaskMatcher::first(const Frame& rows) const {
  const std::vector<uint64_t> sets = task_sets(rows);
  Codes result(rows.size(), -1);
  for (size_t row = 0; row < result.size(); ++row) {
    for (size_t word = 0; word < words_; ++word) {
      const uint64_t set = sets[row * words_ + word];
      if (set == 0) continue;
      result[row] = static_cast<int32_t>(word * kTasksPerWord) + std::countr_zero(set);
      break;
    }
  }
  return result;
}

std::vector<uint8_t> TaskMatcher::allows_pairs(const Frame& keys, const Codes& group_of_row,
                                               const std::string& column,
                                               const Column& values) const {
  const Column coded = values.coded();
  const std::vector<uint64_t> by_group = task_sets(keys);
  const std::vector<uint64_t> by_level =
      task_sets(Frame(coded.levels().size()).set(column, Column::of(coded.type(), coded.levels())));
  const std::span<const int32_t> groups = group_of_row;
  const std::span<const int32_t> codes = coded.codes();
  std::vector<uint8_t> allowed(groups.size());
  for (size_t word = 0; word < words_; ++word) {
    const std::vector<uint64_t> of_group = word_of_each_set(by_group, word, words_);
    const std::vector<uint64_t> of_level = word_of_each_set(by_level, word, words_);
    if (std::ranges::all_of(of_group, [](uint64_t set) { return set == 0; })) continue;
    // Plain pointers, since a store of a byte could otherwise change any vector's address.
    const uint64_t* group_sets = of_group.data();
    const uint64_t* level_sets = of_level.data();
    uint8_t* out = allowed.data();
    for (size_t row = 0; row < groups.size(); ++row)
      out[row] |= (group_sets[groups[row]] & level_sets[codes[row]]) != 0 ? 1U : 0U;
  }
  return allowed;
}

std::vector<size_t> TaskMatcher::all(const Frame& rows, size_t row) const {
  std::vector<uint64_t> shared(words_, kEveryTask);
  for (const auto& [name, bits] : columns_) {
    if (!rows.has(name)) continue;
    const size_t slot = slot_of_code(bits.values.find(rows[name].at(row)));
    for (size_t word = 0; word < words_; ++word) shared[word] &= bits.words[slot * words_ + word];
  }
  return tasks_in(shared, tasks_);
}

std::vector<std::vector<size_t>> TaskMatcher::all(const Frame& rows) const {
  const std::vector<uint64_t> sets = task_sets(rows);
  std::vector<std::vector<size_t>> tasks(rows.size());
  for (size_t row = 0; row < tasks.size(); ++row)
    tasks[row] = tasks_in(std::span(sets).subspan(row * words_, words_), tasks_);
  return tasks;
}

}  // namespace hubtarget
