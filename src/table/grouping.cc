#include "table/grouping.h"

#include <algorithm>
#include <numeric>

namespace hubtarget {
namespace {

/// Whether a table with an entry for every key costs less than hashing the keys.
bool fits_table(uint64_t range, size_t rows) { return range <= 4 * rows + 1024; }

/// Renumbers keys below `range` densely, in order of first appearance. Returns the first row of
/// each.
template <class Key>
Rows number_keys(const std::vector<Key>& keys, uint64_t range, Codes& numbers) {
  Rows first_row;
  numbers.resize(keys.size());
  if (fits_table(range, keys.size())) {
    Codes seen(range, -1);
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
  KeyIndex index;
  for (size_t row = 0; row < keys.size(); ++row) {
    numbers[row] = index.add(keys[row]);
    if (static_cast<size_t>(numbers[row]) == first_row.size())
      first_row.push_back(static_cast<int32_t>(row));
  }
  return first_row;
}

}  // namespace

Groups group_rows(const Frame& keys) {
  Groups groups;
  // The columns' codes are the digits of one number per row. Columns depend on one another, so
  // renumbering the combinations so far usually keeps that number small.
  Codes digits(keys.size(), 0);
  uint64_t range = 1;
  for (const Column& any : keys.columns()) {
    const Column column = any.coded();
    const uint64_t base = column.levels().size();
    if (base <= 1) continue;
    const Codes& codes = column.codes();
    if (range > 1 && !fits_table(range * base, digits.size()) && fits_table(range, digits.size()))
      range = number_keys(digits, range, digits).size();
    if (range * base <= INT32_MAX) {
      for (size_t row = 0; row < digits.size(); ++row)
        digits[row] = digits[row] * static_cast<int32_t>(base) + codes[row];
      range *= base;
    } else {
      std::vector<uint64_t> wide(digits.size());
      for (size_t row = 0; row < digits.size(); ++row) wide[row] = digits[row] * base + codes[row];
      range = number_keys(wide, range * base, digits).size();
    }
  }
  groups.first_row = number_keys(digits, range, digits);
  groups.of_row = std::move(digits);
  return groups;
}

Frame distinct_rows(const Frame& frame) {
  const Groups groups = group_rows(frame);
  return groups.size() == frame.size() ? frame : frame.take(groups.first_row);
}

GroupedRows::GroupedRows(std::span<const int32_t> group_of_row, size_t groups)
    : rows_(group_of_row.size()), starts_(groups + 1, 0) {
  for (const int32_t group : group_of_row) ++starts_[group + 1];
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
    if (range > 1 && range * levels.size() > 2 * order.size() + 1024) sort_pass();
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

Frame sort_by(const Frame& frame, const Names& columns) {
  const Rows order = order_rows(frame.select(columns));
  return std::ranges::is_sorted(order) ? frame : frame.take(order);
}

Rows match_rows(const Frame& rows, const Frame& table, const Names& columns) {
  Rows matches(rows.size(), -1);
  if (table.size() == 0 || rows.size() == 0) return matches;
  const Groups groups = group_rows(Frame::concat({table.select(columns), rows.select(columns)}));
  for (size_t row = 0; row < rows.size(); ++row) {
    const int32_t first = groups.first_row[groups.of_row[table.size() + row]];
    matches[row] = static_cast<size_t>(first) < table.size() ? first : -1;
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
  if (table.size() == 0) return matches;
  for (const std::string& name : columns) {
    const Column both = Column::concat({rows[name], table[name]});
    for (size_t row = 0; row < rows.size(); ++row) {
      if (matches[row] >= 0 && !both.agrees(row, rows.size() + matches[row])) matches[row] = -1;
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
  Codes numbers(rows.size(), size_ > 0 ? 0 : -1);
  for (size_t i = 0; i < fields_.size(); ++i) {
    const Column column = rows[fields_[i].name].coded();
    const Step& step = steps_[i];
    Codes codes;
    codes.reserve(column.levels().size());
    for (const Value& level : column.levels()) codes.push_back(step.values.find(level));
    int32_t previous = -1;
    for (size_t row = 0; row < numbers.size(); ++row) {
      previous = numbers[row] =
          step.prefixes.find(pack(numbers[row], codes[column.codes()[row]]), previous);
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
