#include "table/grouping.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace hubtarget {
namespace {

/// Whether a table with an entry for every key costs less than hashing the keys.
bool fits_table(uint64_t range, size_t rows) { return range <= 2 * rows + 1024; }

/// Whether a bit for every key does.
bool fits_bitmap(uint64_t range, size_t rows) { return range <= 64 * rows + 1024; }

/// Replaces each key below `range` with its rank among the distinct keys, and returns their count.
template <class Key>
uint64_t rank_keys(const std::vector<Key>& keys, uint64_t range, Codes& ranks) {
  std::vector<uint64_t> present(range / 64 + 1);
  for (const uint64_t key : keys) present[key / 64] |= uint64_t{1} << (key % 64);
  Codes before(present.size());
  int32_t count = 0;
  for (size_t word = 0; word < present.size(); ++word) {
    before[word] = count;
    if (present[word] != 0) count += std::popcount(present[word]);
  }
  for (size_t row = 0; row < keys.size(); ++row) {
    const uint64_t key = keys[row];
    const uint64_t lower = present[key / 64] & ((uint64_t{1} << (key % 64)) - 1);
    ranks[row] = before[key / 64] + std::popcount(lower);
  }
  return count;
}

/// Renumbers keys below `range` densely, in order of first appearance. Returns the first row of
/// each.
template <class Key>
Rows number_keys(const std::vector<Key>& keys, uint64_t range, Codes& numbers) {
  Rows first_row;
  numbers.resize(keys.size());
  if (fits_table(range, keys.size())) {
    Codes seen(range, -1);
    first_row.reserve(std::min<size_t>(range, keys.size()));
    for (size_t row = 0; row < keys.size(); ++row) {
      int32_t& number = seen[keys[row]];
      if (number < 0) {
        number = static_cast<int32_t>(first_row.size());
        first_row.push_back(static_cast<int32_t>(row));
      }
      numbers[row] = number;
    }
    return first_row;
  }
  if (fits_bitmap(range, keys.size())) {
    // Ranks are dense, so they fit a table.
    const uint64_t distinct = rank_keys(keys, range, numbers);
    return number_keys(numbers, distinct, numbers);
  }
  KeyIndex index;
  for (size_t row = 0; row < keys.size(); ++row) {
    numbers[row] = index.add(keys[row]);
    if (static_cast<size_t>(numbers[row]) == first_row.size())
      first_row.push_back(static_cast<int32_t>(row));
  }
  return first_row;
}

/// The positions of the columns, with those first that change least often from row to row.
Rows slowest_first(const std::vector<Column>& keys, size_t rows) {
  constexpr size_t kSamples = 256;
  const size_t step = rows / kSamples;
  Rows order = row_range(0, keys.size());
  const bool is_worth_sampling = step > kSamples / 8;
  if (!is_worth_sampling) return order;
  std::vector<size_t> changes(keys.size());
  for (size_t column = 0; column < keys.size(); ++column) {
    for (size_t i = 0; i + 1 < kSamples; ++i) {
      // The offset keeps the samples out of step with any period of the rows.
      const size_t row = i * step + i % 31;
      if (!keys[column].same(row, row + 1)) ++changes[column];
    }
  }
  std::ranges::stable_sort(order, {}, [&](int32_t column) { return changes[column]; });
  return order;
}

/// Groups rows by one column after another. Their codes are the digits of one number for each row.
/// If the slowest come first, neighbouring rows get near numbers, which suits the processor's
/// caches.
class Grouper {
 public:
  explicit Grouper(size_t rows) : digits_(rows, 0) {}

  void add(const Column& any) {
    const Column column = any.coded();
    const uint64_t base = column.levels().size();
    if (base <= 1) return;
    const Codes& codes = column.codes();
    HUBTARGET_ASSERT(codes.size() == digits_.size());
    // Columns depend on one another, so few of the combinations so far occur.
    const bool outgrows_table = range_ > 1 && !fits_table(range_ * base, digits_.size());
    if (outgrows_table && fits_bitmap(range_, digits_.size()))
      range_ = rank_keys(digits_, range_, digits_);
    if (range_ * base <= INT32_MAX) {
      for (size_t row = 0; row < digits_.size(); ++row)
        digits_[row] = digits_[row] * static_cast<int32_t>(base) + codes[row];
      range_ *= base;
    } else {
      std::vector<uint64_t> wide(digits_.size());
      for (size_t row = 0; row < wide.size(); ++row) wide[row] = digits_[row] * base + codes[row];
      range_ = number_keys(wide, range_ * base, digits_).size();
    }
  }

  Groups finish() {
    Rows first_row = number_keys(digits_, range_, digits_);
    return {std::move(digits_), std::move(first_row)};
  }

 private:
  Codes digits_;
  uint64_t range_ = 1;
};

}  // namespace

Groups group_rows(const Frame& keys) { return group_rows(keys.columns(), keys.size()); }

Groups group_rows(const std::vector<Column>& keys, size_t rows) {
  Grouper grouper(rows);
  for (const int32_t column : slowest_first(keys, rows)) grouper.add(keys[column]);
  return grouper.finish();
}

Frame distinct_rows(const Frame& frame) {
  const Groups groups = group_rows(frame);
  return groups.size() == frame.size() ? frame : frame.take(groups.first_row);
}

