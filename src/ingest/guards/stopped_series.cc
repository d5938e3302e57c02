// Series that a release withdraws, and series that lapse with it. Each is news only once.
#include "base/errors.h"
#include "history/provenance.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

Findings newly_withdrawn(const GuardInput& input) {
  SeriesIds withdrawn = input.own.withdrawn;
  std::erase_if(withdrawn, [&](SeriesId series) {
    return input.stored.history().is_withdrawn_on(series, input.edit.version);
  });
  if (withdrawn.empty()) return {};
  const Frame keys = input.stored.keys_of(withdrawn);
  return {UpdateFinding{
      Severity::Warning,
      fmt::format("{} withdraws {} that it covers and lacks: {}. The oracle loses their values, "
                  "and a share no longer counts them.",
                  input.release().subject(), count_of(std::ssize(withdrawn), "series"),
                  list_series(input.hub.config, keys))}
              .marking("series lost", keys)};
}

/// The series that no delivery of the day has, and that no other source has declared its own.
SeriesIds undelivered(const GuardInput& input) {
  const TargetHistory& stored = input.stored;
  SeriesIds series = without_series(stored.series(), input.own.withdrawn);
  for (const ReleaseEdit& own : input.edit.releases)
    series = without_series(series, stored.series_of(own.release->series));
  if (input.schema().versioned()) {
    for (const KeptDelivery& kept : input.edit.kept)
      series = without_series(series, kept.delivery.series());
  }
  for (const SourceDefinition* other :
       sources_on(input.hub.config, stored.target(), input.release().as_of)) {
    if (!other->is_rival_of(input.source()) || !other->covers || series.empty()) continue;
    const std::vector<bool> is_theirs =
        in_declared_cover(input.hub.config, *other, stored.keys_of(series));
    series = gather(series, rows_flagged(is_theirs, false));
  }
  return series;
}

Findings newly_lapsed(const GuardInput& input) {
  const TargetHistory& stored = input.stored;
  if (input.source().kind == ReleaseKind::Changes) return {};
  const Day first_round = stored.first_round(input.release().series);
  const Day before = input.day_before();
  SeriesIds lapsed = undelivered(input);
  std::erase_if(lapsed, [&](SeriesId series) {
    if (stored.has_ended(series, input.edit.version, first_round) || stored.is_retired(series) ||
        stored.newest_day(series, before) == kNoDay)
      return true;
    const Delivery* last = input.accounts.last_delivery({&series, 1}, before);
    const bool was_own = last != nullptr && (is_left_to(input.source().name, *last, input.accounts,
                                                        input.edit.version) ||
                                             input.own.cover.kind() == Cover::Kind::Whole);
    return !was_own || input.had_lapsed(series);
  });
  if (lapsed.empty()) return {};
  const Frame keys = stored.keys_of(lapsed);
  return {UpdateFinding{
      Severity::Warning,
      fmt::format("{} no longer has {}: {}. Such a series lapses: its last rows still stand, and "
                  "`score` warns of them. A snapshot withdraws it instead if its source's `covers` "
                  "has it.",
                  input.release().subject(), count_of(std::ssize(lapsed), "series"),
                  list_series(input.hub.config, keys))}
              .marking("series lost", keys)};
}

}  // namespace

Findings stopped_series(const GuardInput& input) {
  const bool is_attribute = input.hub.config.tasks().find_target(input.release().target) == nullptr;
  if (input.release().is_stored_version() || !input.own.is_logged) return {};
  return newly_withdrawn(input) + (is_attribute ? Findings() : newly_lapsed(input));
}

}  // namespace hubtarget::guards
