#include "targets/evaluator.h"

#include "base/errors.h"
#include "formula/functions.h"
#include "targets/strata.h"
#include "targets/target_scope.h"

namespace hubtarget {

namespace {

size_t chosen_by_coalesce(const std::vector<Column>& args, size_t row) {
  size_t chosen = 0;
  while (chosen + 1 < args.size() && args[chosen].is_null(row)) ++chosen;
  return chosen;
}

}  // namespace

Fields Trace::observation_fields() {
  return {{"series"}, {"date", Type::Date},      {"column"}, {"value"}, {"as_of", Type::Date},
          {"source"}, {"delivered", Type::Date}, {"origin"}};
}
Fields Trace::step_fields() { return {{"step"}, {"date", Type::Date}, {"result"}}; }

TargetScope::TargetScope(const Observations& observations, const TargetDefinition& definition,
                         Points points, std::vector<Day> known_by, Trace* trace, Freezing freezing)
    : observations_(observations),
      definition_(&definition),
      points_(std::move(points)),
      known_by_(std::move(known_by)),
      trace_(trace),
      freezing_(freezing),
      newest_(points_.size(), kNoDay),
      freshness_(points_.size()),
      causes_(points_.size(), Cause::None),
      caveats_(points_.size()),
      awaited_(points_.size(), kNoDay),
      reached_(points_.size(), kNoDay),
      vetoes_(points_.size(), Cause::None) {
  HUBTARGET_ASSERT(known_by_.size() == points_.size());
}

TargetScope TargetScope::child(const Rows& parents) const {
  return {observations_, *definition_, points_.take(parents), gather(known_by_, parents),
          trace_,        freezing_};
}

void TargetScope::inherit(const TargetScope& child, size_t from, size_t row, bool with_cause) {
  newest_[row] = std::max(newest_[row], child.newest_[from]);
  freshness_[row].add(child.freshness_[from]);
  caveats_[row].add(child.caveats_[from]);
  if (with_cause) blame(row, child.causes_[from]);
}

void TargetScope::inherit_part(const TargetScope& parts, size_t part, size_t row, bool is_null) {
  inherit(parts, part, row, is_null);
  if (parts.is_withheld(part)) veto(row, parts.causes_[part]);
}

void TargetScope::veto(size_t row, Cause cause) {
  if (vetoes_[row] != Cause::None) return;
  vetoes_[row] = cause;
  causes_[row] = cause;
}

Column TargetScope::without_withheld(const Column& values) const {
  const Rows withheld = rows_if(size(), [&](size_t row) { return is_withheld(row); });
  return withheld.empty() ? values : values.null_at(withheld);
}

Column TargetScope::through(TargetScope child,
                            const std::function<Column(TargetScope&)>& evaluate) {
  Column result = evaluate(child);
  for (size_t row = 0; row < size(); ++row) continue_from(child, row, result.is_null(row));
  return result;
}

void TargetScope::continue_from(const TargetScope& child, size_t row, bool is_null) {
  inherit(child, row, row, /*with_cause=*/is_null || child.is_withheld(row));
  awaited_[row] = std::max(awaited_[row], child.awaited_[row]);
  reached_[row] = std::max(reached_[row], child.reached_[row]);
  if (child.vetoes_[row] != Cause::None) veto(row, child.vetoes_[row]);
}

void TargetScope::record(const std::string& step, const Column& result) {
  if (trace_ == nullptr) return;
  for (size_t row = 0; row < size(); ++row) {
    add_once(trace_->steps,
             Values{Value(step), Value(from_day(points_.date[row])), Value(result.format(row))});
  }
}

void TargetScope::evaluated(const Expr& expr, const Column& result) {
  if (trace_ == nullptr || (expr.kind == Expr::Kind::Name && !expr.definition)) return;
  record(print_formula(expr) + (expr.definition ? " = " + print_formula(*expr.definition) : ""),
         result);
}

Column TargetScope::other_target(const TargetDefinition& other) {
  Column result =
      through({observations_, other, points_, known_by_, trace_, freezing_}, &TargetScope::outcome);
  if (!other.is_direct()) record(fmt::format("target({})", quote(other.target->label)), result);
  return result;
}

Column TargetScope::named(const Expr& name) {
  const OpenHub& hub = observations_.hub();
  if (name.name == "observation") {
    if (!observation_) observation_ = value_of_period(definition_->from);
    return *observation_;
  }
  if (contains(hub.config.definitions().attributes, name.name)) {
    return read(name.name, observations_.find_attribute(name.name, points_.ids),
                std::vector<Day>(size(), kNoDay), "observation")
        .with_type(name.type);
  }
  if (name.name == hub.config.time_series().date_column) return Column::of_days(points_.date);
  if (hub.config.tasks().type_of(name.name))
    return points_.ids.conform({{name.name, name.type}})[name.name].with_type(name.type);
  if (contains(definition_->extra_columns, name.name)) return extra_column(name);
  HUBTARGET_ASSERT(name.name == "season");
  return hub.config.definitions().seasons.names_of(points_.anchors());
}

Column TargetScope::look_up(const Expr& lookup, const std::vector<Column>& keys) {
  const Definitions& definitions = observations_.hub().config.definitions();
  // The rounds of a season share an outcome that has no date, so they must share its table too.
  const auto dates = [&] {
    if (definition_->uses_round) return points_.anchors();
    std::vector<Day> days = points_.date;
    for (size_t row = 0; row < size(); ++row) {
      if (days[row] == kNoDay)
        days[row] = definitions.seasons.of(points_.anchor(row)).value_or(Season()).dates.from;
    }
    return Column::of_days(days);
  };
  Column cells = definitions.look_up(lookup, keys, dates);
  for (size_t row = 0; row < size(); ++row) {
    if (cells.is_null(row)) blame(row, Cause::NoTableRow);
  }
  return cells;
}

Column TargetScope::reach(const Expr& call) {
  if (call.function->reach == Reach::Lag) return lag(call);
  if (call.function->reach == Reach::Window) return over_window(call);
  if (call.function->reach == Reach::Stratum) return total(call);
  return value_of_period(definition_->others.at(call.args[0].literal.text()));
}

Column TargetScope::apply(const Expr& call) {
  if (call.name == "if") return choose_branch(call);
  return call.name == "coalesce" ? coalesce(call) : Scope::apply(call);
}

/// A point owes nothing to the branch that it does not take, but for one thing: a value that rests
/// on no observation waits until the other branch has come. What the condition awaits is no longer
/// awaited if the chosen value is observed up to that date.
Column TargetScope::choose_branch(const Expr& call) {
  std::vector<Day> awaited = std::exchange(awaited_, std::vector(size(), kNoDay));
  const std::vector<Day> reached = reached_;
  const Column condition = evaluate(call.args[0]);
  const Rows all = row_range(0, size());
  std::array branches{child(all), child(all)};
  Column result = call.function->apply(
      {condition, branches[0].evaluate(call.args[1]), branches[1].evaluate(call.args[2])});
  for (size_t row = 0; row < size(); ++row) {
    const size_t taken = condition.number(row) == 0 ? 1 : 0;
    const TargetScope& branch = branches[taken];
    if (awaited_[row] <= branch.reached_[row]) awaited_[row] = kNoDay;
    awaited_[row] = std::max(awaited_[row], awaited[row]);
    reached_[row] = reached[row];
    continue_from(branch, row, result.is_null(row));
    const TargetScope& other = branches[1 - taken];
    if (branch.reached_[row] != kNoDay || other.awaited_[row] == kNoDay) continue;
    awaited_[row] = std::max(awaited_[row], other.awaited_[row]);
    blame(row, other.causes_[row]);
  }
  return result;
}

/// It no longer awaits a date for which the value that it chooses is observed.
Column TargetScope::coalesce(const Expr& call) {
  const std::vector<Day> none(size(), kNoDay);
  std::vector<Day> awaited = std::exchange(awaited_, none);
  std::vector<Day> reached = std::exchange(reached_, none);
  std::vector<Column> args;
  std::vector<std::vector<Day>> awaited_by;
  std::vector<std::vector<Day>> reached_by;
  for (const Expr& arg : call.args) {
    args.push_back(evaluate(arg));
    awaited_by.push_back(std::exchange(awaited_, none));
    reached_by.push_back(std::exchange(reached_, none));
  }
  for (size_t row = 0; row < size(); ++row) {
    const size_t chosen = chosen_by_coalesce(args, row);
    for (size_t arg = 0; arg < args.size(); ++arg) {
      if (arg == chosen || awaited_by[arg][row] > reached_by[chosen][row])
        awaited[row] = std::max(awaited[row], awaited_by[arg][row]);
    }
    reached[row] = std::max(reached[row], reached_by[chosen][row]);
  }
  awaited_ = std::move(awaited);
  reached_ = std::move(reached);
  return call.function->apply(args);
}

Column TargetScope::lag(const Expr& call) {
  const Column periods = evaluate(call.args[1]).plain();
  TargetScope earlier(observations_, *definition_, points_, known_by_, trace_, freezing_);
  Rows dated(size(), kNoRow);
  for (size_t row = 0; row < size(); ++row) {
    const double count = periods.numbers()[row];
    const bool is_count = is_whole(count) && std::abs(count) < kLastDay;
    Day& date = earlier.points_.date[row];
    date = is_count ? shift(date, -static_cast<int64_t>(count), definition_->period) : kNoDay;
    if (date != kNoDay) dated[row] = static_cast<int32_t>(row);
  }
  return through(std::move(earlier),
                 [&](TargetScope& scope) { return scope.evaluate(call.args[0]).take(dated); });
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
      const bool is_open = chosen[row] == kUndecided;
      if (holds.is_null(row)) {
        const bool lacks_input = causes_[row] != Cause::None;
        if (is_open || lacks_input) chosen[row] = kNoRow;
      } else if (is_open && holds.numbers()[row] != 0) {
        chosen[row] = static_cast<int32_t>(names.size());
      }
    }
    names.emplace_back(category.name);
  }
  for (size_t row = 0; row < size(); ++row) {
    if (chosen[row] == kUndecided) blame(row, Cause::NoCategory);
  }
  return Column::of(Type::Text, names).take(chosen);
}

