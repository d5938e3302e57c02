#include "targets/evaluator.h"

#include "base/errors.h"
#include "formula/functions.h"
#include "targets/target_scope.h"

namespace hubtarget {

std::string_view describe(Cause cause) {
  constexpr std::array<std::string_view, 15> kTexts{"known",
                                                    "the time series has no such series",
                                                    "the date is not observed yet",
                                                    "the time series lacks a date",
                                                    "an observation is NA",
                                                    "a look-up table has no value",
                                                    "the task has no target date",
                                                    "the date is in no season or window",
                                                    "the window is unfinished",
                                                    "the window has gaps",
                                                    "there is a tie",
                                                    "the condition is never met",
                                                    "the day of the freeze has not come",
                                                    "no category holds",
                                                    "the formula has no value"};
  return kTexts.at(static_cast<size_t>(cause));
}

Fields Trace::observation_fields() {
  return {{"series"}, {"date", Type::Date}, {"column"}, {"value"}, {"as_of", Type::Date}};
}
Fields Trace::step_fields() { return {{"step"}, {"date", Type::Date}, {"result"}}; }

TargetScope::TargetScope(const Observations& observations, const TargetDefinition& definition,
                         Points points, std::vector<Day> known_by, Trace* trace)
    : observations_(observations),
      definition_(&definition),
      points_(std::move(points)),
      known_by_(std::move(known_by)),
      trace_(trace),
      newest_(points_.size(), kNoDay),
      causes_(points_.size(), Cause::None),
      provisional_(points_.size(), 0) {}

TargetScope TargetScope::child(const Rows& parents) const {
  return {observations_, *definition_, points_.take(parents), gather(known_by_, parents), trace_};
}

void TargetScope::inherit(const TargetScope& child, size_t from, size_t row, bool with_cause) {
  newest_[row] = std::max(newest_[row], child.newest_[from]);
  provisional_[row] = std::max(provisional_[row], child.provisional_[from]);
  if (with_cause) blame(row, child.causes_[from]);
}

Column TargetScope::through(TargetScope child,
                            const std::function<Column(TargetScope&)>& evaluate) {
  Column result = evaluate(child);
  for (size_t row = 0; row < size(); ++row) inherit(child, row, row, result.is_null(row));
  return result;
}

void TargetScope::record(const std::string& step, const Column& result) {
  for (size_t row = 0; trace_ != nullptr && row < size(); ++row) {
    add_once(trace_->steps,
             Values{Value(step), Value(from_day(points_.date[row])), Value(result.format(row))});
  }
}

void TargetScope::evaluated(const Expr& expr, const Column& result) {
  if (trace_ == nullptr || (expr.kind == Expr::Kind::Name && !expr.definition)) return;
  record(print_formula(expr) + (expr.definition ? " = " + print_formula(*expr.definition) : ""),
         result);
}

const Codes& TargetScope::own_series() {
  return own_series_
             ? *own_series_
             : own_series_.emplace(observations_.find(*definition_->series[0], points_.ids));
}

Column TargetScope::read(const std::string& label, const Codes& series,
                         const std::vector<Day>& dates, const std::string& column) {
  const History& history = observations_.history();
  Rows versions(size(), -1);
  Rows units(size(), -1);
  int32_t guess = 0;
  for (size_t row = 0; row < size(); ++row) {
    const int32_t version =
        series[row] < 0 ? -1 : history.newest_of(history.versions_of(series[row]), known_by_[row]);
    if (version < 0) {
      blame(row, Cause::NoSeries);
      continue;
    }
    history.require_readable(version, series[row]);
    const int32_t unit = history.find_unit(series[row], dates[row], guess);
    if (unit < 0 || !history.holds(version, unit)) {
      blame(row, dates[row] == kNoDay                             ? Cause::NoDate
                 : dates[row] > observations_.anchor(series[row]) ? Cause::NotYet
                                                                  : Cause::NotReported);
      continue;
    }
    versions[row] = version;
    units[row] = unit;
    guess = unit + 1;
    newest_[row] = std::max(newest_[row], history.day_of(version));
  }
  Column values = history.values(column, versions, units);
  for (size_t row = 0; row < size(); ++row) {
    if (values.is_null(row)) blame(row, Cause::ReportedMissing);
    if (trace_ == nullptr) continue;
    const std::string strata =
        points_.ids.conform(observations_.series().select(observations_.strata()).fields())
            .describe(row);
    add_once(
        trace_->observations,
        Values{Value(strata.empty() ? label : fmt::format("{}, {}", label, strata)),
               Value(from_day(dates[row])), Value(column),
               Value(versions[row] < 0 ? "not reported" : values.format(row)),
               Value(versions[row] < 0 ? kNull : from_day(to_day(history.day_of(versions[row]))))});
  }
  return values;
}

Column TargetScope::other_target(const TargetDefinition& other) {
  Column result =
      through({observations_, other, points_, known_by_, trace_}, &TargetScope::outcome);
  if (!other.is_direct()) record(fmt::format("target({})", quote(other.target->label)), result);
  return result;
}

Column TargetScope::named(const Expr& name) {
  const OpenHub& hub = observations_.hub();
  const std::string& label = definition_->series[0]->label;
  if (name.name == "observation") {
    if (observation_) return *observation_;
    if (definition_->from != nullptr) return observation_.emplace(other_target(*definition_->from));
    const Codes series = definition_->series[0] == definition_->target
                             ? own_series()
                             : observations_.find(*definition_->target, points_.ids);
    return observation_.emplace(
        read(definition_->target->label, series, points_.date, name.name).with_type(Type::Double));
  }
  if (contains(hub.config.definitions().attributes, name.name)) {
    return read(name.name, observations_.find_attribute(name.name, points_.ids),
                std::vector<Day>(size(), kNoDay), "observation")
        .with_type(name.type);
  }
  if (name.name == hub.config.time_series().date_column) return Column::of_days(points_.date);
  if (hub.config.tasks().type_of(name.name))
    return points_.ids.conform({{name.name, name.type}})[name.name].with_type(name.type);
  if (contains(definition_->extra_columns, name.name))
    return read(label, own_series(), points_.date, name.name).with_type(name.type);
  return hub.config.definitions().seasons.names_of(points_.anchors());
}

Column TargetScope::look_up(const Expr& lookup, const std::vector<Column>& keys) {
  Column cells = observations_.hub().config.definitions().look_up(
      lookup, keys, [&] { return points_.anchors(); });
  for (size_t row = 0; row < size(); ++row) {
    if (cells.is_null(row)) blame(row, Cause::NoTableRow);
  }
  return cells;
}

Column TargetScope::reach(const Expr& call) {
  if (call.function->reach == Reach::Lag) return lag(call);
  if (call.function->reach == Reach::Window) return over_window(call);
  if (call.function->reach == Reach::Stratum) return total(call);
  return other_target(*definition_->others.at(call.args[0].literal.text()));
}

Column TargetScope::lag(const Expr& call) {
  const Column periods = evaluate(call.args[1]).plain();
  TargetScope earlier(observations_, *definition_, points_, known_by_, trace_);
  Rows dated(size(), -1);
  for (size_t row = 0; row < size(); ++row) {
    const double count = periods.numbers()[row];
    earlier.points_.date[row] =
        is_whole(count) && std::abs(count) < kLastDay
            ? shift(points_.date[row], -static_cast<int64_t>(count), definition_->period)
            : kNoDay;
    if (earlier.points_.date[row] != kNoDay) dated[row] = static_cast<int32_t>(row);
  }
  return through(std::move(earlier),
                 [&](TargetScope& scope) { return scope.evaluate(call.args[0]).take(dated); });
}

/// The sum is over the series of the same target that share the point's other strata.
Column TargetScope::total(const Expr& call) {
  const std::string& stratum = call.args[1].name;
  const Frame series =
      observations_.series().take(observations_.series_of(*definition_->series[0]));
  const Names others = without(observations_.strata(), {stratum});
  const Groups families = group_rows(series.select(others));
  const GroupedRows members(families);
  const Rows family = match_rows(points_.ids.conform(series.select(others).fields()),
                                 series.take(families.first_row), others);
  Rows parents;
  Rows siblings;
  for (size_t row = 0; row < size(); ++row) {
    if (family[row] < 0) blame(row, Cause::NoSeries);
    for (const int32_t sibling :
         family[row] < 0 ? std::span<const int32_t>() : members[family[row]]) {
      // A series that was first released later is no part of the total as it was known.
      if (observations_.history().newest_of(
              observations_.history().versions_of(
                  observations_.series_of(*definition_->series[0])[sibling]),
              known_by_[row]) < 0)
        continue;
      parents.push_back(static_cast<int32_t>(row));
      siblings.push_back(sibling);
    }
  }
  TargetScope parts = child(parents);
  parts.points_.ids.set(stratum, series[stratum].take(siblings));
  const Column values = parts.evaluate(call.args[0]).plain();
  Numbers sums(size(), kNull);
  for (size_t part = 0; part < parents.size(); ++part) {
    const bool first = part == 0 || parents[part - 1] != parents[part];
    sums[parents[part]] = values.numbers()[part] + (first ? 0 : sums[parents[part]]);
    inherit(parts, part, parents[part], values.is_null(part));
  }
  if (call.name == "share") {
    const Column own = evaluate(call.args[0]).plain();
    for (size_t row = 0; row < size(); ++row)
      sums[row] = sums[row] == 0 ? kNull : own.numbers()[row] / sums[row];
  }
  return {Type::Double, std::move(sums)};
}

/// Returns which points may have a value.
std::vector<bool> TargetScope::apply_freeze() {
  std::vector<bool> allowed(size(), true);
  if (!definition_->freeze) return allowed;
  const Freeze freeze = *definition_->freeze;
  // The date of a seasonal target is the end of its window.
  const std::vector<DateRange> windows =
      definition_->over.empty() ? std::vector<DateRange>(size()) : window_ranges();
  for (size_t row = 0; row < size(); ++row) {
    const Day start = freeze.after_round            ? points_.round[row]
                      : points_.date[row] != kNoDay ? points_.date[row]
                                                    : windows[row].to;
    const bool has_come = start != kNoDay &&
                          start + freeze.days <= std::min(known_by_[row], observations_.last_day());
    if (has_come) known_by_[row] = start + freeze.days;
    else provisional_[row] = 1;
    allowed[row] = has_come || (start != kNoDay && definition_->provisional);
    if (!allowed[row]) blame(row, start == kNoDay ? Cause::NoDate : Cause::NotFrozen);
  }
  return allowed;
}

/// A condition that cannot be decided for want of an input leaves the point without a category,
/// even if an earlier one holds.
Column TargetScope::categorise() {
  constexpr int32_t kUndecided = -2;
  Rows chosen(size(), kUndecided);
  Values names;
  for (const Category& category : definition_->categories) {
    const Column holds = category.condition ? evaluate(*category.condition).plain()
                                            : Column(Type::Logical, Numbers(size(), 1));
    record(fmt::format("{}: {}", category.name,
                       category.condition ? print_formula(*category.condition) : "otherwise"),
           holds);
    for (size_t row = 0; row < size(); ++row) {
      if (holds.is_null(row) && (chosen[row] == kUndecided || causes_[row] != Cause::None))
        chosen[row] = -1;
      else if (chosen[row] == kUndecided && holds.numbers()[row] != 0)
        chosen[row] = static_cast<int32_t>(names.size());
    }
    names.emplace_back(category.name);
  }
  for (size_t row = 0; row < size(); ++row) {
    if (chosen[row] == kUndecided) blame(row, Cause::NoCategory);
  }
  return Column::of(Type::Text, names).take(chosen);
}

Column TargetScope::outcome() {
  const std::vector<bool> allowed = apply_freeze();
  Column value = definition_->value ? evaluate(*definition_->value) : categorise();
  if (!definition_->freeze) return value;
  Rows kept(size());
  for (size_t row = 0; row < size(); ++row)
    kept[row] = allowed[row] ? static_cast<int32_t>(row) : -1;
  return value.take(kept);
}

Outcomes TargetScope::finish(Column value) {
  for (size_t row = 0; row < size(); ++row) {
    if (value.is_null(row)) blame(row, Cause::Undefined);
    else causes_[row] = Cause::None;
  }
  return {std::move(value), std::move(newest_), std::move(causes_), std::move(provisional_)};
}

Outcomes evaluate_target(const Observations& observations, const TargetDefinition& definition,
                         const Points& points, Trace* trace) {
  // Windows and totals multiply the points, so they are taken a slice at a time.
  const size_t slice = definition.cost > 50 ? 1U << 11U : 1U << 18U;
  Outcomes all;
  std::vector<Column> values;
  run_in_order(observations.hub().context, std::max<size_t>(1, (points.size() + slice - 1) / slice),
               [&](size_t i) -> Finish {
                 const Rows rows = row_range(i * slice, std::min(points.size(), (i + 1) * slice));
                 TargetScope scope(observations, definition, points.take(rows),
                                   std::vector<Day>(rows.size(), observations.as_of()), trace);
                 return [&, part = scope.finish(scope.outcome())] {
                   values.push_back(part.value);
                   all.as_of = std::move(all.as_of) + part.as_of;
                   all.cause = std::move(all.cause) + part.cause;
                   all.provisional = std::move(all.provisional) + part.provisional;
                 };
               });
  all.value = Column::concat(values);
  if (definition.value && !definition.value->is_plain_name()) all.value = without_noise(all.value);
  return all;
}

}  // namespace hubtarget
