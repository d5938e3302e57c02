// Series that are carried although every source of the target has delivered that day.
//
// A source with no declared cover speaks only for what it holds, so this is the one sign that it
// has lost a series.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {

Findings orphaned_series(const GuardInput& input) {
  const auto first_to_change = std::ranges::find(input.edit.releases, true, &ReleaseEdit::changes);
  HUBTARGET_ASSERT(first_to_change != input.edit.releases.end());
  // The releases of a day share what is carried, so only one of them reports it.
  if (&*first_to_change != &input.own || input.edit.carried.size() == 0) return {};
  const auto sources = sources_of(input.hub.config, input.release().target);
  const bool all_spoke = std::ranges::all_of(sources, [&](const SourceDefinition* source) {
    return contains(input.sources_of_day, source->name) && source->kind != ReleaseKind::Changes;
  });
  const bool all_declare = std::ranges::all_of(
      sources, [](const SourceDefinition* source) { return source->covers.has_value(); });
  const std::vector<Day>& days = input.stored.days();
  const auto today = std::ranges::lower_bound(days, input.edit.version);
  if (!all_spoke || all_declare || today == days.begin()) return {};

  // One that the previous version only repeated was reported then.
  const PerSeries<bool> was_delivered = input.stored.changed_on(*(today - 1));
  const Frame carried = distinct_rows(input.edit.carried.select(input.schema().series_columns()));
  SeriesIds orphans = input.stored.history().find_series(carried);
  std::erase_if(orphans, [&](SeriesId series) { return !was_delivered[series]; });
  if (orphans.empty()) return {};
  return {{Severity::Warning,
           fmt::format("{}: no source of {} has {} any more, so the stored rows are carried. A "
                       "source's `covers` would say whose they are.",
                       printable(input.release().origin), quote(input.release().target),
                       list_series(input.hub.config, input.stored.keys_of(orphans)))}};
}

}  // namespace hubtarget::guards
