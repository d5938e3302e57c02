#include "ingest/doubt.h"

namespace hubtarget {
namespace {

bool leads_to_logged_delivery(const Accounts& accounts, SeriesId series, Day day) {
  for (size_t count = accounts.count_until(day); count > 0; --count) {
    const Account& account = accounts.at(count - 1);
    if (const Delivery* last = account.delivery_of(series)) return !last->entry.is_adopted;
    if (account.is_in_doubt) return false;
  }
  return false;
}

}  // namespace

bool stays_in_doubt(const Accounts& accounts, const VersionEdit& edit, bool replace) {
  if (!accounts.on(edit.version).is_in_doubt) return false;
  const bool logs_any = std::ranges::any_of(edit.releases, &ReleaseEdit::is_logged);
  if (edit.version == kUnversioned || edit.releases.empty() || (!logs_any && !replace)) return true;
  const History& history = accounts.target().history();
  if (logs_any && edit.version > history.log().adopted_until) return false;

  PerSeries<bool> is_explained(history.series_count());
  for (const ReleaseEdit& own : edit.releases) {
    if (!own.is_logged) continue;
    for (const SeriesId series : own.series) is_explained[series] = true;
  }
  for (const KeptDelivery& kept : edit.kept) {
    if (kept.units.empty()) continue;
    const LogEntry& entry = kept.delivery.entry;
    // More of an adopted window or changes may have been delivered than adoption could see.
    if (entry.is_adopted && entry.kind != ReleaseKind::Snapshot) return true;
    for (const SeriesId series : kept.delivery.series()) is_explained[series] = true;
  }
  return std::ranges::any_of(accounts.target().series(), [&](SeriesId series) {
    return !is_explained[series] && history.holds_series(series, edit.version) &&
           !leads_to_logged_delivery(accounts, series, edit.version - 1);
  });
}

}  // namespace hubtarget
