#include "ingest/shared_totals.h"

#include <numeric>

#include "base/errors.h"
#include "base/fnv.h"

namespace hubtarget {
namespace {

/// A sum that does not depend on the order of its terms.
double sum_of(Numbers terms) {
  if (std::ranges::any_of(terms, [](double term) { return std::isnan(term); })) return kNull;
  std::ranges::sort(terms);
  return std::accumulate(terms.begin(), terms.end(), 0.0, sum_without_noise);
}

std::string fingerprint_of_levels(const HubConfig& config, const std::string& column) {
  uint64_t sum = 0;
  for (const Value& level : config.tasks().listed.at(column).values())
    sum += mix_bits(fnv1a(format_value(level, config.tasks().type_of(column).value())));
  return fmt::format("{:016x}", sum);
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
        listed_(fingerprint_of_levels(stored_.config(), column_)),
        rows_(rows),
        dates_(rows[schema_.date_column].days()),
        series_(group_rows(rows.select(schema_.series_columns()))) {
    find_records();
    settle_series();
  }

  SharedTotals totals() const {
    Rows own = rows_of_level(rows_, column_, source_.totals[0].second);
    std::erase_if(own, [&](int32_t row) {
      return dates_[row] == kNoDay || !is_computed_[series_.of_row[row]];
    });
    Frame totals = rows_.take(own);
    const Frame needed =
        levels_of_all_sources(stored_.config(), stored_.target(), edit_.day(),
                              distinct_rows(totals.select(schema_.series_columns())), column_);
    const auto [total_of_part, units] = parts_of(totals, needed);
    const Rows parts = match_rows(units, rows_, schema_.unit);
    const GroupedRows members(total_of_part, totals.size());
    const Frame strata = totals.select(stored_.config().strata());

    Numbers sums;
    Rows partial;
    Names lacks;
    for (const int32_t total : row_range(0, totals.size())) {
      const std::optional<double> rest = remainder(levels_of(strata, total), own[total]);
      Numbers terms{rest.value_or(kNull)};
      if (!rest) {
        partial.push_back(total);
        lacks.emplace_back(
            "its source gives it again, since the log cannot say what unlisted rows it held");
      }
      for (const int32_t part : members[total]) {
        const bool is_there = parts[part] != kNoRow && is_like(parts[part], own[total]);
        terms.push_back(is_there ? rows_["observation"].number(parts[part]) : kNull);
        if (is_there || (!partial.empty() && partial.back() == total)) continue;
        partial.push_back(total);
        lacks.push_back(fmt::format("a source gives {} for that whole period",
                                    units.select({column_}).describe(part)));
      }
      const double sum = without_noise(sum_of(std::move(terms)));
      sums.push_back(source_.round ? round_to(sum, *source_.round) : sum);
    }
    totals.set("observation", Column(totals["observation"].type(), std::move(sums)));
    return {totals, {totals.select(schema_.unit).take(partial), std::move(lacks)}};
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

  void find_records() {
    for (const ShapingRecord& record :
         stored_.history().log().shapings.of(stored_.target(), source_.name)) {
      if (!schema_.versioned() || record.day <= edit_.version) records_.push_back(&record);
    }
    for (const ReleaseEdit& own : edit_.releases) {
      if (own.source().name == source_.name) records_.push_back(&own.release->shaping.record);
    }
    std::ranges::reverse(records_);
  }

  /// Nothing if the log cannot say what the unlisted rows held: a line of it is lost, or some of
  /// them may be listed by now.
  std::optional<double> remainder(const SeriesLevels& total, int32_t row) const {
    const bool has_last_delivery =
        !records_.empty() &&
        (delivered_[series_.of_row[row]] <= records_[0]->day || records_[0]->day == kNoDay);
    for (const ShapingRecord* record : records_) {
      const auto series = record->remainders.find(total);
      if (series == record->remainders.end() || !series->second.contains(dates_[row])) continue;
      const double rest = series->second.at(dates_[row]);
      if (has_last_delivery && (rest == 0 || record->listed == listed_)) return rest;
      break;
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
  std::string listed_;
  const Frame& rows_;
  std::vector<Day> dates_;
  Groups series_;
  /// Newest first. That of a release has no day yet.
  std::vector<const ShapingRecord*> records_;
  /// For each of `series_`: its periods; the day of its last delivery; and whether that computed
  /// its totals, since a total that was delivered stays as it is.
  std::vector<Stretches> periods_;
  std::vector<Day> delivered_;
  std::vector<bool> is_computed_;
};

}  // namespace

Frame levels_of_all_sources(const HubConfig& config, const std::string& target, Day day,
                            const Frame& totals, const std::string& column) {
  const std::vector<const SourceDefinition*> sources = sources_on(config, target, day);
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
  record.listed = fingerprint_of_levels(config, column);
  for (const int32_t total : totals) {
    const Day date = rows[schema.date_column].day(total);
    if (date == kNoDay) continue;
    Numbers parts;
    for (const int32_t row : members[groups.of_row[total]]) {
      if (row != total) parts.push_back(rows["observation"].number(row));
    }
    const double listed = sum_of(std::move(parts));
    const double whole = rows["observation"].number(total);
    record.remainders[levels_of(strata, total)][date] =
        nearly_equal(whole, listed) ? 0 : without_noise(sum_without_noise(whole, -listed));
  }
}

std::optional<SharedTotals> shared_totals(const Accounts& accounts, const VersionEdit& draft) {
  const TargetHistory& stored = accounts.target();
  std::vector<const SourceDefinition*> sources =
      sources_on(stored.config(), stored.target(), draft.day());
  std::erase_if(sources, [&](const SourceDefinition* source) {
    return !source->shares_total() || !stored.schema().has(source->totals[0].first);
  });
  if (sources.empty()) return std::nullopt;
  // Of sources that follow each other, the last has the total.
  std::ranges::stable_sort(sources, std::greater(),
                           [](const SourceDefinition* one) { return one->lifetime.from; });
  if (sources.size() > 1 && sources[1]->is_rival_of(*sources[0])) {
    fail_at({stored.config().definitions_name()},
            "the sources {} and {} both have a total of all sources of {}. Leave it to one.",
            quote(sources[0]->name), quote(sources[1]->name), quote(stored.target()));
  }
  return Adder(accounts, draft, *sources[0], rows_after(stored, draft)).totals();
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
