#include "ingest/apply_edit.h"

#include "history/adoption.h"

namespace hubtarget {
namespace {

/// The periods that shaping has settled, if it has.
SettledPeriods periods_of(const Release& release, const History& history) {
  SettledPeriods periods;
  if (release.periods.empty()) return periods;
  const SeriesIds series = history.find_series(release.series);
  for (size_t i = 0; i < series.size(); ++i) periods[series[i]] = release.periods[i];
  return periods;
}

RowFlags flags_of_release(const ReleaseEdit& own, const VersionRows& rows) {
  // Each of its rows is in the version, so as many rows are the same rows.
  if (own.delivered.size() == rows.size()) return RowFlags(rows.size(), true);
  return rows.flags_of(rows.target().history().find_units(own.delivered));
}

/// The periods of a window or changes can depend on the rows that complete them. They are settled
/// again with those, so that the order of the releases leaves no mark.
Delivery kept_delivery(const KeptDelivery& kept, const VersionRows& rows) {
  const LogEntry& entry = kept.delivery.entry;
  const RowFlags flags = rows.flags_of(kept.units);
  const SourceDefinition* source = source_named(rows.target().config(), entry.source);
  const bool is_settled =
      entry.kind == ReleaseKind::Snapshot || (source != nullptr && source->settles_period());
  if (!is_settled && !entry.is_adopted && rows.day() != kUnversioned)
    return Delivery::settle(entry, rows, flags);
  Delivery delivery = kept.delivery;
  delivery.keep_only(rows, flags);
  return delivery;
}

bool has_copies(const Account& account, const VersionRows& rows) {
  RowFlags is_copy(rows.size(), true);
  for (const Delivery& delivery : account.deliveries) delivery.unflag(rows, is_copy);
  return contains(is_copy, true);
}

/// Writes the entries and the withdrawals of a version whose rows have been edited. Returns the
/// series whose withdrawal is new or undone.
SeriesIds log_edit(const HubConfig& config, const std::string& target, const VersionEdit& edit,
                   History& history) {
  const TargetHistory edited(config, history, target);
  const VersionRows rows(edited, edit.version);
  Account account{.day = edit.version};
  for (const KeptDelivery& kept : edit.kept) {
    // An entry with no rows only marks the doubt.
    if (kept.units.empty() && !edit.is_in_doubt) continue;
    account.deliveries.push_back(kept_delivery(kept, rows));
    account.deliveries.back().withdrawn = kept.delivery.withdrawn;
  }
  for (const ReleaseEdit& own : edit.releases) {
    if (!own.is_logged) continue;
    account.deliveries.push_back(Delivery::settle(
        own.entry(edited), rows, flags_of_release(own, rows), periods_of(*own.release, history)));
    if (edit.version != kUnversioned) account.deliveries.back().withdrawn = own.withdrawn;
  }
  account.is_in_doubt = edit.is_in_doubt && has_copies(account, rows);
  history.log().replace(target, edit.version, account.entries(rows));

  PerSeries<bool> is_withdrawn(history.series_count());
  for (const Delivery& delivery : account.deliveries) {
    for (const SeriesId series : delivery.withdrawn)
      is_withdrawn[series] = !history.holds_series(series, edit.version);
  }
  SeriesIds changed = edited.series();
  std::erase_if(changed, [&](SeriesId series) {
    return is_withdrawn[series] == history.is_withdrawn_on(series, edit.version);
  });
  for (const SeriesId series : changed)
    history.set_withdrawn(series, edit.version, is_withdrawn[series]);
  return changed;
}

Frame sorted_rows_of(const HubConfig& config, const VersionEdit& edit) {
  const Names order = config.time_series().sort_columns(config.tasks());
  const bool is_all_delivered = edit.added_rows() == edit.delivered.size();
  if (is_all_delivered) return sort_by(edit.delivered, order);
  return sort_by(Frame::concat({edit.delivered, edit.completed, edit.carried}), order);
}

}  // namespace

void log_adoptions(const HubConfig& config, const std::string& target, Day first_day,
                   History& history) {
  const Accounts accounts(config, history, target);
  const bool can_copy = may_have_copies(accounts.target());
  const auto leaves_room_for_copies = [](const LogEntry& entry) {
    return entry.kind != ReleaseKind::Snapshot || entry.cover != Cover::Kind::Whole;
  };
  for (const Day day : accounts.days()) {
    const std::span<const LogEntry> entries = history.log().entries(target, day);
    bool is_at_stake = can_copy;
    if (!entries.empty())
      is_at_stake = day >= first_day && std::ranges::any_of(entries, leaves_room_for_copies);
    if (!is_at_stake || history.is_partly_read(day)) continue;
    const Account& account = accounts.on(day);
    if (account.deliveries.size() > account.logged || account.is_in_doubt)
      history.log().replace(target, day, account.entries(VersionRows(accounts.target(), day)));
  }
}

AppliedEdit apply_edit(const HubConfig& config, const std::string& target, const VersionEdit& edit,
                       History& history) {
  AppliedEdit applied{.added = sorted_rows_of(config, edit)};
  if (!edit.removed.empty()) history.remove(edit.removed, history.find_version(edit.version));
  if (!edit.empty()) history.add(history.prepare({.rows = applied.added}));
  if (edit.changes_log) applied.withdrawals_changed = log_edit(config, target, edit, history);
  for (const ReleaseEdit& own : edit.releases) {
    if (own.is_recorded)
      history.log().shapings.add(own.release->record(), edit.version != kUnversioned);
  }
  return applied;
}

}  // namespace hubtarget
