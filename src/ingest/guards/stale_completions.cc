// Later versions that may have been completed from data that the release now changes.
//
// Nothing stored says which of their rows were delivered, so they are named and not rewritten.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

/// A unit that the release changes, with what was known of it on that day until now.
struct OldValue {
  /// Each is none if the history lacks it.
  SeriesId series;
  UnitId unit;
  std::optional<double> value;
};

std::vector<OldValue> changed_units(const GuardInput& input) {
  const History& history = input.stored.history();
  const Schema& schema = input.schema();
  const Cells cells = input.stored.known_on(input.own.series, input.edit.version);
  const Frame old = input.stored.observations(cells);
  const Frame& rows = input.own.rows;
  std::vector<OldValue> changed;
  const Rows same = agreeing_rows(old, rows, match_rows(old, rows, schema.unit), {"observation"});
  for (const int32_t row : unmatched(same)) {
    const UnitId unit = cells.units[row];
    changed.push_back({history.series_of(unit), unit, old["observation"].number(row)});
  }
  const Frame added = rows.take(unmatched(match_rows(rows, old, schema.unit)));
  const SeriesIds series = history.find_series(added);
  for (size_t row = 0; row < added.size(); ++row) {
    const Day date = added[schema.date_column].day(row);
    const UnitId unit = series[row] ? history.find_unit(series[row], date) : UnitId::none();
    changed.push_back({series[row], unit, std::nullopt});
  }
  return changed;
}

bool still_has(const History& history, Day day, const OldValue& old) {
  const VersionId version = history.find_version(day);
  const bool is_held = old.unit && history.holds(version, old.unit);
  if (!is_held || !old.value) return is_held == old.value.has_value();
  return agree(history.first_observation(version, old.unit), *old.value);
}

/// Whether a source that gives windows or changes can have series of this release.
bool may_be_completed(const GuardInput& input) {
  if (input.source().kind != ReleaseKind::Snapshot) return true;
  const HubConfig& config = input.hub.config;
  return std::ranges::any_of(
      sources_of(config, input.release().target), [&](const SourceDefinition* other) {
        if (other->kind == ReleaseKind::Snapshot) return false;
        if (other->covers)
          return contains(in_declared_cover(config, *other, input.release().series), true);
        // With no cover of its own, it can have any series that this source does not declare.
        return input.own.cover.kind() != Cover::Kind::Declared;
      });
}

/// Whether the version of `day` is planned anew in this run, and so answers for what follows it.
bool is_delivered_again(const GuardInput& input, Day day) {
  return std::ranges::any_of(input.later_releases, [&](const Release* later) {
    if (later->as_of != day) return false;
    const Frame& series = input.release().series;
    return later->source->name == input.source().name ||
           !contains(match_rows(series, later->series, series.names()), kNoRow);
  });
}

}  // namespace

Findings stale_completions(const GuardInput& input) {
  const ReleaseEdit& own = input.own;
  if (input.later_days().empty()) return {};
  const bool completed = may_be_completed(input);
  if (!completed && own.cover.kind() != Cover::Kind::Declared) return {};
  const History& history = input.stored.history();
  std::vector<OldValue> old_values = changed_units(input);
  Names stale_days;
  for (const Day day : input.later_days()) {
    std::erase_if(old_values, [&](const OldValue& old) { return !still_has(history, day, old); });
    if (old_values.empty() || is_delivered_again(input, day)) break;
    // The plan brings copies up to date, where it can tell that they are copies.
    const auto version = input.stored_version(day);
    const bool is_stale = std::ranges::any_of(old_values, [&](const OldValue& old) {
      return !version.is_open(old.series) && (completed || version.repeats(old.series));
    });
    if (is_stale) stale_days.push_back(format_date(day));
  }
  if (stale_days.empty()) return {};
  const std::string text = format_message(
      "{} changes data that the {} may have been completed from. If so, they were completed "
      "without this release, and keep the old values until their releases are ingested again with "
      "--replace.",
      input.release().subject(), versions_of(stale_days));
  if (input.source().kind == ReleaseKind::Snapshot) {
    const bool is_guess = own.cover.kind() == Cover::Kind::Held;
    return {
        {Severity::Warning,
         text + (is_guess ? " If only this source has these series, say so with `covers`." : "")}};
  }
  return {{Severity::NeedsForce, text,
           spell_options("Give them in this run too, with --replace; or give --force, and load "
                         "them afterwards.")}};
}

}  // namespace hubtarget::guards
