// A column of one type, in which work is done once for each distinct value.
#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "base/assert.h"
#include "base/value.h"

namespace hubtarget {

/// A small number for each row: that of its level, its group or its task.
using Codes = std::vector<int32_t>;
/// Positions in a table, from 0. Where a function says so, one may be kNoRow.
using Rows = std::vector<int32_t>;
inline constexpr int32_t kNoRow = -1;
using Numbers = std::vector<double>;
using Values = std::vector<Value>;

/// Numbers distinct values 0, 1, 2... in the order in which they first appear.
class Dictionary {
 public:
  int32_t add(const Value& value);
  /// -1 if absent.
  int32_t find(const Value& value) const;
  bool contains(const Value& value) const { return find(value) >= 0; }
  const Values& values() const { return values_; }
  int32_t size() const { return static_cast<int32_t>(values_.size()); }

 private:
  Values values_;
  std::unordered_map<Value, int32_t, Value::Hash> codes_;
};

/// An immutable column; copies share their data.
///
/// A *coded* column holds each distinct value once, as a level, and a small integer for each row,
/// so that work can be done per level. Null is a level like any other, and some levels may be
/// unused. A *plain* column holds a double for each row. Text is always coded.
class Column {
 public:
  Column() : Column(Type::Double, Numbers()) {}
  /// A plain column.
  Column(Type type, Numbers numbers);
  /// A coded column. `levels` must be distinct.
  Column(Type type, Values levels, Codes codes);
  /// A coded column from levels that may repeat.
  static Column recode(Type type, const Values& levels, Codes codes);
  static Column of(Type type, const Values& values);
  static Column of_text(const std::vector<std::string>& texts);
  /// Dates, with kNoDay for null.
  static Column of_days(std::span<const Day> days);
  static Column constant(Type type, const Value& value, size_t size);

  Type type() const { return type_; }
  size_t size() const { return codes_ ? codes_->size() : numbers_->size(); }
  bool is_coded() const { return codes_ != nullptr; }

  /// Require is_coded().
  const Codes& codes() const {
    HUBTARGET_DEBUG_ASSERT(is_coded());
    return *codes_;
  }
  const Values& levels() const {
    HUBTARGET_DEBUG_ASSERT(is_coded());
    return *levels_;
  }
  /// Requires !is_coded().
  const Numbers& numbers() const {
    HUBTARGET_DEBUG_ASSERT(!is_coded());
    return *numbers_;
  }

  Value at(size_t row) const {
    return codes_ ? (*levels_)[(*codes_)[row]] : Value((*numbers_)[row]);
  }
  double number(size_t row) const {
    return codes_ ? (*levels_)[(*codes_)[row]].number() : (*numbers_)[row];
  }
  Day day(size_t row) const { return to_day(number(row)); }
  bool is_null(size_t row) const {
    return codes_ ? (*levels_)[(*codes_)[row]].is_null() : std::isnan((*numbers_)[row]);
  }
  /// Whether two rows hold the same value; null equals null.
  bool same(size_t a, size_t b) const {
    return codes_ ? (*codes_)[a] == (*codes_)[b] : same_number((*numbers_)[a], (*numbers_)[b]);
  }
  /// As `same`, but numbers need only `agree`.
  bool agrees(size_t a, size_t b) const {
    return same(a, b) || (is_numeric(type_) && agree(number(a), number(b)));
  }
  std::string format(size_t row) const { return format_value(at(row), type_); }

  Column coded() const;
  /// Requires a type other than text.
  Column plain() const;
  /// Coded, with no unused level.
  Column compact() const;
  /// The same values under another numeric, date or logical type.
  Column with_type(Type type) const;
  std::vector<Day> days() const;
  /// Ascending, with kNoDay first if any is null.
  std::vector<Day> distinct_days() const;
  /// The given rows; kNoRow, or any other negative number, gives null.
  Column take(std::span<const int32_t> rows) const;
  /// The column with null in these rows.
  Column null_at(std::span<const int32_t> rows) const;
  /// Applies `convert` once to each distinct value in use.
  Column map(Type type, const std::function<Value(const Value&)>& convert) const;
  /// The rows whose value meets `test`, which is called once for each level.
  Rows rows_where(const std::function<bool(const Value&)>& test) const;

  /// The parts one after another, with the type of the first. Requires at least one.
  static Column concat(const std::vector<Column>& parts);

 private:
  Type type_;
  std::shared_ptr<const Values> levels_;
  std::shared_ptr<const Codes> codes_;
  std::shared_ptr<const Numbers> numbers_;
};

/// Joins a column from parts that need not outlive `add`. It is plain if any part with rows is.
class ColumnBuilder {
 public:
  /// `expected` rows only save copying.
  explicit ColumnBuilder(Type type, size_t expected = 0) : type_(type), expected_(expected) {}
  void add(const Column& part);
  /// Call it once.
  Column finish();

 private:
  void append(const Column& part);
  void append_codes(const Column& part);

  Type type_;
  size_t expected_;
  size_t parts_ = 0;
  /// It is copied only if another follows.
  Column first_;
  bool is_plain_ = false;
  Dictionary levels_;
  Codes codes_;
  Numbers numbers_;
};

/// `values[rows[i]]` for each i.
template <class T>
std::vector<T> gather(const std::vector<T>& values, std::span<const int32_t> rows) {
  std::vector<T> result(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) result[i] = values[rows[i]];
  return result;
}

/// The numbers below `count` that meet `test`.
template <class Test>
Rows rows_if(size_t count, const Test& test) {
  Rows rows;
  for (size_t row = 0; row < count; ++row) {
    if (test(row)) rows.push_back(static_cast<int32_t>(row));
  }
  return rows;
}

/// The rows of a table of `count` rows that are not among `rows`.
Rows other_rows(const Rows& rows, size_t count);
/// The rows for which `flags` is `wanted`.
inline Rows rows_flagged(const std::vector<bool>& flags, bool wanted = true) {
  return rows_if(flags.size(), [&](size_t row) { return flags[row] == wanted; });
}

/// A number as a key: all nulls are alike, and so are 0 and -0.
inline uint64_t key_bits(double number) {
  return std::bit_cast<uint64_t>(std::isnan(number) ? kNull : number + 0.0);
}

/// A column of computed values as they are stored; see `without_noise` of a number.
Column without_noise(const Column& computed);

/// `first`, `first + 1`... up to but not including `end`.
Rows row_range(size_t first, size_t end);

}  // namespace hubtarget
