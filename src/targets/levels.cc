#include "targets/levels.h"

namespace hubtarget {
namespace {

/// The date of what never happens.
constexpr double kNever = std::numeric_limits<double>::infinity();

}  // namespace

std::optional<Level> Level::read(const Value& id, const Output& output,
                                 const TargetDefinition& definition) {
  if (id.is_null()) return std::nullopt;
  Level level;
  level.cumulative_ = output.type == OutputType::Cdf;
  const std::string text = format_value(id, Type::Double);
  if (definition.type == Type::Text) {
    level.name_ = output.levels.contains(id) && id.is_text() ? id : comparable_id(id);
    return level;
  }
  if (definition.type == Type::Date) {
    level.is_date_ = true;
    level.low_ = level.high_ = kNever;
    if (!text.empty() && text == definition.never_level) return level;
    const auto day = parse_iso_date(text);
    const auto week =
        day ? std::nullopt
            : parse_week(text, contains(text, 'W') && !contains(text, 'E') ? WeekSystem::Iso
                                                                           : WeekSystem::Mmwr);
    if (!day && !week) return std::nullopt;
    level.high_ = day ? *day : *week;
    level.low_ = level.high_ - (day ? 0 : 6);
    return level;
  }
  // A label such as [0,0.5) says its own edges.
  if (const Names ends = split(text, ','); ends.size() == 2 && text.find_first_of("[(") == 0 &&
                                           text.find_first_of("])") == text.size() - 1) {
    const auto low = parse_number(trim(std::string_view(ends[0]).substr(1)));
    const auto high = parse_number(trim(std::string_view(ends[1]).substr(0, ends[1].size() - 1)));
    if (!low || !high) return std::nullopt;
    level.low_ = *low;
    level.high_ = *high;
    level.low_closed_ = text.front() == '[';
    level.high_closed_ = text.back() == ']';
    return level;
  }
  const double edge = definition.type == Type::Logical
                          ? parse_value(text, Type::Logical).value_or(Value()).number()
                          : comparable_id(id).number();
  if (std::isnan(edge)) return std::nullopt;
  level.low_ = level.high_ = edge;
  if (!definition.bins || level.cumulative_) return level;
  const bool left = definition.bins->closed_left;
  double& open_end = left ? level.high_ : level.low_;
  open_end = definition.bins->limit;
  for (const Value& other : output.levels.values()) {
    const double next = comparable_id(other).number();
    if (left ? next > edge && next < open_end : next < edge && next > open_end) open_end = next;
  }
  (left ? level.high_closed_ : level.low_closed_) = false;
  return level;
}

double Level::oracle_value(const Value& outcome) const {
  if (outcome.is_text() && !is_date_)
    return outcome == name_ || (!name_.is_text() && comparable_id(outcome) == name_) ? 1 : 0;
  const double x = outcome.is_text()
                       ? parse_value(outcome.text(), Type::Date).value_or(Value(kNever)).number()
                       : outcome.number();
  const bool below_high = nearly_equal(x, high_) ? high_closed_ : x < high_;
  const bool above_low = nearly_equal(x, low_) ? low_closed_ : x > low_;
  return below_high && (cumulative_ || above_low) ? 1 : 0;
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
