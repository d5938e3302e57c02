#include "upstream/dating.h"

#include <filesystem>
#include <set>

#include "base/errors.h"

namespace hubtarget {
namespace {

/// A run of digits or of letters in a name, with what stands between it and the run before.
struct Word {
  std::string text;
  std::string gap;
};

std::vector<Word> words_of(std::string_view name) {
  std::vector<Word> words;
  std::string gap;
  for (const char c : name) {
    if (!is_digit(c) && !is_letter(c)) {
      gap += c;
      continue;
    }
    const bool starts_new_word =
        words.empty() || !gap.empty() || is_digit(c) != is_digit(words.back().text[0]);
    if (starts_new_word) {
      words.push_back({.gap = gap});
      gap.clear();
    }
    words.back().text += c;
  }
  return words;
}

/// What may be dates in a name, each as three parts joined by dashes.
struct Spellings {
  /// 2024-11-16, 2024_11_16 or 20241116. These are looked for first, and settle the matter.
  Names iso;
  Names other;
  /// One of `iso` may be made of the parts of something else, so it does not settle the matter.
  bool is_iso_in_doubt = false;

  void add_run(const std::string& digits) {
    // A date may have a time of day after it.
    if (!all_digits(digits) || !contains(std::array<size_t, 3>{8, 12, 14}, digits.size())) return;
    // The first eight digits in three parts, of which the first two have these lengths.
    const auto cut = [&](size_t first, size_t second) {
      return fmt::format("{}-{}-{}", digits.substr(0, first), digits.substr(first, second),
                         digits.substr(first + second, 8 - first - second));
    };
    const bool has_time = digits.size() > 8;
    if (has_time) {
      other.push_back(cut(4, 2));
    } else {
      iso.push_back(cut(4, 2));
      other.push_back(cut(2, 2));
    }
  }