Column TargetScope::formula_value() {
  return definition_->value ? evaluate(*definition_->value) : categorise();
}

Column TargetScope::outcome() {
  const bool is_frozen = freezing_ != Freezing::Off && definition_->freeze;
  if (is_frozen) apply_freeze();
  const Column value = formula_value();
  if (is_frozen) note_early_freezes();
  if (definition_->partial_periods == PartialPeriods::Omit) {
    for (size_t row = 0; row < size(); ++row) {
      if (caveats_[row].partial && !value.is_null(row)) veto(row, caveats_[row].partial_cause());
    }
  }
  return without_withheld(value);
}

Outcomes TargetScope::finish(Column value) {
  const Codes foreign = Strata(observations_.hub().config, *definition_).foreign(points_.ids);
  for (size_t row = 0; row < size(); ++row) {
    if (foreign[row] < 0) continue;
    // Unlike `veto`, this takes the place of any other cause.
    vetoes_[row] = Cause::OtherStratum;
    causes_[row] = Cause::OtherStratum;
  }
  value = without_withheld(value);
  if (!definition_->never_level.empty()) {
    Values texts(size());
    for (size_t row = 0; row < size(); ++row) {
      if (!value.is_null(row)) texts[row] = Value(value.format(row));
      else if (causes_[row] == Cause::NeverMet && !is_withheld(row))
        texts[row] = Value(definition_->never_level);
    }
    value = Column::of(Type::Text, texts);
  }
  for (size_t row = 0; row < size(); ++row) {
    if (value.is_null(row)) blame(row, Cause::Undefined);
    else causes_[row] = Cause::None;
  }
  return {std::move(value), std::move(newest_), std::move(causes_), std::move(caveats_),
          std::move(frozen_on_)};
}

