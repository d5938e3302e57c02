// Interprets the cells of a RawTable. A column is read in one way throughout, chosen from all its
// cells.
#include "base/errors.h"
#include "io/messy/dialect.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

class RawTable::Interpreter {
 public:
  Interpreter(const RawTable& table, std::string name, Type type, const CellHints& hints)
      : table_(table),
        name_(std::move(name)),
        type_(type),
        hints_(hints),
        found_(table.cells_.rows[name_].compact()) {
    const bool na_is_value = hints.listed != nullptr && contains(*hints.listed, Value("NA"));
    cells_.reserve(found_.levels().size());
    for (const Value& level : found_.levels()) {
      // A JSON number among text has no marks to interpret.
      const bool is_exact = is_numeric(type) && found_.type() == Type::Text && !level.is_text();
      exact_.push_back(is_exact ? level.number() : kNull);
      const std::string text =
          level.is_null() || is_exact ? "" : format_value(level, found_.type());
      const std::string_view cell = trim(text);
      const bool missing =
          cell.empty() || (cell == "NA" && !na_is_value) || contains(hints.missing, cell) ||
          (type != Type::Text && cell.size() <= 4 && contains(kMissing, lower(cell)));
      cells_.emplace_back(missing ? "" : cell);
    }
  }

  Column interpret() const {
    if (type_ == Type::Text) return text();
    if (is_numeric(type_)) return numbers();
    if (type_ == Type::Date) return dates();
    return build(parse_all([](std::string_view cell) {
                   const std::string word = lower(cell);
                   const auto value = parse_value(word == "t" || word == "yes"  ? "1"
                                                  : word == "f" || word == "no" ? "0"
                                                                                : word,
                                                  Type::Logical);
                   return value ? std::optional(value->number()) : std::nullopt;
                 }),
                 "which is neither true nor false. Correct it.");
  }

 private:
  static constexpr std::array<std::string_view, 6> kMissing{"na",  "n/a",  "#n/a",
                                                            "nan", "null", "none"};

  /// One way to read the column: a number for each level, and the levels that it cannot read.
  struct Reading {
    Numbers numbers;
    Rows refused;
  };

  template <class Parse>
  Reading parse_all(const Parse& parse) const {
    Reading reading{exact_, {}};
    for (size_t level = 0; level < cells_.size(); ++level) {
      if (cells_[level].empty()) continue;
      if (const auto number = parse(cells_[level])) reading.numbers[level] = *number;
      else reading.refused.push_back(static_cast<int32_t>(level));
    }
    return reading;
  }

  /// Reports the first row that has one of `levels`.
  [[noreturn]] void fail(const Rows& levels, std::string_view problem) const {
    const auto row = std::ranges::find_if(
        found_.codes(), [&](int32_t code) { return std::ranges::binary_search(levels, code); });
    fail_at(table_.place(row - found_.codes().begin()), "{} is {}, {}", printable(name_),
            quote(trim(found_.format(row - found_.codes().begin()))), problem);
  }

  void note(const std::string& what) const {
    add_once(*table_.notes_, fmt::format("{} in {}", what, printable(name_)));
  }

  Column build(const Reading& reading, std::string_view problem) const {
    if (!reading.refused.empty()) fail(reading.refused, problem);
    return {type_, gather(reading.numbers, found_.codes())};
  }

  Rows differing(const Reading& a, const Reading& b) const {
    return rows_if(cells_.size(),
                   [&](size_t level) { return !same_number(a.numbers[level], b.numbers[level]); });
  }