GroupedRows::GroupedRows(std::span<const int32_t> group_of_row, size_t groups)
    : rows_(group_of_row.size()), starts_(groups + 1, 0) {
  for (const int32_t group : group_of_row) {
    HUBTARGET_DEBUG_ASSERT(group >= 0 && std::cmp_less(group, groups));
    ++starts_[group + 1];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  std::vector<size_t> next = starts_;
  for (size_t row = 0; row < group_of_row.size(); ++row)
    rows_[next[group_of_row[row]]++] = static_cast<int32_t>(row);
}

Rows order_rows(const Frame& keys) {
  Rows order = row_range(0, keys.size());
  Rows sorted(order.size());
  // A counting sort on the ranks of the levels, from the last column to the first. Neighbouring
  // columns share a pass while their ranks fit a table of counters.
  Codes digits(order.size(), 0);
  size_t range = 1;
  const auto sort_pass = [&] {
    std::vector<int32_t> next(range + 1, 0);
    for (const int32_t digit : digits) ++next[digit + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (const int32_t row : order) sorted[next[digits[row]]++] = row;
    order.swap(sorted);
    std::ranges::fill(digits, 0);
    range = 1;
  };
  for (auto any = keys.columns().rbegin(); any != keys.columns().rend(); ++any) {
    const Column column = any->coded();
    const Values& levels = column.levels();
    if (levels.size() <= 1) continue;
    if (range > 1 && !fits_table(range * levels.size(), order.size())) sort_pass();
    Rows by_value = row_range(0, levels.size());
    std::ranges::sort(by_value, [&](int32_t a, int32_t b) { return levels[a] < levels[b]; });
    Codes weight(levels.size());
    for (size_t rank = 0; rank < by_value.size(); ++rank)
      weight[by_value[rank]] = static_cast<int32_t>(rank * range);
    const Codes& codes = column.codes();
    for (size_t row = 0; row < digits.size(); ++row) digits[row] += weight[codes[row]];
    range *= levels.size();
  }
  if (range > 1) sort_pass();
  return order;
}

Frame sort_by(Frame frame, const Names& columns) {
  const Rows order = order_rows(frame.select(columns));
  if (std::ranges::is_sorted(order)) return frame;
  return std::move(frame).take(order);
}

Rows match_rows(const Frame& rows, const Frame& table, const Names& columns) {
  Rows matches(rows.size(), kNoRow);
  if (table.size() == 0 || rows.size() == 0) return matches;
  // The table goes first, so a group's first row is the table's if it has one.
  Grouper grouper(table.size() + rows.size());
  const Frame larger = (rows.size() > table.size() ? rows : table).select(columns);
  for (const int32_t position : slowest_first(larger.columns(), larger.size())) {
    const std::string& column = larger.names()[position];
    grouper.add(Column::concat({table[column], rows[column]}));
  }
  const Groups groups = grouper.finish();
  for (size_t row = 0; row < rows.size(); ++row) {
    const int32_t first = groups.first_row[groups.of_row[table.size() + row]];
    matches[row] = static_cast<size_t>(first) < table.size() ? first : kNoRow;
  }
  return matches;
}

Rows matched(const Rows& matches) {
  return rows_if(matches.size(), [&](size_t row) { return matches[row] >= 0; });
}

Rows unmatched(const Rows& matches) {
  return rows_if(matches.size(), [&](size_t row) { return matches[row] < 0; });
}

Rows agreeing_rows(const Frame& rows, const Frame& table, Rows matches, const Names& columns) {
  HUBTARGET_ASSERT(matches.size() == rows.size());
  if (table.size() == 0) return matches;
  for (const std::string& name : columns) {
    const Column both = Column::concat({rows[name], table[name]});
    for (size_t row = 0; row < rows.size(); ++row) {
      if (matches[row] >= 0 && !both.agrees(row, rows.size() + matches[row])) matches[row] = kNoRow;
    }
  }
  return matches;
}

TupleIndex::TupleIndex(Fields fields) : fields_(std::move(fields)), steps_(fields_.size()) {}

Codes TupleIndex::add(const Frame& rows) {
  Codes numbers(rows.size(), 0);
  for (size_t i = 0; i < fields_.size(); ++i) {
    const Column column = rows[fields_[i].name].coded();
    Step& step = steps_[i];
    Codes codes(column.levels().size(), -1);
    for (size_t row = 0; row < numbers.size(); ++row) {
      const int32_t level = column.codes()[row];
      if (codes[level] < 0) codes[level] = step.values.add(column.levels()[level]);
      numbers[row] = step.prefixes.add(pack(numbers[row], codes[level]));
    }
  }
  if (!numbers.empty()) size_ = steps_.empty() ? 1 : steps_.back().prefixes.size();
  return numbers;
}

Codes TupleIndex::find(const Frame& rows) const {
  Codes numbers(rows.size(), size_ > 0 ? 0 : kNoRow);
  for (size_t i = 0; i < fields_.size(); ++i) {
    const Column column = rows[fields_[i].name].coded();
    const Step& step = steps_[i];
    Codes codes;
    codes.reserve(column.levels().size());
    for (const Value& level : column.levels()) codes.push_back(step.values.find(level));
    int32_t previous = -1;
    for (size_t row = 0; row < numbers.size(); ++row) {
      numbers[row] = step.prefixes.find(pack(numbers[row], codes[column.codes()[row]]), previous);
      previous = numbers[row];
    }
  }
  return numbers;
}

Frame TupleIndex::tuples() const {
  Frame frame(size_);
  Codes numbers = row_range(0, size_);
  for (size_t i = fields_.size(); i-- > 0;) {
    Codes codes(numbers.size());
    for (size_t row = 0; row < numbers.size(); ++row) {
      const uint64_t key = steps_[i].prefixes.key(numbers[row]);
      codes[row] = low_half(key);
      numbers[row] = high_half(key);
    }
    frame.set(fields_[i].name,
              Column(fields_[i].type, steps_[i].values.values(), std::move(codes)));
  }
  return frame.conform(fields_);
}

}  // namespace hubtarget
