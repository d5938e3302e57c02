#include "history/provenance.h"

namespace hubtarget {
namespace {

/// The position of the first account that can have a delivery after `day`. An unversioned hub has
/// all in one.
size_t first_account_after(const Accounts& accounts, Day day) {
  return accounts.target().schema().versioned() ? accounts.count_until(day) : 0;
}

/// The first delivery after the day of `last`, up to `day`, that its source made and that meets
/// `test`. Changes do not count, since they leave out what has not changed.
template <class Test>
const Delivery* next_delivery(const LogEntry& last, const Accounts& accounts, Day day,
                              const Test& test) {
  const size_t end = accounts.count_until(day);
  for (size_t i = first_account_after(accounts, last.day); i < end; ++i) {
    for (const Delivery& delivery : accounts.at(i).deliveries) {
      const LogEntry& entry = delivery.entry;
      const bool is_own = entry.source == last.source || entry.cover == Cover::Kind::Whole;
      if (is_own && entry.day > last.day && entry.kind != ReleaseKind::Changes && test(entry))
        return &delivery;
    }
  }
  return nullptr;
}

/// An assumed period gives way to the one that the series shows next, up to `day`.
Period period_of_span(const Span& span, Day delivered, const Accounts& accounts, Day day) {
  if (!span.is_assumed) return span.period;
  const size_t end = accounts.count_until(day);
  for (size_t i = first_account_after(accounts, delivered); i < end; ++i) {
    for (const Delivery& delivery : accounts.at(i).deliveries) {
      const std::span<const Span> later = delivery.spans_of(span.series);
      if (!later.empty() && !later[0].is_assumed) return later[0].period;
    }
  }
  return span.period;
}

/// False only if both versions have been read, and differ there.
bool may_be_copy_of(const History& history, SeriesId series, Day date, VersionId version,
                    Day original) {
  if (history.is_partly_read(original)) return true;
  const VersionId earlier = history.find_version(original);
  const UnitId unit = history.find_held(version, series, date);
  return !unit || !earlier || !history.holds(earlier, unit) ||
         agree(history.first_observation(earlier, unit), history.first_observation(version, unit));
}

const Delivery* next_delivery_by(const std::string& source, Day after, const Accounts& accounts,
                                 Day day) {
  return next_delivery({.day = after, .source = source}, accounts, day,
                       std::not_fn(&LogEntry::is_adopted));
}

/// The day whose sources count for a question about `day`.
Day day_of_sources(const Accounts& accounts, Day day) {
  return day == kLatest ? accounts.days().back() : day;
}

/// Whether adoption could not tell its source, or that is no longer declared, or has ended by
/// `day`. Its series then lapse when every source has gone on without them.
bool is_ownerless(const LogEntry& entry, const Accounts& accounts, Day day) {
  const TargetHistory& target = accounts.target();
  if (entry.cover == Cover::Kind::Whole || target.definitions() == nullptr) return false;
  if (entry.source.empty()) return entry.is_adopted;
  const SourceDefinition* source = source_named(target.config(), entry.source);
  return source == nullptr || !source->lives_on(day_of_sources(accounts, day));
}

std::vector<const SourceDefinition*> sources_to_come(const Accounts& accounts, Day day) {
  const TargetHistory& target = accounts.target();
  return living_sources(target.config(), target.target(), day_of_sources(accounts, day));
}

}  // namespace

Provenance::Provenance(const HubConfig& config, const History& history)
    : accounts_of_(history.series_count()) {
  for (const std::string& label : targets_in(config, history)) {
    const Accounts& accounts = by_target_.try_emplace(label, config, history, label).first->second;
    for (const SeriesId series : accounts.target().series()) accounts_of_[series] = &accounts;
  }
}

const Accounts* Provenance::accounts_of(const std::string& target) const {
  const auto found = by_target_.find(target);
  return found == by_target_.end() ? nullptr : &found->second;
}

ValueOrigin Provenance::trace(SeriesId series, Day date, VersionId version) const {
  const Accounts& accounts = accounts_of(series);
  const History& history = accounts.target().history();
  const Day day = history.day_of(version);
  bool is_certain = true;
  std::optional<ValueOrigin> newest;
  for (size_t count = accounts.count_until(day); count > 0; --count) {
    const Account& account = accounts.at(count - 1);
    for (const Delivery& delivery : account.deliveries) {
      const Span* span = delivery.find(series, date);
      if (span == nullptr) continue;
      const ValueOrigin origin{delivery.entry.day, &delivery.entry,
                               period_of_span(*span, account.day, accounts, day), is_certain};
      // A merge can leave a copy of an older delivery behind a newer one.
      if (is_certain || may_be_copy_of(history, series, date, version, account.day)) return origin;
      if (!newest) newest = origin;
    }
    if (account.is_in_doubt) is_certain = false;
  }
  return newest.value_or(ValueOrigin{.day = day == kUnversioned ? kNoDay : day,
                                     .period = period_for(accounts.target().time_unit()),
                                     .is_certain = is_certain});
}

Day Provenance::last_confirmed(SeriesId series, const ValueOrigin& origin,
                               VersionId version) const {
  const Accounts& accounts = accounts_of(series);
  const Day day = accounts.target().history().day_of(version);
  if (origin.entry == nullptr) return origin.day;
  for (size_t count = accounts.count_until(day); count > accounts.count_until(origin.day);
       --count) {
    for (const Delivery& delivery : accounts.at(count - 1).deliveries) {
      const LogEntry& entry = delivery.entry;
      const bool is_own = entry.has_source_of(*origin.entry) || delivery.has(series);
      if (is_own && entry.kind == ReleaseKind::Changes) return std::max(entry.day, origin.day);
    }
  }
  return origin.day;
}

bool Provenance::has_lapsed(SeriesId series, Day day) const {
  const Accounts& accounts = accounts_of(series);
  const TargetHistory& target = accounts.target();
  const VersionId version = target.history().newest_version(series, day);
  if (!version) return false;
  const Delivery* last = accounts.last_delivery({&series, 1}, target.history().day_of(version));
  if (last == nullptr) return false;
  if (const Delivery* next = delivery_without(series, *last, accounts, day))
    return !target.has_ended(series, next->entry.day, next->first_round);

  // Its source may have dropped the whole target from a table that had others too.
  const auto lacks_target = [&](const LogEntry& entry) {
    return entry.source == last->entry.source && !entry.is_adopted &&
           !contains(entry.other_targets, target.target());
  };
  return std::ranges::any_of(last->entry.other_targets, [&](const std::string& label) {
    const Accounts* other = accounts_of(label);
    return other != nullptr && next_delivery(last->entry, *other, day, lacks_target) != nullptr;
  });
}

bool is_left_to(const std::string& source, const Delivery& last, const Accounts& accounts,
                Day day) {
  if (!is_ownerless(last.entry, accounts, day)) return last.entry.source == source;
  return std::ranges::all_of(sources_to_come(accounts, day), [&](const SourceDefinition* other) {
    return other->name == source ||
           next_delivery_by(other->name, last.entry.day, accounts, day) != nullptr;
  });
}

const Delivery* delivery_without(SeriesId series, const Delivery& last, const Accounts& accounts,
                                 Day day) {
  // What an adopted version holds may have been delivered unchanged.
  const Delivery* own = next_delivery(last.entry, accounts, day, [&](const LogEntry& entry) {
    return !entry.is_adopted || !accounts.target().history().holds_series(series, entry.day);
  });
  if (!is_ownerless(last.entry, accounts, day)) return own;
  if (own != nullptr && !last.entry.source.empty()) return own;
  const Delivery* latest = nullptr;
  for (const SourceDefinition* source : sources_to_come(accounts, day)) {
    const Delivery* next = next_delivery_by(source->name, last.entry.day, accounts, day);
    if (next == nullptr) return nullptr;
    if (latest == nullptr || next->entry.day > latest->entry.day) latest = next;
  }
  return latest;
}

}  // namespace hubtarget
