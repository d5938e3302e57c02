#include "ingest/amended_releases.h"

#include <ranges>

#include "base/errors.h"
#include "deliveries/row_hash.h"
#include "ingest/fetch.h"
#include "upstream/address.h"

namespace hubtarget {
namespace {

/// `columns` tell the series apart, and `values` has a number for each row.
uint64_t sum_of_hashes(const HubConfig& config, const Frame& rows, const Names& columns,
                       const Column& values) {
  const std::vector<uint64_t> series = hash_series(rows.select(columns));
  const std::vector<Day> dates = rows[config.time_series().date_column].days();
  uint64_t sum = 0;
  for (size_t row = 0; row < rows.size(); ++row)
    sum += hash_row(series[row], dates[row], values.number(row));
  return sum;
}

Rows rows_of_totals(const Frame& rows, const SourceDefinition& source) {
  Rows totals;
  for (const auto& [column, level] : source.totals) {
    if (rows.has(column)) totals = std::move(totals) + rows_of_level(rows, column, level);
  }
  return totals;
}

bool has_its_rows(const AmendedDelivery& amended, const Release& release, const HubConfig& config) {
  const Frame& rows = release.rows;
  if (rows.size() == 0) return false;
  // Adoption knows of no totals, and so counts their values.
  const Column values = rows["observation"].null_at(
      amended.is_adopted ? Rows() : rows_of_totals(rows, *release.source));
  return amended.checksum == sum_of_hashes(config, rows, config.strata(), values) &&
         (!amended.details || amended.details == details_of(config, rows, release.source.get()));
}

/// Whether the two are of one source and day. A source may have been renamed, or declared only
/// since. In an unversioned hub, a delivery also stands for the earlier ones that it overwrote.
bool is_of_its_turn(const AmendedDelivery& amended, const Release& release,
                    const HubConfig& config) {
  bool is_of_day = amended.day == release.as_of || amended.day == release.fetched->table.utc_day;
  if (!config.time_series().versioned())
    is_of_day = amended.day == kNoDay || release.as_of <= amended.day;
  const SourceDefinition* declared = source_named(config, amended.source);
  return is_of_day && (declared == nullptr || release.source->name.empty() ||
                       declared->name == release.source->name ||
                       release.cover(config).kind() == Cover::Kind::Whole);
}

/// Whether a history is taken to give what was amended, although the checksum cannot show it.
bool is_presumed_the_same(const AmendedDelivery& amended, const Release& release,
                          const OpenHub& hub) {
  if (!release.is_of_history) return false;
  const bool is_commit = release.fetched->table.utc_day != kNoDay;
  if (is_commit && !among(amended.from, release.from).empty()) return true;
  if (hub.config.time_series().versioned()) return amended.is_adopted;
  // An unversioned hub's entry has only the rows that no later one has overwritten.
  Day newest = amended.day;
  for (const LogEntry& entry : hub.store.log().entries(amended.target)) {
    if (entry.source == amended.source) newest = std::max(newest, entry.day);
  }
  return amended.day != kNoDay && release.as_of != kNoDay && release.as_of < newest;
}

void pass_over_amended(Release& release) {
  release.rows = release.rows.take(Rows());
  release.shaping = {};
  release.findings.clear();
  release.is_amended = true;
}

}  // namespace

std::optional<uint64_t> details_of(const HubConfig& config, const Frame& rows,
                                   const SourceDefinition* source) {
  const Names extras = config.time_series().extra_columns();
  const Rows totals =
      source == nullptr || source->shares_total() ? Rows() : rows_of_totals(rows, *source);
  const Column& values = rows["observation"];
  const auto is_null = [&](int32_t row) { return values.is_null(row); };
  if ((totals.empty() && extras.empty()) || std::ranges::any_of(totals, is_null))
    return std::nullopt;
  return sum_of_hashes(config, rows, config.strata() + extras,
                       values.null_at(other_rows(totals, rows.size())));
}

void heed_amendments(const OpenHub& hub, const IngestOptions& options, Release& release) {
  const HubConfig& config = hub.config;
  const bool is_chosen =
      release.fetched->is_given && !release.is_of_history && !is_web_address(release.origin);
  for (const AmendedDelivery& amended : hub.store.log().amended) {
    const bool is_own = amended.target == release.target;
    // Its target may have a new name in tasks.json, and not yet in the hub.
    const bool may_be_renamed =
        amended.renamed_to.empty() && config.tasks().find_target(amended.target) == nullptr;
    if ((!is_own && !may_be_renamed) || !is_of_its_turn(amended, release, config)) continue;
    // What is still stored must be open to a reload, as after a change of the definitions.
    const bool may_presume = is_own && (amended.is_gone || !options.replace);
    const bool is_same = has_its_rows(amended, release, config) ||
                         (may_presume && is_presumed_the_same(amended, release, hub));
    if (is_same && !is_chosen) return pass_over_amended(release);
    const bool is_its_day = amended.day == release.as_of || config.time_series().versioned();
    if (is_same || (is_own && release.is_of_history && is_its_day))
      release.undoes.push_back(amended);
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

bool forget_undone(const Release& release, DeliveryLog& log) {
  // With no day, a line speaks of an unversioned hub's rows for only as long as they stand.
  return std::erase_if(log.amended, [&](const AmendedDelivery& amended) {
           return contains(release.undoes, amended) ||
                  (amended.day == kNoDay && amended.target == release.target);
         }) > 0;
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
  return {
      {Severity::Note,
       format_message(
           "Passed over {} that `amend` has removed or changed{}. To have one back, give its file "
           "alone with --from and --as-of, or delete its line of the type amendment in {}.",
           count_of(count, "release"), days.empty() ? "" : ", of " + list_of(days),
           kDeliveryLogPath)}};
}

}  // namespace hubtarget
