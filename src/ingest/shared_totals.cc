#include "ingest/shared_totals.h"

#include <fmt/format.h>

#include <numeric>

namespace hubtarget {
namespace {

Rows rows_of_level(const Frame& rows, const std::string& column, const Value& level) {
  return rows[column].rows_where([&](const Value& one) { return one == level; });
}

/// A sum that does not depend on the order of its terms.
double sum_of(Numbers terms) {
  if (std::ranges::any_of(terms, [](double term) { return std::isnan(term); })) return kNull;
  std::ranges::sort(terms);
  return std::accumulate(terms.begin(), terms.end(), 0.0, sum_without_noise);
}

/// The unit columns and observations of the version once the edit is applied.
Frame rows_after(const TargetHistory& stored, const VersionEdit& edit) {
  const Frame kept = stored.observations(
      stored.held_on(without_series(stored.series(), edit.removed), edit.version));
  return Frame::concat({kept, edit.delivered.conform(kept.fields()),
                        edit.completed.conform(kept.fields()),
                        edit.carried.conform(kept.fields())});
}

/// Adds up one source's total in one version.
class Adder {
 public:
  Adder(const Accounts& accounts, const VersionEdit& edit, const SourceDefinition& source,
        const Frame& rows)
      : accounts_(accounts),
        stored_(accounts.target()),
        schema_(stored_.schema()),
        edit_(edit),
        source_(source),
        column_(source.totals[0].first),
        rows_(rows),
        dates_(rows[schema_.date_column].days()),
        series_(group_rows(rows.select(schema_.series_columns()))) {
    find_records();
    settle_series();
  }

  void add_to(SharedTotals& shared) const {
    Rows own = rows_of_level(rows_, column_, source_.totals[0].second);
    own = gather(own, rows_flagged(in_declared_cover(stored_.config(), source_, rows_.take(own))));
    std::erase_if(own, [&](int32_t row) {
      return dates_[row] == kNoDay || !is_computed_[series_.of_row[row]];
    });
    Frame totals = rows_.take(own);
    const Frame needed =
        levels_of_all_sources(stored_.config(), stored_.target(),
                              distinct_rows(totals.select(schema_.series_columns())), column_);
    const auto [total_of_part, units] = parts_of(totals, needed);
    const Rows parts = match_rows(units, rows_, schema_.unit);
    const GroupedRows members(total_of_part, totals.size());
    const Frame strata = totals.select(stored_.config().strata());

    Numbers sums;
    Rows partial;
    Names lacks;
    for (const int32_t total : row_range(0, totals.size())) {
      const std::optional<double> rest = remainder(levels_of(strata, total), dates_[own[total]]);
      Numbers terms{rest.value_or(kNull)};
      if (!rest) {
        partial.push_back(total);
        lacks.emplace_back("the unlisted rows again");
      }
      for (const int32_t part : members[total]) {
        const bool is_there = parts[part] != kNoRow && is_like(parts[part], own[total]);
        terms.push_back(is_there ? rows_["observation"].number(parts[part]) : kNull);
        if (is_there || (!partial.empty() && partial.back() == total)) continue;
        partial.push_back(total);
        lacks.push_back(units.select({column_}).describe(part));
      }
      const double sum = without_noise(sum_of(std::move(terms)));
      sums.push_back(source_.round ? round_to(sum, *source_.round) : sum);
    }
    totals.set("observation", Column(totals["observation"].type(), std::move(sums)));
    shared.rows = Frame::concat({shared.rows, totals});
    shared.partial.add({totals.select(schema_.unit).take(partial), std::move(lacks)});
  }

