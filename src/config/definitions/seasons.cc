#include "config/definitions/seasons.h"

#include <fmt/format.h>

#include "base/time_zone.h"

namespace hubtarget {
namespace {

DateRange read_range(const Yaml& yaml) {
  yaml.allow_only({"from", "to"});
  const DateRange range{yaml.at("from").date(), yaml.at("to").date()};
  if (range.to < range.from) yaml.at("to").fail("This ends before it starts. Correct a date.");
  return range;
}

/// Whether `yaml` gives one range for every year, and not a range under each season's name.
bool is_yearly_range(const Yaml& yaml) {
  return yaml.find("from") != nullptr || yaml.find("to") != nullptr;
}

Civil read_day_of_year(const Yaml& yaml) {
  // A leap year has every day.
  const auto day = parse_iso_date("2024-" + yaml.text());
  if (!day) {
    yaml.fail(
        fmt::format("{} is not a day of the year. Write it as MM-DD, or give each season by name.",
                    quote(yaml.text())));
  }
  return civil(*day);
}

std::string describe(const std::string& name, DateRange range) {
  return fmt::format("{}: {} to {}", name, format_date(range.from), format_date(range.to));
}

}  // namespace

YearlyRange YearlyRange::read(const Yaml& yaml) {
  yaml.allow_only({"from", "to"});
  return {read_day_of_year(yaml.at("from")), read_day_of_year(yaml.at("to"))};
}

std::optional<DateRange> YearlyRange::starting_in(int year) const {
  const bool crosses_new_year = std::pair(to.month, to.day) < std::pair(from.month, from.day);
  const auto first = make_day(year, from.month, 1);
  const auto last = make_day(year + (crosses_new_year ? 1 : 0), to.month, 1);
  if (!first || !last) return std::nullopt;
  // In a common year, 29 February starts on 1 March and ends on 28 February.
  return DateRange{*first + from.day - 1, std::min(*last + to.day - 1, month_end(*last))};
}

std::string YearlyRange::text() const {
  return fmt::format("{:02}-{:02} to {:02}-{:02} of each year", from.month, from.day, to.month,
                     to.day);
}

Seasons::Seasons(const Yaml& yaml) {
  if (is_yearly_range(yaml)) {
    yearly_ = YearlyRange::read(yaml);
    return;
  }
  for (const Yaml& entry : yaml.members()) {
    const Season season{entry.key(), read_range(entry)};
    for (const Season& other : listed_) {
      if (season.dates.from <= other.dates.to && other.dates.from <= season.dates.to) {
        entry.fail_key(
            fmt::format("This season overlaps {}. A date can be in only one.", quote(other.name)));
      }
    }
    listed_.push_back(season);
  }
}

Seasons Seasons::conventional() {
  Seasons seasons;
  seasons.yearly_ = YearlyRange{.from = {.year = 0, .month = 8, .day = 1},
                                .to = {.year = 0, .month = 7, .day = 31}};
  return seasons;
}

std::optional<Season> Seasons::starting_in(int year) const {
  if (!yearly_) return std::nullopt;
  const std::optional<DateRange> dates = yearly_->starting_in(year);
  if (!dates) return std::nullopt;
  const bool ends_in_same_year = civil(dates->to).year == year;
  if (ends_in_same_year) return Season{std::to_string(year), *dates};
  return Season{fmt::format("{}-{:02}", year, (year + 1) % 100), *dates};
}

std::optional<Season> Seasons::of(Day day) const {
  if (day == kNoDay) return std::nullopt;
  const auto holds = [day](const Season& season) {
    return season.dates.from <= day && day <= season.dates.to;
  };
  for (const int year : {civil(day).year, civil(day).year - 1}) {
    if (auto season = starting_in(year); season && holds(*season)) return season;
  }
  const auto found = std::ranges::find_if(listed_, holds);
  return found == listed_.end() ? std::nullopt : std::optional(*found);
}

Column Seasons::names_of(const Column& dates) const {
  return dates.map(Type::Text, [&](const Value& date) {
    const auto season = of(date.day());
    return season ? Value(season->name) : Value();
  });
}

void Seasons::require_named(const std::string& name, const Yaml& where) const {
  Names names;
  for (const Season& season : listed_) names.push_back(season.name);
  // Of the yearly seasons, only the one that starts in the name's year can match. A name with no
  // year gets this year's as a suggestion.
  const std::string start = name.substr(0, 4);
  const int year = all_digits(start) ? std::stoi(start) : civil(TimeZone().today()).year;
  if (const auto season = starting_in(year)) names.push_back(season->name);
  if (contains(names, name)) return;
  const std::string message =
      fmt::format("There is no season {}.{}", quote(name),
                  empty() ? " Declare `seasons` first." : suggest(name, names));
  if (where.key() == name) where.fail_key(message);
  where.fail(message);
}

std::string Seasons::text() const {
  Names parts;
  for (const Season& season : listed_) parts.push_back(describe(season.name, season.dates));
  return yearly_ ? yearly_->text() : join(parts, "; ");
}

SeasonPart::SeasonPart(const Yaml& yaml, const Seasons& seasons) {
  if (seasons.empty()) yaml.fail_key("A window is a part of each season. Declare `seasons` first.");
  if (is_yearly_range(yaml)) {
    yearly_ = YearlyRange::read(yaml);
    return;
  }
  for (const Yaml& entry : yaml.members()) {
    seasons.require_named(entry.key(), entry);
    const DateRange range = read_range(entry);
    listed_[entry.key()] = range;
    for (const Day end : {range.from, range.to}) {
      if (seasons.of(end).value_or(Season()).name != entry.key())
        entry.fail(fmt::format("{} is outside this season. Correct it.", format_date(end)));
    }
  }
}

std::optional<DateRange> SeasonPart::in(const Season& season) const {
  if (!yearly_) {
    const auto found = listed_.find(season.name);
    return found == listed_.end() ? std::nullopt : std::optional(found->second);
  }
  for (int year = civil(season.dates.from).year; year <= civil(season.dates.to).year; ++year) {
    const auto part = yearly_->starting_in(year);
    if (part && part->from >= season.dates.from && part->to <= season.dates.to) return part;
  }
  return std::nullopt;
}

std::string SeasonPart::text() const {
  Names parts;
  for (const auto& [season, range] : listed_) parts.push_back(describe(season, range));
  return yearly_ ? yearly_->text() : join(parts, "; ");
}

}  // namespace hubtarget
