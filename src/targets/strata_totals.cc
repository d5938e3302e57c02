// `total` and `share`: sums over the levels of a stratum.
#include "base/errors.h"
#include "config/target_sources.h"
#include "targets/hidden_total.h"
#include "targets/target_scope.h"

namespace hubtarget {
namespace {

/// The level of a stratum that a source of the target computes as the total of the others.
Values computed_levels(const HubConfig& config, const Target& target, const std::string& stratum) {
  Values levels;
  for (const SourceDefinition* source : sources_of(config, target.label)) {
    for (const auto& [column, level] : source->totals) {
      if (column == stratum) levels.push_back(level);
    }
  }
  return levels;
}

/// Whether the series came with a source that lived on `day`, and had yet to deliver for the first
/// time.
bool awaits_its_source(const Observations& observations, SeriesId series, Day day) {
  const Accounts& accounts = observations.provenance().accounts_of(series);
  const History& history = observations.history();
  const Day first_day = history.day_of(history.versions_of(series).front());
  const Delivery* first = accounts.on(first_day).delivery_of(series);
  if (first_day <= day || first == nullptr) return false;
  const SourceDefinition* source = source_named(observations.hub().config, first->entry.source);
  if (source == nullptr || !source->lives_on(day)) return false;
  for (size_t i = 0; i < accounts.count_until(day); ++i) {
    for (const Delivery& delivery : accounts.at(i).deliveries) {
      if (delivery.entry.has_source_of(first->entry)) return false;
    }
  }
  return true;
}

}  // namespace

/// The sum is over the series of the same target that share the point's other strata. A total that
/// a source computed is no part of it.
TargetScope::TotalParts TargetScope::parts_of_totals(const std::string& stratum) {
  SeriesIds candidates = observations_.series_of(*definition_->series[0]);
  const Values totals =
      computed_levels(observations_.hub().config, *definition_->series[0], stratum);
  std::erase_if(candidates, [&](SeriesId one) {
    return contains(totals, observations_.series()[stratum].at(one.row()));
  });
  // A sum must not depend on the order in which the series were loaded.
  candidates = gather(candidates, order_rows(observations_.keys_of(candidates)));
  const Frame series = observations_.keys_of(candidates);
  const Names others = without(observations_.strata(), {stratum});
  const Groups families = group_rows(series.select(others));
  const GroupedRows members(families);
  const Rows family = match_rows(points_.ids.conform(series.select(others).fields()),
                                 series.take(families.first_row), others);
  Rows parents;
  Rows siblings;
  for (size_t row = 0; row < size(); ++row) {
    if (family[row] == kNoRow) {
      veto(row, Cause::NoSeries);
      continue;
    }
    for (const int32_t sibling : members[family[row]]) {
      // A series that was withdrawn, or first released later, is no part of the total as it was
      // known.
      const History& history = observations_.history();
      const bool waits = freezing_ == Freezing::SeekingFirstReport;
      if (!history.newest_version(candidates[sibling], known_by_[row]) &&
          !(waits && awaits_its_source(observations_, candidates[sibling], known_by_[row])))
        continue;
      parents.push_back(static_cast<int32_t>(row));
      siblings.push_back(sibling);
    }
  }
  return {std::move(parents), series[stratum].take(siblings)};
}

void TargetScope::warn_of_hidden_total(const Expr& call, const Rows& parents, const Column& levels,
                                       const Column& values, const Numbers& sums) const {
  std::vector<int32_t> part_counts(size());
  for (const int32_t parent : parents) ++part_counts[parent];
  const Column coded = levels.coded();
  // The others may be states alone, or states and their regions. So few that are alike by chance do
  // not count.
  std::vector<TotalLikeness> to_all(coded.levels().size());
  std::vector<TotalLikeness> to_half(coded.levels().size());
  for (size_t part = 0; part < parents.size(); ++part) {
    const double value = values.numbers()[part];
    const double others = sums[parents[part]] - value;
    if (part_counts[parents[part]] > 2) to_all[coded.codes()[part]].add(value, others);
    if (part_counts[parents[part]] > 4) to_half[coded.codes()[part]].add(value, others / 2);
  }
  for (size_t i = 0; i < to_all.size(); ++i) {
    if (!to_all[i].is_near() && !to_half[i].is_equal()) continue;
    const std::string& stratum = call.args[1].name;
    const std::string level = format_value(coded.levels()[i], coded.type());
    observations_.hub().context.warn_once(fmt::format(
        "{0} counts {1}={2} as a part in `{3}`, but that looks like the total of the others. To "
        "leave it out, write `total(if({1} == {4}, 0, {5}), {1})`.",
        quote(definition_->target->label), printable(stratum), printable(level),
        printable(print_formula(call)), coded.type() == Type::Text ? quote(level) : level,
        printable(print_formula(call.args[0]))));
  }
}

/// Also evaluates `share`, which is a value over its total.
Column TargetScope::total(const Expr& call) {
  const std::string& stratum = call.args[1].name;
  const auto [parents, levels] = parts_of_totals(stratum);
  TargetScope parts = child(parents);
  parts.points_.ids.set(stratum, levels);
  const Column values = parts.without_withheld(parts.evaluate(call.args[0])).plain();
  Numbers sums(size(), kNull);
  for (size_t part = 0; part < parents.size(); ++part) {
    const bool first = part == 0 || parents[part - 1] != parents[part];
    sums[parents[part]] = values.numbers()[part] + (first ? 0 : sums[parents[part]]);
    inherit_part(parts, part, parents[part], values.is_null(part));
  }
  warn_of_hidden_total(call, parents, levels, values, sums);
  if (call.name == "share") {
    const Column own = evaluate(call.args[0]).plain();
    for (size_t row = 0; row < size(); ++row)
      sums[row] = sums[row] == 0 ? kNull : own.numbers()[row] / sums[row];
  }
  return {Type::Double, std::move(sums)};
}

}  // namespace hubtarget
