#include "ingest/changed_past.h"

#include "targets/derive.h"

namespace hubtarget {
namespace {

std::vector<Day> version_days(const History& history) {
  std::vector<Day> days;
  for (const VersionId version : history.versions()) days.push_back(history.day_of(version));
  return days;
}

Past past_of_series(const OpenHub& hub, const std::shared_ptr<const History>& history) {
  return {version_days(*history), [&hub, history](const ExportDefinition& definition, Day day) {
            hub.context.check_interrupt();
            return export_rows(hub.config, definition, *history, day);
          }};
}

Past past_of_oracle(const OpenHub& hub, const std::shared_ptr<const History>& history,
                    const Frame& latest) {
  return {version_days(*history),
          [&hub, history, latest](const ExportDefinition& definition, Day day) {
            if (day == kLatest) return export_rows(hub.config, definition, latest);
            return export_rows(hub.config, definition, derive_quietly(hub, history, day));
          }};
}

}  // namespace

Frame derive_quietly(const OpenHub& hub, const std::shared_ptr<const History>& history, Day day) {
  hub.context.check_interrupt();
  const Context silent({.threads = hub.context.threads()});
  const OpenHub quiet{silent, hub.store, hub.config};
  return derive_oracle(Observations(quiet, history, day)).rows;
}

std::map<DatasetKind, ChangedPast> changed_past(const OpenHub& hub,
                                                const std::shared_ptr<const History>& before,
                                                const std::shared_ptr<const History>& after,
                                                const Frame* oracle, Day first_day,
                                                bool is_amended) {
  std::map<DatasetKind, ChangedPast> past;
  past[DatasetKind::TimeSeries] = {past_of_series(hub, before), past_of_series(hub, after),
                                   first_day, is_amended};
  if (oracle == nullptr) return past;
  const Frame stored = StoredRows::read(hub, DatasetKind::Oracle).rows();
  past[DatasetKind::Oracle] = {past_of_oracle(hub, before, stored),
                               past_of_oracle(hub, after, *oracle), first_day, is_amended};
  return past;
}

}  // namespace hubtarget
