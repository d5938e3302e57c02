#include "ingest/lifetimes.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

const SourceDefinition& chosen_source(const Unshaped& table) {
  return *table.release.fetched->choice.source;
}

std::string lifetime_of(const SourceDefinition& source) {
  Names limits;
  if (source.lifetime.from != kNoDay)
    limits.push_back("since " + format_date(source.lifetime.from));
  if (source.lifetime.to != kLatest) limits.push_back("until " + format_date(source.lifetime.to));
  return fmt::format("{} is read {}", quote(source.name), join(limits, " and "));
}

/// The days of one table on which none of the sources lives that have tried to read it.
std::vector<Day> unread_days(const HubConfig& config, const std::vector<Unshaped*>& readings) {
  std::set<Day> days;
  for (const Unshaped* reading : readings) {
    if (reading->days) days.insert(reading->days->begin(), reading->days->end());
  }
  std::erase_if(days, [&](Day day) {
    return std::ranges::any_of(readings, [&](const Unshaped* one) {
      return is_read_on(config, *one->release.fetched, day);
    });
  });
  return {days.begin(), days.end()};
}

UpdateFinding no_source_lives(const std::vector<Unshaped*>& readings, Day day) {
  Names lifetimes;
  for (const Unshaped* reading : readings)
    add_once(lifetimes, lifetime_of(chosen_source(*reading)));
  return {Severity::Error,
          fmt::format(
              "{}: it {}, and the source {}. Check its as_of, or the source's `since` and `until`.",
              printable(readings[0]->release.origin),
              day == kNoDay ? "has no day of release" : "has a release of " + format_date(day),
              join(lifetimes, "; "))};
}

/// Whether the day is after the end of the source, and no other has followed it by then.
bool is_orphaned(const HubConfig& config, const SourceDefinition& source, Day day) {
  return day > source.lifetime.to &&
         std::ranges::none_of(config.definitions().sources, [&](const SourceDefinition& other) {
           return other.takes_turns_with(source) && other.lives_on(day);
         });
}

/// They are news until the hub has a later release.
Findings left_unread(const OpenHub& hub, const std::map<Day, std::string>& orphans) {
  if (orphans.empty()) return {};
  const DeliveryLog& log = hub.store.log();
  Day newest = kNoDay;
  for (const std::string& target : log.targets())
    newest = std::max(newest, log.entries(target).back().day);
  const auto& [day, origin] = *orphans.rbegin();
  return {{day > newest ? Severity::Warning : Severity::Note,
           fmt::format("{}: its release of {} is not read, since its source has ended and no other "
                       "has started. Check `until` and `since`. {} in all.",
                       printable(origin), format_date(day),
                       count_of(std::ssize(orphans), "such day"))}};
}

/// A table that is dated by its rows has no day if its source cannot read those. It is then taken
/// to be that of a source before or after, which can.
bool fits_another(const Unshaped& table, const std::vector<Unshaped*>& readings) {
  return table.has_error() && !table.days &&
         std::ranges::any_of(readings, [&](const Unshaped* other) {
           return chosen_source(*other).takes_turns_with(chosen_source(table)) &&
                  !other->has_error() && !other->is_outside_lifetime;
         });
}

}  // namespace

Findings keep_to_lifetimes(const OpenHub& hub, std::vector<Unshaped>& tables) {
  std::map<std::string, std::vector<Unshaped*>> by_name;
  for (Unshaped& table : tables) by_name[table.release.origin].push_back(&table);
  std::map<Day, std::string> orphans;
  for (const auto& [name, readings] : by_name) {
    for (Unshaped* reading : readings) {
      if (fits_another(*reading, readings)) reading->is_outside_lifetime = true;
    }
    const std::vector<Day> unread = unread_days(hub.config, readings);
    if (!unread.empty() && readings[0]->release.fetched->is_given) {
      readings[0]->release.findings = {no_source_lives(readings, unread[0])};
      readings[0]->is_outside_lifetime = false;
      continue;
    }
    for (const Day day : unread) {
      if (std::ranges::any_of(readings, [&](const Unshaped* one) {
            return is_orphaned(hub.config, chosen_source(*one), day);
          }))
        orphans[day] = name;
    }
  }
  std::erase_if(tables, [](const Unshaped& table) { return table.is_outside_lifetime; });
  return left_unread(hub, orphans);
}

std::vector<ShapingRecord> inherited_records(const HubConfig& config, const Release& release,
                                             const ShapingLog& log) {
  const SourceDefinition* before = predecessor_of(config, *release.source, release.target);
  if (before == nullptr || log.of(release.target, before->name).empty()) return {};
  const std::span<const ShapingRecord> records = log.of(release.target, before->name);
  ShapingRecord last = records.back();
  for (const ShapingRecord& record : records)
    last.unlisted.insert(record.unlisted.begin(), record.unlisted.end());
  for (auto& [levels, series] : last.series) series.values.clear();
  return {std::move(last)};
}

}  // namespace hubtarget