  Column text() const {
    const ListedValues listed(hints_.listed != nullptr ? *hints_.listed : Values());
    Values levels;
    bool restored_any = false;
    const bool assumed_code_page = contains(*table_.notes_, assumed_code_page_note());
    for (size_t level = 0; level < cells_.size(); ++level) {
      const std::string& cell = cells_[level];
      if (!is_utf8(cell)) fail({static_cast<int32_t>(level)}, "which is not UTF-8. Correct it.");
      const std::string restored =
          hints_.listed != nullptr ? listed.find(cell).value_or(cell) : cell;
      if (assumed_code_page && looks_misread(restored) && !listed.find(cell)) {
        fail({static_cast<int32_t>(level)},
             spell_options("if the file is in windows-1252, which is unlikely. Give its encoding "
                           "with --encoding "
                           "(`format: {encoding: ...}` in the definitions), or save it as UTF-8."));
      }
      if (restored != cell && !std::exchange(restored_any, true))
        note(fmt::format("{} as {} and the like", quote(cell), quote(restored)));
      levels.push_back(cell.empty() ? Value() : Value(restored));
    }
    return Column::recode(Type::Text, levels, found_.codes());
  }

  /// Whether `mark`, which in every cell that has it could either group thousands or start three
  /// decimals, must group them: decimals would not end in 0 beside numbers that have none, and
  /// counts have none.
  bool groups_thousands(char mark) const {
    const auto any = [&](const auto& test) { return std::ranges::any_of(cells_, test); };
    if ((hints_.whole || type_ == Type::Integer) && any([&](const std::string& cell) {
          return contains(cell, mark) && !cell.ends_with("000");
        }))
      return true;
    return any([&](const std::string& cell) {
             return !cell.empty() && cell.size() <= 3 && cell != "0" && !contains(cell, mark);
           }) &&
           any([&](const std::string& cell) {
             return contains(cell, mark) && cell.ends_with('0');
           });
  }

  char decimal_mark(const Reading& point) const {
    if (!table_.format_.decimal.empty()) return table_.format_.decimal == "comma" ? ',' : '.';
    if (found_.type() != Type::Text) return '.';
    const bool has_comma =
        std::ranges::any_of(cells_, [](const std::string& cell) { return contains(cell, ','); });
    if (!has_comma && table_.delimiter_ != ';' && !hints_.whole) return '.';
    const Reading comma =
        parse_all([](std::string_view cell) { return parse_written_number(cell, ','); });
    if (comma.refused.size() != point.refused.size())
      return comma.refused.size() < point.refused.size() ? ',' : '.';
    const Rows unclear = differing(point, comma);
    if (unclear.empty() || !point.refused.empty()) return '.';
    if (has_comma && groups_thousands(',')) return '.';
    if (!has_comma && table_.delimiter_ == ';' && groups_thousands('.')) return ',';
    if (!has_comma && table_.delimiter_ != ';' && !groups_thousands('.')) return '.';
    fail(unclear,
         spell_options(
             "which is ambiguous: the mark may group thousands or start decimals. Say which mark "
             "starts decimals with "
             "--decimal point or --decimal comma (`format: {decimal: ...}` in the definitions)."));
  }

  Column numbers() const {
    const auto with_mark = [&](char mark) {
      return parse_all([mark](std::string_view cell) { return parse_written_number(cell, mark); });
    };
    Reading reading = with_mark('.');
    const char mark = decimal_mark(reading);
    if (mark == ',') reading = with_mark(',');
    for (const std::string& marker : hints_.missing) {
      if (const auto number = parse_number(marker))
        std::ranges::replace(reading.numbers, *number, kNull);
    }
    const auto any_has = [&](char c) {
      return std::ranges::any_of(cells_,
                                 [c](const std::string& cell) { return contains(cell, c); });
    };
    if (mark == ',' && any_has(',')) note("decimal commas");
    if (any_has(mark == ',' ? '.' : ',') || any_has(' ')) note("thousands separators");
    if (type_ == Type::Integer && reading.refused.empty()) {
      const Rows fractions = rows_if(cells_.size(), [&](size_t level) {
        return !std::isnan(reading.numbers[level]) && !is_whole(reading.numbers[level]);
      });
      if (!fractions.empty())
        fail(fractions,
             "but the hub's config makes it a whole number. Correct it, or declare the type as "
             "double.");
    }
    return build(reading,
                 "which is not a number. Correct it. A source can list its markers of hidden "
                 "values under `suppressed`.");
  }

