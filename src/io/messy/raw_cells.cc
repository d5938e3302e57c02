// Interprets the cells of a RawTable. A column is read in one way throughout, chosen from all its
// cells.
#include "base/errors.h"
#include "io/messy/dialect.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

/// Reads one column. It works on the column's levels, and so on each distinct cell once.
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
      cells_.emplace_back(is_missing(cell, na_is_value) ? "" : cell);
    }
    if (!hints.needed.empty()) pass_over_unneeded();
  }

  Column interpret() const {
    if (type_ == Type::Text) return text();
    if (is_numeric(type_)) return numbers();
    if (type_ == Type::Date) return dates();
    return build(parse_all(parse_logical), "which is neither true nor false. Correct it.");
  }

 private:
  static constexpr std::array<std::string_view, 6> kMissing{"na",  "n/a",  "#n/a",
                                                            "nan", "null", "none"};

  bool is_missing(std::string_view cell, bool na_is_value) const {
    if (cell.empty() || contains(hints_.missing, cell)) return true;
    if (cell == "NA" && !na_is_value) return true;
    // In text, these words may be values.
    return type_ != Type::Text && cell.size() <= 4 && contains(kMissing, lower(cell));
  }

  /// Those that can be read stay, since they show how the column is written.
  void pass_over_unneeded() {
    std::vector<bool> is_needed(cells_.size());
    for (const int32_t row : rows_flagged(hints_.needed)) is_needed[found_.codes()[row]] = true;
    for (const int32_t level : rows_flagged(is_needed, false)) {
      if (!can_be_read(cells_[level])) cells_[level].clear();
    }
  }

  bool can_be_read(const std::string& cell) const {
    if (type_ == Type::Text) return true;
    if (is_numeric(type_))
      return parse_written_number(cell, '.') || parse_written_number(cell, ',');
    if (type_ != Type::Date) return parse_logical(cell).has_value();
    if (hints_.weeks) return parse_week(cell, *hints_.weeks).has_value();
    return std::ranges::any_of(
        std::array{DateOrder::MonthFirst, DateOrder::DayFirst, DateOrder::YearFirst},
        [&](DateOrder order) { return parse_written_date(cell, order).has_value(); });
  }

  static std::optional<double> parse_logical(std::string_view cell) {
    const std::string word = lower(cell);
    if (word == "t" || word == "yes") return 1;
    if (word == "f" || word == "no") return 0;
    const auto value = parse_value(word, Type::Logical);
    if (!value) return std::nullopt;
    return value->number();
  }

  template <class Test>
  bool any_cell(const Test& test) const {
    return std::ranges::any_of(cells_, test);
  }

  bool any_cell_has(char c) const {
    return any_cell([c](const std::string& cell) { return contains(cell, c); });
  }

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

  Reading read_with_mark(char decimal_mark) const {
    return parse_all(
        [=](std::string_view cell) { return parse_written_number(cell, decimal_mark); });
  }

  Reading read_in_order(DateOrder order) const {
    return parse_all([=](std::string_view cell) { return parse_written_date(cell, order); });
  }

  /// Reports the first row that has one of `levels`, which are in ascending order.
  [[noreturn]] void fail(const Rows& levels, std::string_view problem) const {
    const Codes& codes = found_.codes();
    const auto first = std::ranges::find_if(
        codes, [&](int32_t code) { return std::ranges::binary_search(levels, code); });
    HUBTARGET_ASSERT(first != codes.end());
    const size_t row = first - codes.begin();
    fail_at(table_.place(row), "{} is {}, {}", printable(name_), quote(trim(found_.format(row))),
            problem);
  }

  void note(const std::string& what) const {
    add_once(*table_.notes_, fmt::format("{} in {}", what, printable(name_)));
  }

  Column build(const Reading& reading, std::string_view problem) const {
    if (!reading.refused.empty()) fail(reading.refused, problem);
    return {type_, gather(reading.numbers, found_.codes())};
  }

  /// The levels that two readings take for different values.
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
                           "with --encoding (`format: {encoding: ...}` in the definitions), or "
                           "save it as UTF-8."));
      }
      if (restored != cell && !restored_any) {
        note(fmt::format("{} as {} and the like", quote(cell), quote(restored)));
        restored_any = true;
      }
      levels.push_back(cell.empty() ? Value() : Value(restored));
    }
    return Column::recode(Type::Text, levels, found_.codes());
  }

  /// Whether `mark`, which in every cell that has it could either group thousands or start three
  /// decimals, must group them: decimals would not end in 0 beside numbers that have none, and
  /// counts have none.
  bool groups_thousands(char mark) const {
    const auto would_be_fraction = [&](const std::string& cell) {
      return contains(cell, mark) && !cell.ends_with("000");
    };
    const bool holds_counts = hints_.whole || type_ == Type::Integer;
    if (holds_counts && any_cell(would_be_fraction)) return true;

    const auto is_short_without_mark = [&](const std::string& cell) {
      return !cell.empty() && cell.size() <= 3 && cell != "0" && !contains(cell, mark);
    };
    const auto would_end_in_zero = [&](const std::string& cell) {
      return contains(cell, mark) && cell.ends_with('0');
    };
    return any_cell(is_short_without_mark) && any_cell(would_end_in_zero);
  }

  /// The mark that starts decimals in this column. `point` is its reading with a point.
  char decimal_mark(const Reading& point) const {
    if (!table_.format_.decimal.empty()) return table_.format_.decimal == "comma" ? ',' : '.';
    if (found_.type() != Type::Text) return '.';
    const bool has_comma = any_cell_has(',');
    // Spreadsheets put semicolons between fields where the comma starts decimals.
    const bool has_semicolons = table_.delimiter_ == ';';
    if (!has_comma && !has_semicolons && !hints_.whole) return '.';

    // The mark that reads more of the cells wins.
    const Reading comma = read_with_mark(',');
    if (comma.refused.size() < point.refused.size()) return ',';
    if (comma.refused.size() > point.refused.size()) return '.';
    const Rows unclear = differing(point, comma);
    if (unclear.empty() || !point.refused.empty()) return '.';

    // Both read every cell, but as different numbers.
    if (has_comma) {
      if (groups_thousands(',')) return '.';
    } else if (has_semicolons) {
      if (groups_thousands('.')) return ',';
    } else if (!groups_thousands('.')) {
      return '.';
    }
    fail(unclear,
         spell_options("which is ambiguous: the mark may group thousands or start decimals. Say "
                       "which mark starts decimals with --decimal point or --decimal comma "
                       "(`format: {decimal: ...}` in the definitions)."));
  }

  void require_whole(const Reading& reading) const {
    const Rows fractions = rows_if(cells_.size(), [&](size_t level) {
      return !std::isnan(reading.numbers[level]) && !is_whole(reading.numbers[level]);
    });
    if (fractions.empty()) return;
    fail(fractions,
         "but the hub's config makes it a whole number. Correct it, or declare the type as "
         "double.");
  }

  Column numbers() const {
    Reading reading = read_with_mark('.');
    const char mark = decimal_mark(reading);
    if (mark == ',') reading = read_with_mark(',');
    for (const std::string& marker : hints_.missing) {
      if (const auto number = parse_number(marker))
        std::ranges::replace(reading.numbers, *number, kNull);
    }
    const char thousands_mark = mark == ',' ? '.' : ',';
    if (mark == ',' && any_cell_has(',')) note("decimal commas");
    if (any_cell_has(thousands_mark) || any_cell_has(' ')) note("thousands separators");
    if (type_ == Type::Integer && reading.refused.empty()) require_whole(reading);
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

  struct DateReadings {
    Reading month_first;
    Reading day_first;
    Reading year_first;

    /// `order` is a value of --date-order.
    const Reading& in_order(const std::string& order) const {
      if (order == "year-first") return year_first;
      return order == "day-first" ? day_first : month_first;
    }
  };

  /// The order that the cells themselves settle, as a value of --date-order. `unclear` are the
  /// levels for which it matters whether the month or the day comes first.
  std::string infer_date_order(const DateReadings& readings, const Rows& unclear) const {
    const size_t month_first_faults = readings.month_first.refused.size();
    const size_t day_first_faults = readings.day_first.refused.size();
    std::string order = day_first_faults < month_first_faults ? "day-first" : "month-first";
    require_year_last(readings.in_order(order), readings.year_first);
    if (!unclear.empty() && month_first_faults == 0 && day_first_faults == 0) {
      fail(unclear,
           spell_options("which is ambiguous: the month or the day may come first. Say which with "
                         "--date-order month-first or --date-order day-first "
                         "(`format: {date_order: ...}` in the definitions)."));
    }
    return order;
  }

  void require_no_date_serial(const Reading& reading) const {
    Rows serials = reading.refused;
    std::erase_if(serials, [&](int32_t level) { return !is_date_serial(cells_[level]); });
    if (serials.empty()) return;
    fail(serials,
         "which looks like a spreadsheet's date serial. Format the column as dates and save it "
         "again, or give the source a formula such as `date(\"1899-12-30\") + number(COLUMN)`.");
  }

  Column dates() const {
    if (hints_.weeks) {
      return build(
          parse_all([&](std::string_view cell) { return parse_week(cell, *hints_.weeks); }),
          "which is not a week such as 202445 or 2024-W45. Correct it.");
    }
    const DateReadings readings{.month_first = read_in_order(DateOrder::MonthFirst),
                                .day_first = read_in_order(DateOrder::DayFirst),
                                .year_first = read_in_order(DateOrder::YearFirst)};
    const Rows unclear = differing(readings.month_first, readings.day_first);
    std::string order = table_.format_.date_order;
    if (order.empty()) order = infer_date_order(readings, unclear);

    const auto is_not_iso = [](const std::string& cell) {
      return !cell.empty() && !parse_iso_date(cell);
    };
    if (!unclear.empty()) note(order + " dates");
    else if (any_cell(is_not_iso)) note("dates in another form");

    const Reading& chosen = readings.in_order(order);
    require_no_date_serial(chosen);
    return build(chosen,
                 "which is not a date like the others, or has a time other than midnight. Write it "
                 "as YYYY-MM-DD or, if the column holds weeks, set the source's `dates`.")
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
  const bool has_type =
      found.type() == type || (found.type() == Type::Integer && type == Type::Double);
  if (has_type && type != Type::Text && hints.missing.empty()) return found.with_type(type);
  return Interpreter(*this, name, type, hints).interpret();
}

}  // namespace hubtarget
