// The `diff` command.
#include "base/errors.h"
#include "history/queries.h"

namespace hubtarget {
namespace {

Frame summarise(const Frame& changes, const Frame& units, const Tasks& tasks) {
  std::map<Value, ChangeCounts> counts;
  const Column all_targets = tasks.labels_of(units);
  // A target with no change gets a row too.
  for (const Value& target : all_targets.levels()) counts.try_emplace(target);
  const Column targets = tasks.labels_of(changes);
  for (const Change change :
       {Change::Added, Change::Revised, Change::BecameMissing, Change::Withdrawn}) {
    for (const int32_t row : changes["change"].rows_where(
             [&](const Value& name) { return name == Value(name_of(change)); }))
      counts[targets.at(row)].add(change);
  }
  std::vector<Values> rows;
  rows.reserve(counts.size());
  for (const auto& [target, count] : counts) rows.push_back(count.after({target}));
  return Frame::of(Fields{{"target", Type::Text}} + ChangeCounts::fields(), rows);
}

Frame changes_between(const History& history, const PointInTime& rule, const UnitIds& units,
                      Day before, Day after, double tolerance) {
  UnitIds changed;
  Codes kinds;
  Numbers old_values;
  Numbers new_values;
  Numbers differences;
  for (const UnitId unit : units) {
    const VersionId old_version = rule.version_of(unit, before);
    const VersionId new_version = rule.version_of(unit, after);
    if (old_version == new_version) continue;
    const auto value_in = [&](VersionId version) {
      return version ? std::optional(history.observation(version, unit)) : std::nullopt;
    };
    const auto old_value = value_in(old_version);
    const auto new_value = value_in(new_version);
    const Change change = classify(old_value, new_value, tolerance);
    if (change == Change::None) continue;
    changed.push_back(unit);
    kinds.push_back(static_cast<int32_t>(change));
    old_values.push_back(old_value.value_or(kNull));
    new_values.push_back(new_value.value_or(kNull));
    differences.push_back(new_values.back() - old_values.back());
  }
  Values names;
  for (int change = 0; change <= static_cast<int>(Change::Withdrawn); ++change)
    names.emplace_back(name_of(static_cast<Change>(change)));
  Frame frame = history.units(changed);
  frame.set("change", Column(Type::Text, names, std::move(kinds)))
      .set("before", Column(Type::Double, std::move(old_values)))
      .set("after", Column(Type::Double, std::move(new_values)))
      .set("difference", Column(Type::Double, std::move(differences)));
  return frame;
}

/// Fills in the days that are kLatest in `given`, from the last two versions that hold any of the
/// selected series.
DateRange days_to_compare(const OpenHub& hub, const History& history, const Filter& filter,
                          DateRange given) {
  const bool has_before = given.from != kLatest;
  const bool has_after = given.to != kLatest;
  VersionIds versions = history.versions_of_any(series_at(filter.matching(history.series())));
  std::erase_if(versions, [&](VersionId version) { return history.day_of(version) > given.to; });
  const size_t needed = has_before ? 1 : 2;
  if (versions.size() < needed) {
    fail_at({hub.store.dataset(DatasetKind::TimeSeries).path},
            "there {} to compare. Choose other dates or rows.",
            versions.empty() ? "is no version" : "is only one version");
  }
  DateRange days = given;
  if (!has_before) days.from = history.day_of(versions[versions.size() - 2]);
  if (!has_after) days.to = std::max(history.day_of(versions.back()), days.from);
  return days;
}

}  // namespace

Frame diff(const OpenHub& hub, const DiffOptions& options, HistoryCache* cache) {
  if (!(options.tolerance >= 0)) fail_usage("--tolerance must be 0 or more.");
  const Resolve resolve = resolve_named(options.resolve);
  const Day after = as_of_option(hub, "--after", options.after);
  const Day before = as_of_option(hub, "--before", options.before);
  require_versioned(hub);
  if (!options.before.empty() && before > after) fail_usage("--before is later than --after.");
  const Schema& schema = hub.config.time_series();
  const Filter filter = dataset_filter(hub, DatasetKind::TimeSeries, options.where);
  // The default versions are those of whole series, whichever dates are selected.
  const auto history = load_history(
      hub, {.until = after, .resolve = resolve, .filter = filter.on(schema.series_columns())},
      cache);
  require_known_on(hub, *history, after);
  require_known_on(hub, *history, before);
  const UnitIds units = select_units(*history, schema, filter, /*dated_only=*/false);

  const DateRange days = days_to_compare(hub, *history, filter, {before, after});
  hub.context.note(fmt::format("Comparing what was known on {} with {}.", format_date(days.from),
                               format_date(days.to)));

  const Frame changes =
      changes_between(*history, PointInTime(*history, resolve, hub.config.tasks()), units,
                      days.from, days.to, options.tolerance);
  if (options.summary)
    return summarise(changes, filter.apply(history->series()), hub.config.tasks());
  return sort_by(changes, unit_order(hub.config));
}

}  // namespace hubtarget