  /// The days from a reading's first date to its last.
  static double span_of(const Reading& dates) {
    double first = kLastDay;
    double last = kFirstDay;
    for (const double day : dates.numbers) {
      first = std::fmin(first, day);
      last = std::fmax(last, day);
    }
    return last - first;
  }

  /// 24-12-07 may have its year at either end. Days that are taken for years lie far apart, so the
  /// year is taken to come last only where that keeps the dates closer together.
  void require_year_last(const Reading& year_last, const Reading& year_first) const {
    const Rows unclear = differing(year_last, year_first);
    if (unclear.empty() || !year_first.refused.empty()) return;
    const bool closer = span_of(year_last) < span_of(year_first);
    const bool as_close = span_of(year_last) == span_of(year_first);
    const bool has_dashes = contains(cells_[unclear[0]], '-');
    if (year_last.refused.empty() && (closer || (as_close && !has_dashes))) return;
    fail(unclear,
         spell_options(
             "which is ambiguous: the year may come first. Say which with --date-order year-first, "
             "day-first or month-first (`format: {date_order: ...}` in the definitions)."));
  }

  Column dates() const {
    if (hints_.weeks) {
      return build(
          parse_all([&](std::string_view cell) { return parse_week(cell, *hints_.weeks); }),
          "which is not a week such as 202445 or 2024-W45. Correct it.");
    }
    const auto in_order = [&](DateOrder order) {
      return parse_all([order](std::string_view cell) { return parse_written_date(cell, order); });
    };
    const Reading month_first = in_order(DateOrder::MonthFirst);
    const Reading day_first = in_order(DateOrder::DayFirst);
    const Reading year_first = in_order(DateOrder::YearFirst);
    const Rows unclear = differing(month_first, day_first);
    std::string order = table_.format_.date_order;
    const bool fewer_faults_day_first = day_first.refused.size() < month_first.refused.size();
    if (order.empty())
      require_year_last(fewer_faults_day_first ? day_first : month_first, year_first);
    if (order.empty() && !unclear.empty() && month_first.refused.empty() &&
        day_first.refused.empty()) {
      fail(unclear,
           spell_options(
               "which is ambiguous: the month or the day may come first. Say which with "
               "--date-order "
               "month-first or "
               "--date-order day-first (`format: {date_order: ...}` in the definitions)."));
    }
    if (order.empty()) order = fewer_faults_day_first ? "day-first" : "month-first";
    if (!unclear.empty()) note(order + " dates");
    else if (std::ranges::any_of(cells_, [](const std::string& cell) {
               return !cell.empty() && !parse_iso_date(cell);
             }))
      note("dates in another form");
    const Reading& year_last = order == "day-first" ? day_first : month_first;
    const Reading& chosen = order == "year-first" ? year_first : year_last;
    Rows serials = chosen.refused;
    std::erase_if(serials, [&](int32_t level) { return !is_date_serial(cells_[level]); });
    if (!serials.empty()) {
      fail(serials,
           "which looks like a spreadsheet's date serial. Format the column as dates and save it "
           "again, or give the source a formula such as `date(\"1899-12-30\") + number(COLUMN)`.");
    }
    return build(chosen,
                 "which is not a date like the others, or has a time other than midnight. Write it "
                 "as YYYY-MM-DD or, if the "
                 "column holds weeks, set the source's `dates`.")
        .coded();
  }

  const RawTable& table_;
  std::string name_;
  Type type_;
  const CellHints& hints_;
  Column found_;
  /// The text of each level of `found_`, trimmed, and empty if it is missing.
  Names cells_;
  /// For each level: its number, if that needs no reading.
  Numbers exact_;
};

Column RawTable::get(const std::string& column, Type type, const CellHints& hints) const {
  const std::string name = stored_name(column).value_or(column);
  const Column& found = cells_.rows[name];
  const bool ready =
      found.type() == type || (found.type() == Type::Integer && type == Type::Double);
  if (ready && type != Type::Text && hints.missing.empty()) return found.with_type(type);
  return Interpreter(*this, name, type, hints).interpret();
}

}  // namespace hubtarget