namespace {

/// Windows and totals multiply the points, so they are taken a slice at a time.
Outcomes evaluate_in_slices(const Observations& observations, const TargetDefinition& definition,
                            size_t count, const std::function<TargetScope(const Rows&)>& scope_of) {
  const bool is_costly = definition.cost > 50;
  const size_t slice = is_costly ? 1U << 11U : 1U << 16U;
  // Even no points need a slice, to give the column its type.
  const size_t slices = std::max<size_t>(1, (count + slice - 1) / slice);
  Outcomes all;
  std::vector<Column> values;
  all.as_of.reserve(count);
  run_in_order(observations.hub().context, slices, [&](size_t i) -> Finish {
    TargetScope scope = scope_of(row_range(i * slice, std::min(count, (i + 1) * slice)));
    return [&, part = scope.finish(scope.outcome())] {
      values.push_back(part.value);
      all.as_of = std::move(all.as_of) + part.as_of;
      all.cause = std::move(all.cause) + part.cause;
      all.caveats = std::move(all.caveats) + part.caveats;
      all.frozen_on = std::move(all.frozen_on) + part.frozen_on;
    };
  });
  all.value = Column::concat(values);
  if (definition.value && !definition.value->is_plain_name()) all.value = without_noise(all.value);
  return all;
}

}  // namespace

Outcomes evaluate_target(const Observations& observations, const TargetDefinition& definition,
                         const Points& points, Trace* trace) {
  return evaluate_in_slices(observations, definition, points.size(), [&](const Rows& rows) {
    return TargetScope(observations, definition, points.take(rows),
                       std::vector<Day>(rows.size(), observations.as_of()), trace,
                       TargetScope::Freezing::On);
  });
}

Outcomes evaluate_as_known(const Observations& observations, const TargetDefinition& definition,
                           const Points& points, const std::vector<Day>& days) {
  HUBTARGET_ASSERT(days.size() == points.size());
  return evaluate_in_slices(observations, definition, points.size(), [&](const Rows& rows) {
    std::vector<Day> known_by = gather(days, rows);
    for (Day& day : known_by) day = std::min(day, observations.as_of());
    return TargetScope(observations, definition, points.take(rows), std::move(known_by), nullptr,
                       TargetScope::Freezing::Off);
  });
}

}  // namespace hubtarget
