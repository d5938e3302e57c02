#include "history/accounts.h"

#include "history/adoption.h"

namespace hubtarget {
namespace {

/// Whether the entries that match are all that the version had.
bool has_every_entry(const Account& account) {
  const auto counts_too_many = [&](const Delivery& one) {
    return one.entry.entries_of_version > std::ssize(account.deliveries);
  };
  // A merge can leave both the old and the new entry of a source. And adoption, once it is logged,
  // has taken over the rows of what was set aside before.
  const auto has_successor = [&](const LogEntry& old) {
    return std::ranges::any_of(account.deliveries, [&](const Delivery& one) {
      return !old.is_adopted && (one.entry.is_adopted || one.entry.has_source_of(old));
    });
  };
  return !account.deliveries.empty() && std::ranges::none_of(account.deliveries, counts_too_many) &&
         std::ranges::all_of(account.set_aside, has_successor);
}

}  // namespace

const Delivery* Account::delivery_of(SeriesId series) const {
  for (const Delivery& delivery : deliveries) {
    if (delivery.has(series)) return &delivery;
  }
  return nullptr;
}

std::vector<LogEntry> Account::entries(const VersionRows& rows) const {
  std::vector<LogEntry> all;
  all.reserve(deliveries.size());
  for (const Delivery& delivery : deliveries) all.push_back(delivery.entry_for(rows));
  // An adopted entry, even one with no rows, is what says that the copies are in doubt.
  if (is_in_doubt && std::ranges::none_of(all, &LogEntry::is_adopted)) {
    all.push_back({.day = day,
                   .target = rows.target().target(),
                   .is_adopted = true,
                   .cover = Cover::Kind::Held});
  }
  const bool has_copies = rows.day() != kUnversioned;
  for (LogEntry& entry : all) entry.entries_of_version = has_copies ? std::ssize(all) : 1;
  return std::move(all) + set_aside;
}

Accounts::Accounts(const HubConfig& config, const History& history, const std::string& target,
                   Copies copies)
    : target_(config, history, target), copies_(copies) {
  std::set<Day> days(target_.days().begin(), target_.days().end());
  for (const LogEntry& entry : history.log().entries(target)) {
    if (history.is_partly_read(entry.day)) days.insert(entry.day);
  }
  days_.assign(days.begin(), days.end());
  for (const Day day : days_) accounts_.emplace_back([this, day] { return account_of(day); });
}

const Account& Accounts::on(Day day) const {
  static const Account none;
  const size_t count = count_until(day);
  return count > 0 && days_[count - 1] == day ? at(count - 1) : none;
}

const Delivery* Accounts::last_delivery(std::span<const SeriesId> series, Day day) const {
  for (size_t count = count_until(day); count > 0; --count) {
    const Delivery* last = nullptr;
    // In an unversioned hub, the deliveries of one account are of different days.
    for (const Delivery& delivery : at(count - 1).deliveries) {
      const bool is_newer = last == nullptr || delivery.entry.day > last->entry.day;
      if (is_newer && std::ranges::any_of(series, [&](SeriesId one) { return delivery.has(one); }))
        last = &delivery;
    }
    if (last != nullptr) return last;
  }
  return nullptr;
}

Account Accounts::account_of(Day day) const {
  const History& history = target_.history();
  const VersionRows rows(target_, day);
  const bool can_check = !history.is_partly_read(day);
  Account account{.day = day};
  RowFlags unexplained(rows.size(), true);
  bool was_adopted = false;
  for (const LogEntry& entry : history.log().entries(target_.target(), day)) {
    Delivery delivery = Delivery::of(entry, target_);
    if (can_check && !delivery.matches(rows)) {
      account.set_aside.push_back(entry);
      continue;
    }
    delivery.unflag(rows, unexplained);
    was_adopted = was_adopted || entry.is_adopted;
    account.deliveries.push_back(std::move(delivery));
  }
  account.logged = account.deliveries.size();
  if (can_check && !contains(unexplained, true)) return account;

  const bool is_complete = day != kUnversioned && has_every_entry(account);
  if (is_complete && (was_adopted || !can_check || copies_ == Copies::Trusted)) {
    account.is_in_doubt = was_adopted;
    return account;
  }
  for (Delivery& delivery : adopt(rows, unexplained, is_complete)) {
    delivery.unflag(rows, unexplained);
    account.deliveries.push_back(std::move(delivery));
  }
  // The withdrawals of an entry pass to what takes its place.
  for (const LogEntry& old : account.set_aside) {
    if (account.deliveries.size() == account.logged) break;
    SeriesIds& withdrawn = account.deliveries.back().withdrawn;
    withdrawn = withdrawn + without_series(target_.select(old.withdrawn), withdrawn);
  }
  const bool is_as_logged = is_complete && account.deliveries.size() == account.logged;
  account.is_in_doubt = !is_as_logged && contains(unexplained, true);
  return account;
}

void attach_log(const HubConfig& config, const DeliveryLog& log, History& history) {
  history.log() = log;
  if (!config.time_series().versioned()) return;
  for (const std::string& label : log.targets()) {
    std::optional<TargetHistory> target;
    for (const LogEntry& entry : log.entries(label)) {
      if (entry.withdrawn.empty() || !history.find_version(entry.day)) continue;
      if (!target) target.emplace(config, history, label);
      const Delivery delivery = Delivery::of(entry, *target);
      if (delivery.spans.empty()) continue;
      for (const SeriesId series : delivery.withdrawn)
        history.set_withdrawn(series, entry.day, !history.holds_series(series, entry.day));
    }
  }
}

bool adoption_needs_more(const HubConfig& config, const History& history) {
  if (!history.has_unread_rows({kNoDay, kLatest})) return false;
  // The first update of such a target logs what adoption makes of all its versions.
  const auto lacks_entries = [&](const std::string& label) {
    const TargetHistory target(config, history, label);
    const auto is_unlogged = [&](Day day) {
      return history.log().entries(target.target(), day).empty();
    };
    return std::ranges::any_of(target.days(), is_unlogged) && may_have_copies(target);
  };
  return std::ranges::any_of(targets_in(config, history), lacks_entries);
}

}  // namespace hubtarget