 private:
  /// The units that the totals need, each with the row of its total.
  std::pair<Rows, Frame> parts_of(const Frame& totals, const Frame& needed) const {
    const Names family = without(schema_.series_columns(), {column_});
    const GroupedRows levels(match_rows(needed, totals, family), totals.size());
    const Rows first_of_family = match_rows(totals, totals, family);
    Rows total_of_part;
    Rows level_of_part;
    for (const int32_t total : row_range(0, totals.size())) {
      const std::span<const int32_t> own = levels[first_of_family[total]];
      level_of_part.insert(level_of_part.end(), own.begin(), own.end());
      total_of_part.resize(level_of_part.size(), total);
    }
    Frame units = totals.select(schema_.unit).take(total_of_part);
    units.set(column_, needed[column_].take(level_of_part));
    return {std::move(total_of_part), std::move(units)};
  }

  /// Newest first, of each source that computes this total.
  void find_records() {
    const auto computes_it = [&](const SourceDefinition& other) {
      return other.shares_total() && other.totals == source_.totals;
    };
    for (const SourceDefinition* other : sources_of(stored_.config(), stored_.target())) {
      if (!computes_it(*other)) continue;
      for (const ShapingRecord& record :
           stored_.history().log().shapings.of(stored_.target(), other->name)) {
        if (!schema_.versioned() || record.day <= edit_.version) records_.push_back(&record);
      }
    }
    std::ranges::stable_sort(records_, {}, &ShapingRecord::day);
    for (const ReleaseEdit& own : edit_.releases) {
      if (computes_it(own.source())) records_.push_back(&own.release->shaping.record);
    }
    std::ranges::reverse(records_);
  }

  /// Nothing if the log cannot say what the unlisted rows held.
  std::optional<double> remainder(const SeriesLevels& total, Day date) const {
    for (const ShapingRecord* record : records_) {
      if (!record->shares_total) continue;
      if (date < record->remainders_from) continue;
      const auto series = record->remainders.find(total);
      if (series == record->remainders.end() || !series->second.contains(date)) return 0;
      return series->second.at(date);
    }
    return source_.drop_unlisted ? std::nullopt : std::optional(0.0);
  }

  void settle_series() {
    const GroupedRows members(series_);
    std::vector<std::vector<Day>> dates;
    for (size_t one = 0; one < members.size(); ++one) {
      dates.push_back(gather(dates_, members[one]));
      std::ranges::sort(dates.back());
    }
    periods_ = settle_periods({dates.begin(), dates.end()}, stored_.time_unit());
    const Frame keys = rows_.select(schema_.series_columns()).take(series_.first_row);
    for (const SeriesId series : stored_.history().find_series(keys)) {
      const Delivery* last =
          series ? accounts_.last_delivery({&series, 1}, edit_.version) : nullptr;
      delivered_.push_back(last == nullptr ? kNoDay : last->entry.day);
      is_computed_.push_back(last != nullptr && last->entry.totals.contains(column_));
    }
    for (const ReleaseEdit& own : edit_.releases) {
      for (const int32_t one : matched(match_rows(keys, own.release->series, keys.names()))) {
        delivered_[one] = own.release->as_of;
        is_computed_[one] = own.source().shares_total();
      }
    }
  }

  /// A total takes its period and its age from its own source. So it cannot take a part of another
  /// period, or one whose period had not ended, unless its own had not either.
  bool is_like(int32_t part, int32_t total) const {
    const Day date = dates_[total];
    const auto period_at = [&](int32_t row) {
      return period_on(periods_[series_.of_row[row]], date);
    };
    const auto is_partial = [&](int32_t row) {
      const Day day = delivered_[series_.of_row[row]];
      const bool is_month = period_at(row) == Period::Monthly;
      return day != kNoDay && day < (is_month ? period_of(date, TimeUnit::Monthly).to : date);
    };
    const bool is_assumed = periods_[series_.of_row[part]][0].is_assumed ||
                            periods_[series_.of_row[total]][0].is_assumed;
    return (is_assumed || period_at(part) == period_at(total)) &&
           (!is_partial(part) || is_partial(total));
  }

