#include "io/messy/spellings.h"

#include <array>

#include "base/text.h"

namespace hubtarget {
namespace {

/// `text` less a time of day, or nothing if that time is not midnight.
std::optional<std::string_view> without_midnight(std::string_view text) {
  const size_t colon = text.find(':');
  if (colon == std::string_view::npos) return text;
  const size_t gap = text.find_last_of(" T", colon);
  if (gap == std::string_view::npos) return std::nullopt;
  std::string time = upper(text.substr(gap + 1));
  // 12:00 AM is midnight too.
  if (time.starts_with("12:") && time.ends_with("AM")) time = time.substr(2, time.size() - 4);
  const std::string_view zone =
      trim(std::string_view(time).substr(std::min(time.find_first_not_of("0:."), time.size())));
  const bool is_offset = !zone.empty() && (zone[0] == '+' || zone[0] == '-') &&
                         zone.find_first_not_of("0123456789:", 1) == std::string_view::npos;
  const bool is_known_word = zone == "Z" || zone == "UTC" || zone == "GMT" || zone == "AM";
  if (!zone.empty() && !is_offset && !is_known_word) return std::nullopt;
  return text.substr(0, gap);
}

/// From 1, or 0 if `word` is not the start of one of `names`.
template <size_t N>
int number_named(const std::string& word, const std::array<std::string_view, N>& names) {
  const auto found = std::ranges::find_if(
      names, [&](std::string_view name) { return word.size() >= 3 && name.starts_with(word); });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

struct DateParts {
  Names numbers;
  /// From 1, or 0 if no word names a month.
  int named_month = 0;
};

/// Passes over the name of a weekday. Nothing if any other word is neither a number nor a month.
std::optional<DateParts> split_date(std::string_view date) {
  static constexpr std::array<std::string_view, 12> kMonths{
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  static constexpr std::array<std::string_view, 7> kWeekdays{
      "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};
  std::string text = lower(date);
  std::ranges::replace_if(text, [](char c) { return contains(std::string_view("/.-,"), c); }, ' ');
  DateParts parts;
  for (const std::string& word : split(text, ' ')) {
    if (all_digits(word) && word.size() <= 4) {
      parts.numbers.push_back(word);
    } else if (all_digits(word) && word.size() == 8) {  // YYYYMMDD
      parts.numbers.insert(parts.numbers.end(),
                           {word.substr(0, 4), word.substr(4, 2), word.substr(6)});
    } else if (number_named(word, kMonths) > 0 && parts.named_month == 0) {
      parts.named_month = number_named(word, kMonths);
    } else if (!word.empty() && number_named(word, kWeekdays) == 0) {
      return std::nullopt;
    }
  }
  return parts;
}

/// A year of four digits or of two.
std::optional<int> parse_year(const std::string& digits) {
  const int number = std::stoi(digits);
  if (digits.size() == 4) return number;
  if (digits.size() == 2) return number + (number < 69 ? 2000 : 1900);  // as POSIX and R do
  return std::nullopt;
}

/// The part of a number before its decimal mark, less the separator of its thousands, which may be
/// `mark` or a space. Nothing if that does not part groups of three.
std::optional<std::string> without_thousands_marks(const std::string& whole, char mark) {
  const size_t first_mark = whole.find_first_of({mark, ' '});
  if (first_mark == std::string::npos) return whole;
  const Names groups = split(whole, whole[first_mark]);
  if (!all_digits(groups[0]) || groups[0].size() > 3 || groups[0][0] == '0') return std::nullopt;
  for (size_t i = 1; i < groups.size(); ++i) {
    if (groups[i].size() != 3 || !all_digits(groups[i])) return std::nullopt;
  }
  return join(groups, "");
}

/// What is left of an ID without its case and extra spaces and, if it is a whole number, without
/// leading zeros and a final ".0".
std::string loose_form(std::string_view text) {
  std::string form = lower(text);
  replace_all(form, "\xC2\xA0", " ");
  // Latin-1 capitals, such as the Ñ of DOÑA ANA.
  for (size_t i = 0; i + 1 < form.size(); ++i) {
    const auto next = static_cast<unsigned char>(form[i + 1]);
    if (form[i] == '\xC3' && next >= 0x80 && next <= 0x9E && next != 0x97)
      form[i + 1] = static_cast<char>(next + 0x20);
  }
  form = join(without(split(form, ' '), {""}), " ");
  form.resize(without_point_zero(form).size());
  if (all_digits(form)) form.erase(0, std::min(form.find_first_not_of('0'), form.size() - 1));
  return form;
}

}  // namespace

std::optional<double> parse_written_number(std::string_view text, char decimal_mark) {
  const auto finite = [](std::optional<double> number) {
    return number && std::isfinite(*number) ? number : std::nullopt;
  };
  if (decimal_mark == '.') {
    if (const auto number = parse_number(text)) return finite(number);
  }
  std::string plain(text);
  // The no-break, narrow no-break and thin spaces, and both apostrophes, all group thousands.
  for (const std::string_view space :
       {"\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xE2\x80\x99", "'"}) {
    replace_all(plain, space, " ");
  }
  replace_all(plain, "\xE2\x88\x92", "-");  // the typographic minus
  const size_t start = plain.starts_with('-') || plain.starts_with('+') ? 1 : 0;
  const size_t end = std::min(plain.find(decimal_mark), plain.size());
  const char thousands_mark = decimal_mark == '.' ? ',' : '.';
  const auto whole = without_thousands_marks(plain.substr(start, end - start), thousands_mark);
  if (!whole) return std::nullopt;
  const std::string sign = plain.substr(0, start);
  const std::string decimals = end < plain.size() ? "." + plain.substr(end + 1) : "";
  return finite(parse_number(sign + *whole + decimals));
}

std::optional<Day> parse_written_date(std::string_view text, DateOrder order) {
  if (const auto day = parse_iso_date(text)) return day;
  const auto date = without_midnight(text);
  if (!date) return std::nullopt;
  const auto parts = split_date(*date);
  if (!parts) return std::nullopt;
  const bool names_month = parts->named_month > 0;
  Names numbers = parts->numbers;
  if (numbers.size() != (names_month ? 2U : 3U)) return std::nullopt;

  const bool year_first =
      numbers.front().size() == 4 || (order == DateOrder::YearFirst && numbers.back().size() < 4);
  const auto year_field = year_first ? numbers.begin() : numbers.end() - 1;
  const std::optional<int> year = parse_year(*year_field);
  if (!year) return std::nullopt;
  numbers.erase(year_field);
  if (names_month) return make_day(*year, parts->named_month, std::stoi(numbers[0]));
  if (!year_first && order == DateOrder::DayFirst) std::swap(numbers[0], numbers[1]);
  return make_day(*year, std::stoi(numbers[0]), std::stoi(numbers[1]));
}

ListedValues::ListedValues(const Values& listed) {
  for (const Value& value : listed) {
    if (!value.is_text() || exact_.contains(value)) continue;
    exact_.add(value);
    const auto [entry, is_new] = loose_.try_emplace(loose_form(value.text()), value.text());
    if (!is_new) entry->second.reset();
  }
}

std::optional<std::string> ListedValues::find(std::string_view text) const {
  if (exact_.contains(Value(std::string(text)))) return std::string(text);
  const auto entry = loose_.find(loose_form(text));
  return entry == loose_.end() ? std::nullopt : entry->second;
}

}  // namespace hubtarget
