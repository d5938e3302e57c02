#include "ingest/amended_releases.h"

#include <ranges>

#include "base/errors.h"
#include "deliveries/row_hash.h"
#include "ingest/fetch.h"
#include "upstream/address.h"

namespace hubtarget {
namespace {

/// As its entry would have it. Adoption knows of no totals, and so counts their values.
uint64_t checksum_of(const HubConfig& config, const Release& release, bool is_adopted) {
  const Frame& rows = release.rows;
  Column values = rows["observation"];
  for (const auto& [column, level] : release.source->totals) {
    if (!is_adopted && rows.has(column))
      values = values.null_at(rows_of_level(rows, column, level));
  }
  const std::vector<uint64_t> series = hash_series(rows.select(config.strata()));
  const std::vector<Day> dates = rows[config.time_series().date_column].days();
  uint64_t sum = 0;
  for (size_t row = 0; row < rows.size(); ++row)
    sum += hash_row(series[row], dates[row], values.number(row));
  return sum;
}

bool shares_origin(const AmendedDelivery& amended, const Release& release) {
  return !among(amended.from, release.from).empty();
}

/// Whether the two are of one source and day. A source may have been renamed, or declared only
/// since.
bool is_of_its_turn(const AmendedDelivery& amended, const Release& release,
                    const HubConfig& config) {
  const bool is_of_day =
      amended.day == release.as_of || amended.day == release.fetched->table.utc_day;
  if (config.time_series().versioned() && !is_of_day) return false;
  const SourceDefinition* declared = source_named(config, amended.source);
  return declared == nullptr || release.source->name.empty() ||
         declared->name == release.source->name ||
         release.cover(config).kind() == Cover::Kind::Whole;
}

bool has_its_rows(const AmendedDelivery& amended, const Release& release, const HubConfig& config) {
  return release.rows.size() > 0 &&
         amended.checksum == checksum_of(config, release, amended.is_adopted);
}

/// Whether a history is taken to give what was amended, although the checksum cannot show it.
bool is_presumed_the_same(const AmendedDelivery& amended, const Release& release,
                          const HubConfig& config) {
  if (!release.is_of_history) return false;
  const bool is_commit = release.fetched->table.utc_day != kNoDay;
  if (is_commit && shares_origin(amended, release)) return true;
  // An unversioned hub's entry has only the rows that still stood.
  if (!config.time_series().versioned())
    return amended.day != kNoDay && release.as_of <= amended.day;
  return amended.is_adopted;
}

void pass_over_amended(Release& release) {
  release.rows = release.rows.take(Rows());
  release.shaping = {};
  release.findings.clear();
  release.is_amended = true;
}

}  // namespace

void heed_amendments(const OpenHub& hub, const IngestOptions& options, Release& release) {
  const HubConfig& config = hub.config;
  const bool is_chosen =
      release.fetched->is_given && !release.is_of_history && !is_web_address(release.origin);
  for (const AmendedDelivery& amended : hub.store.log().amended) {
    const bool is_own = amended.target == release.target;
    // Its target may have a new name in tasks.json, and not yet in the hub.
    const bool may_be_renamed = config.tasks().find_target(amended.target) == nullptr;
    if ((!is_own && !may_be_renamed) || !is_of_its_turn(amended, release, config)) continue;
    // What is still stored must be open to a reload, as after a change of the definitions.
    const bool may_presume = is_own && (amended.is_gone || !options.replace);
    const bool is_same = has_its_rows(amended, release, config) ||
                         (may_presume && is_presumed_the_same(amended, release, config));
    if (is_same && !is_chosen) return pass_over_amended(release);
    const bool is_same_file =
        is_own && release.is_of_history && (amended.is_adopted || shares_origin(amended, release));
    if (is_same || is_same_file) release.undoes.push_back(amended);
  }
}

void pass_over_earlier(const OpenHub& hub, std::vector<Release>& releases) {
  if (hub.config.time_series().versioned()) return;
  std::set<std::pair<std::string, std::string>> amended;
  for (Release& release : std::views::reverse(releases)) {
    const std::pair key(release.target, release.source->name);
    if (release.is_amended) amended.insert(key);
    else if (release.is_of_history && amended.contains(key)) pass_over_amended(release);
  }
}

Findings amended_note(const std::vector<Release>& releases) {
  Names days;
  int64_t count = 0;
  for (const Release& release : releases) {
    if (!release.is_amended) continue;
    ++count;
    if (release.as_of != kNoDay) add_once(days, format_date(release.as_of));
  }
  if (count == 0) return {};
  return {{Severity::Note,
           format_message(
               "Passed over {} that `amend` has removed or changed{}. To have one back, give "
               "its file alone with --from, or delete its line of the type amendment in {}.",
               count_of(count, "release"), days.empty() ? "" : ", of " + list_of(days),
               kDeliveryLogPath)}};
}

}  // namespace hubtarget
