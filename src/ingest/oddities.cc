#include "ingest/oddities.h"

#include <fmt/format.h>

#include "base/fnv.h"
#include "deliveries/row_hash.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

std::string hash_of_case(const Oddity& oddity, uint64_t series, std::span<const Day> dates) {
  uint64_t sum = 0;
  for (const Day date : dates) sum += hash_row(fnv1a(oddity.kind, series), date, 0);
  return fmt::format("{:08x}", sum >> 32U);
}

}  // namespace

Oddity Oddity::of(const Schema& schema, std::string kind, const Frame& units,
                  const std::function<std::string(int32_t)>& describe, std::string advice) {
  const Rows order = order_rows(units.select(schema.series_columns() + Names{schema.date_column}));
  const Frame keys = units.select(schema.series_columns()).take(order);
  const Groups groups = group_rows(keys);
  const GroupedRows members(groups);
  Oddity oddity{std::move(kind), std::move(advice), keys.take(groups.first_row)};
  for (size_t series = 0; series < members.size(); ++series) {
    const Rows rows = gather(order, members[series]);
    std::vector<Day> dates = units[schema.date_column].take(rows).days();
    dates.erase(std::ranges::unique(dates).begin(), dates.end());
    oddity.cases.push_back({std::move(dates), describe(rows.back())});
  }
  return oddity;
}

Oddity Oddity::of_dates(const Schema& schema, std::string kind, std::vector<Day> dates,
                        const std::function<std::string(Day)>& describe, std::string advice) {
  std::string example = describe(dates.back());
  return {std::move(kind),
          std::move(advice),
          Frame(1).conform(schema.fields(schema.series_columns())),
          {{std::move(dates), std::move(example)}}};
}

std::set<std::string> hashes_of(const std::vector<Oddity>& oddities, const HubConfig& config) {
  std::set<std::string> hashes;
  for (const Oddity& oddity : oddities) {
    const std::vector<uint64_t> series = hash_series(oddity.series.select(config.strata()));
    for (size_t i = 0; i < series.size(); ++i)
      hashes.insert(hash_of_case(oddity, series[i], oddity.cases[i].dates));
  }
  return hashes;
}

Findings news_among(const std::vector<Oddity>& oddities, const ShapingRecord* before,
                    const HubConfig& config) {
  Findings findings;
  Names old_kinds;
  for (const Oddity& oddity : oddities) {
    const std::vector<uint64_t> series = hash_series(oddity.series.select(config.strata()));
    Rows news;
    int64_t count = 0;
    for (const int32_t i : row_range(0, series.size())) {
      const std::vector<Day>& dates = oddity.cases[i].dates;
      std::span<const Day> old;
      if (before != nullptr) {
        old = {dates.begin(), std::ranges::upper_bound(dates, before->last_date())};
        if (!before->oddities.contains(hash_of_case(oddity, series[i], old))) old = {};
      }
      if (old.size() < dates.size()) news.push_back(i);
      count += std::ssize(dates) - std::ssize(old);
    }
    if (news.empty()) {
      old_kinds.push_back(oddity.kind);
      continue;
    }
    const Frame marked = oddity.series.take(news);
    std::string extent;
    if (count > 1) extent = fmt::format(" There are {} like it", with_commas(count));
    if (news.size() > 1) extent += ", in " + list_series(config, marked);
    findings.push_back(
        UpdateFinding{Severity::Warning, fmt::format("{}{}{} {}", oddity.cases[news[0]].example,
                                                     extent, count > 1 ? "." : "", oddity.advice)}
            .marking(oddity.kind, marked));
  }
  if (!old_kinds.empty()) {
    findings.push_back(
        {Severity::Note, fmt::format("{} still has the faults of its last delivery: {}.",
                                     quote(before->target), join(old_kinds))});
  }
  return findings;
}

std::string list_series(const HubConfig& config, const Frame& series) {
  const Frame strata = distinct_rows(series.select(config.strata()));
  Names names;
  for (const int32_t row : order_rows(strata)) {
    Names levels;
    for (const Column& column : strata.columns()) levels.push_back(column.format(row));
    names.push_back(join(levels, "/"));
  }
  return printable(join(strata.names(), "/")) + " " + list_of(names);
}

}  // namespace hubtarget
