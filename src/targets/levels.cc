#include "targets/levels.h"

namespace hubtarget {
namespace {

/// The date of what never happens.
constexpr double kNever = std::numeric_limits<double>::infinity();

/// Such as [0,0.5), which says its own edges.
bool is_interval_label(const std::string& text) {
  return std::ranges::count(text, ',') == 1 && text.find_first_of("[(") == 0 &&
         text.find_first_of("])") == text.size() - 1;
}

/// 2025-W31 is an ISO week. EW202531, and a week with no letter, are MMWR weeks.
WeekSystem system_of(const std::string& week) {
  return contains(week, 'W') && !contains(week, 'E') ? WeekSystem::Iso : WeekSystem::Mmwr;
}

}  // namespace

std::optional<Level> Level::read(const Value& id, const Output& output,
                                 const TargetDefinition& definition) {
  if (id.is_null()) return std::nullopt;
  std::optional<Level> level = read_meaning(id, output, definition);
  if (!level) return std::nullopt;
  level->cumulative_ = output.type == OutputType::Cdf;
  level->is_date_ = definition.type == Type::Date;
  return level;
}

std::optional<Level> Level::read_meaning(const Value& id, const Output& output,
                                         const TargetDefinition& definition) {
  if (definition.type == Type::Text) {
    const bool is_listed_name = id.is_text() && output.levels.contains(id);
    Level category;
    category.name_ = is_listed_name ? id : comparable_id(id);
    return category;
  }
  const std::string text = format_value(id, Type::Double);
  if (definition.type == Type::Date) return of_dates(text, definition);
  if (is_interval_label(text)) return of_interval_label(text);

  const Value number = definition.type == Type::Logical
                           ? parse_value(text, Type::Logical).value_or(Value())
                           : comparable_id(id);
  if (std::isnan(number.number())) return std::nullopt;
  const bool is_bin = definition.bins && output.type != OutputType::Cdf;
  return is_bin ? bin_from(number.number(), output, *definition.bins) : at(number.number());
}

Level Level::at(double point) {
  Level level;
  level.low_ = point;
  level.high_ = point;
  return level;
}

std::optional<Level> Level::of_dates(const std::string& text, const TargetDefinition& definition) {
  if (!text.empty() && text == definition.never_level) return at(kNever);
  if (const std::optional<Day> day = parse_iso_date(text)) return at(*day);
  const std::optional<Day> last_day = parse_week(text, system_of(text));
  if (!last_day) return std::nullopt;
  Level week = at(*last_day);
  week.low_ -= 6;
  return week;
}

std::optional<Level> Level::of_interval_label(const std::string& text) {
  const Names ends = split(std::string_view(text).substr(1, text.size() - 2), ',');
  const std::optional<double> low = parse_number(trim(ends.at(0)));
  const std::optional<double> high = parse_number(trim(ends.at(1)));
  if (!low || !high) return std::nullopt;
  Level interval;
  interval.low_ = *low;
  interval.high_ = *high;
  interval.low_closed_ = text.front() == '[';
  interval.high_closed_ = text.back() == ']';
  return interval;
}

Level Level::bin_from(double edge, const Output& output, const Bins& bins) {
  double open_end = bins.limit;
  for (const Value& other : output.levels.values()) {
    const double next = comparable_id(other).number();
    const bool lies_above = edge < next && next < open_end;
    const bool lies_below = open_end < next && next < edge;
    if (bins.closed_left ? lies_above : lies_below) open_end = next;
  }
  Level bin = at(edge);
  if (bins.closed_left) {
    bin.high_ = open_end;
    bin.high_closed_ = false;
  } else {
    bin.low_ = open_end;
    bin.low_closed_ = false;
  }
  return bin;
}

/// A category such as "1.0" is the level 1.
bool Level::has_name(const Value& category) const {
  return category == name_ || (!name_.is_text() && comparable_id(category) == name_);
}

/// An outcome that is on an edge but for rounding is on it.
bool Level::includes(double outcome) const {
  const bool is_below_high = nearly_equal(outcome, high_) ? high_closed_ : outcome < high_;
  const bool is_above_low = nearly_equal(outcome, low_) ? low_closed_ : outcome > low_;
  return is_below_high && (cumulative_ || is_above_low);
}

double Level::oracle_value(const Value& outcome) const {
  if (!outcome.is_text()) return includes(outcome.number()) ? 1 : 0;
  if (!is_date_) return has_name(outcome) ? 1 : 0;
  // A date target's outcomes are text if one of them can be that the condition is never met.
  const Value date = parse_value(outcome.text(), Type::Date).value_or(Value(kNever));
  return includes(date.number()) ? 1 : 0;
}

std::optional<std::vector<Level>> read_levels(const Output& output,
                                              const TargetDefinition& definition) {
  std::vector<Level> levels;
  for (const Value& id : output.levels.values()) {
    const auto level = Level::read(id, output, definition);
    if (!level) return std::nullopt;
    levels.push_back(*level);
  }
  return levels;
}

Value stored_id(const Value& level, Type type) {
  return parse_value(format_value(level, Type::Double), type).value_or(Value());
}

}  // namespace hubtarget
