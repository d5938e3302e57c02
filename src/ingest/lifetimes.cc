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

/// `readings` are those of one table, by each source that was tried.
UpdateFinding no_source_lives(const std::vector<Unshaped*>& readings) {
  Names lifetimes;
  for (const Unshaped* reading : readings)
    add_once(lifetimes, lifetime_of(chosen_source(*reading)));
  const Day day = readings[0]->days.value().front();
  return {Severity::Error,
          fmt::format(
              "{}: it {}, and the source {}. Check its as_of, or the source's `since` and `until`.",
              printable(readings[0]->release.origin),
              day == kNoDay ? "has no day of release" : "is dated " + format_date(day),
              join(lifetimes, "; "))};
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

void keep_to_lifetimes(std::vector<Unshaped>& tables) {
  std::map<std::string, std::vector<Unshaped*>> by_name;
  for (Unshaped& table : tables) by_name[table.release.origin].push_back(&table);
  for (const auto& [name, readings] : by_name) {
    for (Unshaped* reading : readings) {
      if (fits_another(*reading, readings)) reading->is_outside_lifetime = true;
    }
    Unshaped& first = *readings[0];
    if (!first.release.fetched->is_given ||
        !std::ranges::all_of(readings, &Unshaped::is_outside_lifetime))
      continue;
    first.release.findings = {no_source_lives(readings)};
    first.is_outside_lifetime = false;
  }
  std::erase_if(tables, [](const Unshaped& table) { return table.is_outside_lifetime; });
}

}  // namespace hubtarget