  const Accounts& accounts_;
  const TargetHistory& stored_;
  const Schema& schema_;
  const VersionEdit& edit_;
  const SourceDefinition& source_;
  const std::string& column_;
  const Frame& rows_;
  std::vector<Day> dates_;
  Groups series_;
  std::vector<const ShapingRecord*> records_;
  /// For each of `series_`: its periods; the day of its last delivery; and whether that computed
  /// its totals, since a total that was delivered stays as it is.
  std::vector<Stretches> periods_;
  std::vector<Day> delivered_;
  std::vector<bool> is_computed_;
};

}  // namespace

Frame levels_of_all_sources(const HubConfig& config, const std::string& target, const Frame& totals,
                            const std::string& column) {
  const std::vector<const SourceDefinition*> sources = sources_of(config, target);
  Values levels = config.tasks().listed.at(column).values();
  for (const SourceDefinition* source : sources) {
    for (const auto& [totalled, level] : source->totals) {
      if (totalled == column) std::erase(levels, level);
    }
  }
  const Frame series =
      Frame::cross(totals.select(without(totals.names(), {column})),
                   Frame(levels.size()).set(column, Column::of(totals[column].type(), levels)));
  std::vector<bool> is_covered(series.size());
  for (const SourceDefinition* source : sources) {
    for (const int32_t row : rows_flagged(in_declared_cover(config, *source, series)))
      is_covered[row] = true;
  }
  const Codes task = config.matcher().first(series);
  return series.take(
      rows_if(series.size(), [&](size_t row) { return is_covered[row] && task[row] >= 0; }));
}

void record_remainders(const HubConfig& config, const Release& release, ShapingRecord& record) {
  const Schema& schema = config.time_series();
  const auto& [column, level] = release.source->totals[0];
  const Frame& rows = release.rows;
  const Rows totals = rows_of_level(rows, column, level);
  const Groups groups = group_rows(rows.select(without(schema.unit, {column})));
  const GroupedRows members(groups);
  const Frame strata = rows.select(config.strata());
  record.shares_total = true;
  if (record.is_window()) record.remainders_from = kLastDay;
  for (const int32_t total : totals) {
    const Day date = rows[schema.date_column].day(total);
    if (record.is_window()) record.remainders_from = std::min(record.remainders_from, date);
    Numbers parts;
    for (const int32_t row : members[groups.of_row[total]]) {
      if (row != total) parts.push_back(rows["observation"].number(row));
    }
    const double listed = sum_of(std::move(parts));
    const double whole = rows["observation"].number(total);
    if (date != kNoDay && !nearly_equal(whole, listed))
      record.remainders[levels_of(strata, total)][date] =
          without_noise(sum_without_noise(whole, -listed));
  }
}

std::optional<SharedTotals> shared_totals(const Accounts& accounts, const VersionEdit& draft) {
  const TargetHistory& stored = accounts.target();
  std::vector<const SourceDefinition*> sources = sources_of(stored.config(), stored.target());
  std::erase_if(sources, [&](const SourceDefinition* source) {
    return !source->shares_total() || !stored.schema().has(source->totals[0].first);
  });
  if (sources.empty()) return std::nullopt;
  const Frame rows = rows_after(stored, draft);
  SharedTotals shared{rows.take(Rows()), PartialTotals::none(stored.schema())};
  for (const SourceDefinition* source : sources)
    Adder(accounts, draft, *source, rows).add_to(shared);
  return shared;
}

Frame with_values(const Frame& rows, const Frame& values, const Schema& schema) {
  const Rows counterpart = match_rows(rows, values, schema.unit);
  const Column own = rows["observation"].plain();
  Numbers numbers = own.numbers();
  for (const int32_t row : matched(counterpart))
    numbers[row] = values["observation"].number(counterpart[row]);
  return Frame(rows).set("observation", Column(own.type(), std::move(numbers)));
}

}  // namespace hubtarget