  /// `follows_day` says that the two words before could be a month and a day, so that `a` may be
  /// the year of another date.
  void add_words(const Word& a, const Word& b, const Word& c, bool follows_day) {
    const std::string text = join({a.text, b.text, c.text}, "-");
    const auto is_dash = [](const std::string& gap) { return gap == "-" || gap == "_"; };
    const auto is_short = [](const std::string& gap) {
      return gap.size() <= 2 && gap.find_first_not_of("-_., ") == std::string::npos;
    };
    if (parse_iso_date(text) && is_dash(b.gap) && is_dash(c.gap)) {
      is_iso_in_doubt = is_iso_in_doubt || follows_day || b.gap != c.gap;
      iso.push_back(text);
      return;
    }
    const bool names_month = !all_digits(a.text) || !all_digits(b.text);
    const bool belong_together =
        is_short(b.gap) && is_short(c.gap) && (names_month || b.gap == c.gap);
    const auto is_part = [](const Word& word) {
      return !all_digits(word.text) || word.text.size() <= 4;
    };
    if (belong_together && all_digits(c.text) && is_part(a) && is_part(b) && is_part(c))
      other.push_back(text);
  }
};

Spellings spellings_in(std::string_view name) {
  const std::vector<Word> words = words_of(name);
  Spellings found;
  for (size_t i = 0; i < words.size(); ++i) {
    found.add_run(words[i].text);
    if (i < 2) continue;
    const auto is_pair = [&](size_t back) {
      return i >= back && words[i - back].text.size() == 2 && all_digits(words[i - back].text);
    };
    // The 19 of covid-19 starts no date.
    const bool is_disease =
        i >= 3 && words[i - 2].text == "19" && lower(words[i - 3].text).ends_with("covid");
    if (is_disease) continue;
    const bool follows_day = is_pair(3) && is_pair(4);
    found.add_words(words[i - 2], words[i - 1], words[i], follows_day);
  }
  return found;
}

bool has_full_year(const std::string& spelling) {
  return std::ranges::any_of(split(spelling, '-'), [](const std::string& part) {
    return part.size() == 4 && all_digits(part);
  });
}

std::set<Day> readings_of(const Names& spellings, const std::string& date_order) {
  const std::map<std::string, DateOrder> orders{{"month-first", DateOrder::MonthFirst},
                                                {"day-first", DateOrder::DayFirst},
                                                {"year-first", DateOrder::YearFirst}};
  std::set<Day> days;
  for (const std::string& spelling : spellings) {
    for (const auto& [name, order] : orders) {
      // `year-first` says only how to read a spelling with a short year.
      const bool any_order =
          date_order.empty() || (date_order == "year-first" && has_full_year(spelling));
      if (!any_order && name != date_order) continue;
      const auto day = parse_written_date(spelling, order);
      if (day && civil(*day).year >= 1900 && civil(*day).year < 2200) days.insert(*day);
    }
  }
  return days;
}

/// Why `spellings`, which can be read as several `days`, date nothing.
std::string fault_of_several_days(const std::string& shown, const Names& spellings,
                                  const std::set<Day>& days, const std::string& date_order) {
  Names dates;
  for (const Day day : days) dates.push_back(format_date(day));
  const bool is_ambiguous = std::ranges::any_of(
      spellings, [&](const std::string& one) { return readings_of({one}, date_order).size() > 1; });
  if (!is_ambiguous)
    return fmt::format("{}: its name has several dates: {}.", printable(shown), list_of(dates));
  return format_message(
      "{}: the date in its name is ambiguous: {}. Say which part comes "
      "first with --date-order (`format: {{date_order: ...}}` in the "
      "definitions).",
      printable(shown), join(dates, " or "));
}

}  // namespace

FoundDay date_in_name(const std::string& path, const std::string& date_order) {
  const std::string shown = is_web_address(path) ? percent_decode(public_address(path)) : path;
  const Spellings found = spellings_in(std::filesystem::path(shown).filename().string());
  Names with_full_year = found.other;
  std::erase_if(with_full_year, [](const std::string& text) { return !has_full_year(text); });
  const Names first_choice = found.is_iso_in_doubt ? found.iso + with_full_year : found.iso;
  // The surest sort of spelling that gives any day decides.
  for (const Names& spellings : {first_choice, with_full_year, found.other}) {
    const std::set<Day> days = readings_of(spellings, date_order);
    if (days.empty()) continue;
    if (days.size() == 1) return {.day = *days.begin()};
    return {.fault = fault_of_several_days(shown, spellings, days, date_order)};
  }
  return {.fault = fmt::format("{}: its name has no date.", printable(shown))};
}

Dating Dating::load(const Yaml& yaml) {
  // In the order of `Rule`.
  const Names rules{"today", "modified", "filename", "last date"};
  const std::string_view text = yaml.text();
  const size_t sign = text.find_first_of("+-");
  const std::string_view name = trim(text.substr(0, sign));
  const auto rule = std::ranges::find(rules, name);
  if (rule == rules.end()) {
    yaml.fail(fmt::format(
        "This is today, modified, filename or last date, with any days to add: filename + 4.{}",
        did_you_mean(name, rules)));
  }
  Dating dating{static_cast<Rule>(rule - rules.begin())};
  if (sign == std::string_view::npos) return dating;
  const std::string days(trim(text.substr(sign + 1)));
  if (!all_digits(days) || days.size() > 3)
    yaml.fail("This is a number of days, up to 999.", sign + 1);
  dating.days_later = text[sign] == '-' ? -std::stoi(days) : std::stoi(days);
  return dating;
}

FoundDay Dating::day_of(const SourceTable& table, const TimeZone& zone,
                        const std::string& date_order) const {
  FoundDay found;
  switch (rule) {
    case Rule::Today: found.day = zone.today(); break;
    case Rule::Filename: found = date_in_name(table.name, date_order); break;
    case Rule::Modified:
      if (table.modified) found.day = zone.day_of(*table.modified);
      if (found.day == kNoDay) {
        found.fault =
            fmt::format("{}: no server says when it was modified.", printable(table.name));
      }
      break;
    case Rule::LastDate: break;
  }
  found.day = shift(found.day, days_later, TimeUnit::Daily);
  return found;
}

}  // namespace hubtarget
