// Totals that are NA for want of a level, and stored totals that should have been.
#include "base/errors.h"
#include "ingest/absent_parts.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

/// Totals that the previous version had as NA too were reported then.
Findings newly_partial(const GuardInput& input) {
  const Frame& partial = input.own.partial_totals.units;
  const Names& unit = input.schema().unit;
  const Rows before = match_rows(partial, input.previous, unit);
  const Rows fresh = rows_if(partial.size(), [&](size_t row) {
    return before[row] == kNoRow || !input.previous["observation"].is_null(before[row]);
  });
  if (fresh.empty()) return {};
  const size_t count = group_rows(partial.take(fresh)).size();
  return {UpdateFinding{
      Severity::Warning,
      fmt::format("{} lacks {}, so the total {} is NA. {} in all. If the source no longer has "
                  "that level, or never had it, say which it has with `covers`.",
                  input.release().subject(), printable(input.own.partial_totals.lacks[fresh[0]]),
                  partial.describe(fresh[0]), count_of(static_cast<int64_t>(count), "such total"))}
              .marking("partial total", partial.take(fresh))};
}

/// Once no version holds a level, nothing keeps the next total from leaving it out.
Findings forgotten_parts(const GuardInput& input) {
  // In an unversioned hub, a window or changes leave the stored series of which they do not speak.
  const bool is_completed =
      !input.schema().versioned() && input.source().kind != ReleaseKind::Snapshot;
  if (is_completed) return {};
  SeriesIds forgotten = input.own.absent_parts;
  std::erase_if(forgotten, [&](SeriesId series) {
    const bool is_in_other_version = input.stored.history().versions_of(series).size() > 1;
    return is_in_other_version || !contains(input.edit.removed, series);
  });
  if (forgotten.empty()) return {};
  return {
      {Severity::NeedsForce,
       fmt::format("{} removes the last rows of {}, so later totals will not include that.",
                   input.release().subject(),
                   list_series(input.hub.config, input.stored.keys_of(forgotten))),
       spell_options(
           "If that is right, give --force. The source's `covers` can say which levels it has.")}};
}

/// A later version that was stored first could not know of this release's levels. The plan makes
/// its totals NA, if the log says that they were computed.
Findings partial_later_totals(const GuardInput& input) {
  const Names series_columns = input.schema().series_columns();
  for (const Day day : input.later_days()) {
    const Account& account = input.accounts.on(day);
    const Frame later = input.stored.observations(input.stored.held_on(input.own.series, day));
    const Frame& series = input.release().series;
    const Frame lacking = series.take(unmatched(match_rows(series, later, series_columns)));
    const Frame valued = later.take(later["observation"].rows_where(std::not_fn(&Value::is_null)));
    for (const auto& [column, level] : input.source().totals) {
      const Frame totals = with_level(lacking, column, level);
      const SeriesIds total_series = input.stored.history().find_series(totals);
      Rows short_of = matched(match_rows(totals, valued, series_columns));
      std::erase_if(short_of,
                    [&](int32_t row) { return account.delivery_of(total_series[row]) == nullptr; });
      if (short_of.empty()) continue;
      const bool were_computed =
          !account.delivery_of(total_series[short_of[0]])->entry.totals.empty();
      return {{Severity::Warning,
               format_message(
                   "{} has {}, which the totals in the stored version of {} leave out. {}",
                   input.release().subject(), list_series(input.hub.config, lacking.take(short_of)),
                   format_date(day),
                   were_computed
                       ? "So they become NA, and so do later ones that lack it."
                       : spell_options(
                             "Ingest that release and the later ones again with --replace."))}};
    }
  }
  return {};
}

}  // namespace

Findings partial_totals(const GuardInput& input) {
  if (input.source().totals.empty()) return {};
  return newly_partial(input) + forgotten_parts(input) + partial_later_totals(input);
}

}  // namespace hubtarget::guards
