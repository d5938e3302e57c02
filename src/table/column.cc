#include "table/column.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "base/key_index.h"

namespace hubtarget {
namespace {

bool are_distinct(const Values& values) {
  Dictionary seen;
  for (const Value& value : values) seen.add(value);
  return seen.values().size() == values.size();
}

}  // namespace

int32_t Dictionary::add(const Value& value) {
  const auto [entry, is_new] = codes_.try_emplace(value, size());
  if (is_new) values_.push_back(value);
  return entry->second;
}

int32_t Dictionary::find(const Value& value) const {
  const auto entry = codes_.find(value);
  return entry == codes_.end() ? -1 : entry->second;
}

Column::Column(Type type, Numbers numbers)
    : type_(type), numbers_(std::make_shared<const Numbers>(std::move(numbers))) {}

Column::Column(Type type, Values levels, Codes codes)
    : type_(type),
      levels_(std::make_shared<const Values>(std::move(levels))),
      codes_(std::make_shared<const Codes>(std::move(codes))) {
  HUBTARGET_DEBUG_ASSERT(are_distinct(*levels_));
}

Column Column::recode(Type type, const Values& levels, Codes codes) {
  Dictionary distinct;
  Codes renumbered;
  renumbered.reserve(levels.size());
  for (const Value& level : levels) renumbered.push_back(distinct.add(level));
  if (distinct.values().size() < levels.size()) {
    for (int32_t& code : codes) code = renumbered[code];
  }
  return {type, distinct.values(), std::move(codes)};
}

Column Column::of(Type type, const Values& values) {
  return recode(type, values, row_range(0, values.size()));
}

Column Column::of_text(const std::vector<std::string>& texts) {
  return of(Type::Text, Values(texts.begin(), texts.end()));
}

Column Column::of_days(std::span<const Day> days) {
  // Dates lie close together, so their last bits find a date's code without hashing it.
  constexpr uint32_t kRecent = 4096;
  struct Seen {
    Day day = 0;
    int32_t code = -1;
  };
  std::vector<Seen> recent(std::min<size_t>(kRecent, std::bit_ceil(days.size())));
  KeyIndex index;
  Codes codes(days.size());
  for (size_t row = 0; row < days.size(); ++row) {
    const Day day = days[row];
    Seen& seen = recent[static_cast<uint32_t>(day) & (recent.size() - 1)];
    if (seen.code < 0 || seen.day != day) seen = {day, index.add(pack(0, day))};
    codes[row] = seen.code;
  }
  Values levels;
  levels.reserve(index.size());
  for (int32_t code = 0; code < index.size(); ++code)
    levels.emplace_back(from_day(low_half(index.key(code))));
  return {Type::Date, std::move(levels), std::move(codes)};
}

Column Column::constant(Type type, const Value& value, size_t size) {
  return {type, {value}, Codes(size, 0)};
}

Column Column::coded() const {
  if (is_coded()) return *this;
  KeyIndex index;
  Codes codes(size());
  for (size_t row = 0; row < codes.size(); ++row) codes[row] = index.add(key_bits(numbers()[row]));
  Values levels;
  levels.reserve(index.size());
  for (int32_t code = 0; code < index.size(); ++code)
    levels.emplace_back(std::bit_cast<double>(index.key(code)));
  return {type_, std::move(levels), std::move(codes)};
}

Column Column::plain() const {
  if (!is_coded()) return *this;
  HUBTARGET_DEBUG_ASSERT(type_ != Type::Text);
  Numbers by_level;
  by_level.reserve(levels().size());
  for (const Value& level : levels()) by_level.push_back(level.number());
  return {type_, gather(by_level, codes())};
}

Column Column::compact() const {
  if (!is_coded()) return coded();
  Codes renumbered(levels().size(), -1);
  for (const int32_t code : codes()) renumbered[code] = 0;
  Values used;
  for (size_t code = 0; code < renumbered.size(); ++code) {
    if (renumbered[code] < 0) continue;
    renumbered[code] = static_cast<int32_t>(used.size());
    used.push_back(levels()[code]);
  }
  if (used.size() == levels().size()) return *this;
  return {type_, std::move(used), gather(renumbered, codes())};
}

Column Column::with_type(Type type) const {
  Column result = *this;
  result.type_ = type;
  return result;
}

std::vector<Day> Column::distinct_days() const {
  const Column distinct = compact();
  std::vector<Day> days;
  for (const Value& level : distinct.levels()) days.push_back(level.day());
  std::ranges::sort(days);
  return days;
}

std::vector<Day> Column::days() const {
  std::vector<Day> result;
  if (is_coded()) {
    for (const Value& level : levels()) result.push_back(level.day());
    return gather(result, codes());
  }
  result.resize(size());
  std::ranges::transform(numbers(), result.begin(), to_day);
  return result;
}

Column Column::take(std::span<const int32_t> rows) const {
  if (!is_coded()) {
    Numbers result(rows.size());
    for (size_t i = 0; i < rows.size(); ++i) result[i] = rows[i] < 0 ? kNull : numbers()[rows[i]];
    return {type_, std::move(result)};
  }
  Column result = *this;
  int32_t null_code = 0;
  if (!rows.empty() && std::ranges::min(rows) < 0) {
    null_code = static_cast<int32_t>(std::ranges::find(levels(), Value()) - levels().begin());
    if (static_cast<size_t>(null_code) == levels().size()) {
      Values with_null = levels();
      with_null.emplace_back();
      result.levels_ = std::make_shared<const Values>(std::move(with_null));
    }
  }
  const Codes& from = codes();
  Codes taken(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) taken[i] = rows[i] < 0 ? null_code : from[rows[i]];
  result.codes_ = std::make_shared<const Codes>(std::move(taken));
  return result;
}

Column Column::null_at(std::span<const int32_t> rows) const {
  Rows kept = row_range(0, size());
  for (const int32_t row : rows) kept[row] = kNoRow;
  return take(kept);
}

Column Column::map(Type type, const std::function<Value(const Value&)>& convert) const {
  Column result = compact();
  Values converted;
  converted.reserve(result.levels().size());
  for (const Value& level : result.levels()) converted.push_back(convert(level));
  return recode(type, converted, result.codes());
}

Rows Column::rows_where(const std::function<bool(const Value&)>& test) const {
  const Column column = coded();
  std::vector<char> meets;
  meets.reserve(column.levels().size());
  for (const Value& level : column.levels()) meets.push_back(test(level) ? 1 : 0);
  if (std::ranges::count(meets, 1) == 0) return {};
  const Codes& by_row = column.codes();
  return rows_if(size(), [&](size_t row) { return meets[by_row[row]] != 0; });
}

Column Column::concat(const std::vector<Column>& parts) {
  HUBTARGET_ASSERT(!parts.empty());
  if (parts.size() == 1) return parts[0];
  size_t total = 0;
  for (const Column& part : parts) total += part.size();
  ColumnBuilder builder(parts[0].type(), total);
  for (const Column& part : parts) builder.add(part);
  return builder.finish();
}

void ColumnBuilder::add(const Column& part) {
  if (part.size() == 0) return;
  if (++parts_ == 1) {
    first_ = part;
    return;
  }
  if (parts_ == 2) append(std::exchange(first_, Column()));
  append(part);
}

void ColumnBuilder::append(const Column& part) {
  const bool stays_coded = !is_plain_ && (part.is_coded() || type_ == Type::Text);
  if (stays_coded) {
    append_codes(part.coded());
    return;
  }
  if (!is_plain_) {
    // The first plain part turns what came before it into numbers.
    numbers_ = finish().plain().numbers();
    numbers_.reserve(expected_);
    is_plain_ = true;
  }
  const Column plain = part.plain();
  numbers_.insert(numbers_.end(), plain.numbers().begin(), plain.numbers().end());
}

void ColumnBuilder::append_codes(const Column& part) {
  codes_.reserve(expected_);
  codes_.resize(codes_.size() + part.size());
  auto out = codes_.end() - static_cast<ptrdiff_t>(part.size());
  Codes renumbered(part.levels().size(), -1);
  for (const int32_t code : part.codes()) {
    if (renumbered[code] < 0) [[unlikely]]
      renumbered[code] = levels_.add(part.levels()[code]);
    *out++ = renumbered[code];
  }
}

Column ColumnBuilder::finish() {
  if (parts_ == 1) return std::exchange(first_, Column()).with_type(type_);
  if (is_plain_) return {type_, std::move(numbers_)};
  return {type_, levels_.values(), std::move(codes_)};
}

Rows other_rows(const Rows& rows, size_t count) {
  std::vector<bool> is_among(count);
  for (const int32_t row : rows) is_among[row] = true;
  return rows_flagged(is_among, false);
}

Column without_noise(const Column& computed) {
  if (!is_numeric(computed.type())) return computed;
  Numbers numbers = computed.plain().numbers();
  for (double& number : numbers) number = without_noise(number);
  return {computed.type(), std::move(numbers)};
}

Rows row_range(size_t first, size_t end) {
  HUBTARGET_ASSERT(first <= end);
  Rows rows(end - first);
  std::iota(rows.begin(), rows.end(), static_cast<int32_t>(first));
  return rows;
}

}  // namespace hubtarget
