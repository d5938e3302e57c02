#include "ingest/shaping.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

class Shaper {
 public:
  Shaper(const HubConfig& config, const SourceDefinition& source, Remarks& remarks)
      : config_(config),
        schema_(config.time_series()),
        source_(source),
        remarks_(remarks),
        date_(schema_.date_column),
        release_(without(schema_.key_columns(), schema_.unit)) {
    for (const std::string& column : config.tasks().target_columns) {
      if (schema_.has(column)) release_.push_back(column);
    }
  }

  Batch shape(Batch batch) const {
    if (source_.drop_unlisted)
      batch = drop(
          batch, [&](size_t row) { return !has_null_stratum(batch.rows, row); },
          "with a missing stratum");
    const Rows distinct = distinct_or_refuse(
        batch.rows, schema_, [&](size_t row) { return batch.place(row); }, remarks_);
    if (distinct.size() < batch.rows.size()) batch = batch.take(distinct);
    const Batch attributes = batch.take(batch.rows[date_].rows_where(&Value::is_null));
    if (source_.fill_zeros || source_.weekly_total || !source_.totals.empty()) {
      batch = batch.take(batch.rows[date_].rows_where(std::not_fn(&Value::is_null)));
      if (source_.fill_zeros) batch = with_zeros(batch);
      if (source_.weekly_total) batch = weekly(batch, *source_.weekly_total);
      for (const auto& [column, level] : source_.totals) batch = with_total(batch, column, level);
      batch = Batch::concat({batch, attributes});
    }
    if (!source_.drop_unlisted) return batch;
    const Codes allowed = config_.matcher().first(batch.rows.select(schema_.series_columns()));
    return drop(
        batch, [&](size_t row) { return allowed[row] >= 0 || batch.rows[date_].is_null(row); },
        "that tasks.json does not list");
  }

 private:
  bool has_null_stratum(const Frame& rows, size_t row) const {
    return !rows[date_].is_null(row) &&
           std::ranges::any_of(schema_.series_columns(), [&](const std::string& column) {
             return rows[column].is_null(row) &&
                    !config_.tasks().listed.at(column).contains(Value());
           });
  }

  Batch drop(const Batch& batch, const std::function<bool(size_t)>& keep,
             std::string_view why) const {
    const Rows gone = rows_if(batch.rows.size(), std::not_fn(keep));
    if (gone.empty()) return batch;
    remarks_.notes.push_back(
        fmt::format("{}: left out {} {}, such as {}.", batch.place(gone[0]).text(),
                    count_of(std::ssize(gone), "row"), why,
                    batch.rows.select(schema_.series_columns()).describe(gone[0])));
    return batch.take(rows_if(batch.rows.size(), keep));
  }

  /// Every combination of the strata that the release has, on every period from its first date to
  /// its last.
  Batch with_zeros(const Batch& batch) const {
    std::vector<Batch> parts{batch};
    const GroupedRows releases(group_rows(batch.rows.select(release_)));
    for (size_t release = 0; release < releases.size(); ++release) {
      const Frame own = batch.rows.take(releases[release]);
      Frame grid = own.select(release_).take(Rows{0});
      const auto extend = [&](const Frame& factor) {
        if (std::cmp_greater(grid.size() * factor.size(), limits::kOracleRows)) {
          fail_data("{}: `fill_zeros` would make more than the limit of {} rows. Check the dates.",
                    printable(batch.start.file), with_commas(limits::kOracleRows));
        }
        grid = Frame::cross(grid, factor);
      };
      for (const std::string& column : without(schema_.series_columns(), release_))
        extend(distinct_rows(own.select({column})));
      const Codes allowed = config_.matcher().first(grid);
      const Rows present = match_rows(grid, own, grid.names());
      grid = grid.take(
          rows_if(grid.size(), [&](size_t row) { return allowed[row] >= 0 || present[row] >= 0; }));
      const int32_t target = config_.tasks().targets_of(own.take(Rows{0}))[0];
      const TimeUnit unit =
          source_.weekly_total || target < 0
              ? TimeUnit::Daily
              : config_.tasks().targets[target].time_unit.value_or(TimeUnit::Weekly);
      const auto [first, last] = std::ranges::minmax(own[date_].days());
      std::vector<Day> dates;
      for (int period = 0; period <= periods_between(first, last, unit); ++period)
        dates.push_back(shift(first, period, unit));
      extend(Frame(dates.size()).set(date_, Column::of_days(dates)));
      const Rows matches = match_rows(grid, own, grid.names());
      Frame absent = grid.take(rows_if(grid.size(), [&](size_t row) { return matches[row] < 0; }));
      absent.set("observation",
                 Column(schema_.find("observation")->type, Numbers(absent.size(), 0)));
      parts.push_back({absent.conform(schema_.fields()),
                       batch.start,
                       std::vector<int64_t>(absent.size(), batch.position(releases[release][0])),
                       {}});
    }
    return Batch::concat(parts);
  }

  /// A row for each group, with the sum of its observations: NA if any is. An extra column stays
  /// only if it is text that the group's rows share.
  Batch summed(const Batch& batch, const Groups& groups, std::vector<int64_t>& sizes) const {
    Numbers sums(groups.size(), 0);
    sizes.assign(groups.size(), 0);
    const Column values = batch.rows["observation"].plain();
    // Summing in a fixed order gives the same digits whatever the order of the file.
    for (const int32_t row : order_rows(batch.rows.select(schema_.key_columns()))) {
      sums[groups.of_row[row]] += values.numbers()[row];
      ++sizes[groups.of_row[row]];
    }
    Batch result = batch.take(groups.first_row);
    result.rows.set("observation", Column(values.type(), std::move(sums)));
    for (const std::string& name : schema_.extra_columns()) {
      const Column& extra = batch.rows[name];
      Rows kept = extra.type() == Type::Text ? groups.first_row : Rows(groups.size(), -1);
      for (size_t row = 0; extra.type() == Type::Text && row < extra.size(); ++row) {
        if (extra.codes()[row] != extra.codes()[groups.first_row[groups.of_row[row]]])
          kept[groups.of_row[row]] = -1;
      }
      result.rows.set(name, extra.take(kept));
    }
    return result;
  }

  Batch weekly(const Batch& days, int last_weekday) const {
    const Column ends = days.rows[date_].map(
        Type::Date, [&](const Value& day) { return Value(week_ending(day.day(), last_weekday)); });
    const Groups groups = group_rows(days.rows.select(schema_.key_columns()).set(date_, ends));
    std::vector<int64_t> sizes;
    Batch weeks = summed(days, groups, sizes);
    weeks.rows.set(date_, ends.take(groups.first_row));
    return drop(
        weeks, [&](size_t week) { return sizes[week] == 7; }, "for weeks with fewer than 7 days");
  }

  /// A total that lacks any of the release's levels is NA, since a partial sum would pass for a
  /// whole one.
  Batch with_total(const Batch& batch, const std::string& column, const Value& level) const {
    if (!schema_.has(column))
      fail_data("{}: the time series has no column {} to total over.",
                printable(config_.definitions_name()), quote(column));
    for (const int32_t row :
         batch.rows[column].rows_where([&](const Value& value) { return value == level; })) {
      fail_data(
          "{}: the source has {} {} already, which `totals` computes. Remove one, or filter it "
          "out.",
          batch.place(row).text(), printable(column), quote(batch.rows[column].format(row)));
    }
    const Groups families =
        group_rows(batch.rows.select(without(schema_.key_columns(), {column, date_})));
    std::vector<int64_t> levels(families.size());
    for (const int32_t row :
         group_rows(batch.rows.select(without(schema_.key_columns(), {date_}))).first_row)
      ++levels[families.of_row[row]];
    const Groups groups = group_rows(batch.rows.select(without(schema_.key_columns(), {column})));
    std::vector<int64_t> sizes;
    Batch totals = summed(batch, groups, sizes);
    Rows whole(groups.size());
    for (size_t i = 0; i < whole.size(); ++i)
      whole[i] =
          sizes[i] == levels[families.of_row[groups.first_row[i]]] ? static_cast<int32_t>(i) : -1;
    if (const auto partial = std::ranges::count(whole, -1); partial > 0) {
      remarks_.notes.push_back(fmt::format("{}: wrote NA for {} with a {} absent.",
                                           printable(batch.start.file), count_of(partial, "total"),
                                           printable(column)));
    }
    totals.rows.set("observation", totals.rows["observation"].take(whole))
        .set(column, Column::constant(schema_.find(column)->type, level, groups.size()));
    return Batch::concat({batch, totals});
  }

  const HubConfig& config_;
  const Schema& schema_;
  const SourceDefinition& source_;
  Remarks& remarks_;
  std::string date_;
  /// The columns that tell one version of one target from another.
  Names release_;
};

}  // namespace

Rows distinct_or_refuse(const Frame& rows, const Schema& schema,
                        const std::function<Place(size_t)>& place, Remarks& remarks) {
  Groups units = group_rows(rows.select(schema.key_columns()));
  if (units.size() == rows.size()) return std::move(units.first_row);
  const Frame values = rows.select(Names{"observation"} + schema.extra_columns());
  const Groups same = group_rows(rows);
  for (const int32_t row : same.first_row) {
    const int32_t first = units.first_row[units.of_row[row]];
    if (first == row) continue;
    fail_data(
        "{}: {} has {} here, but {} at {}. {} in all. Correct the source, or select one row with "
        "its `filter`.",
        place(row).text(), rows.select(schema.unit).describe(row), values.describe(row),
        values.describe(first), place(first).text(),
        count_of(static_cast<int64_t>(same.size() - units.size()), "conflicting row"));
  }
  remarks.notes.push_back(
      fmt::format("{}: dropped {}.", printable(place(0).file),
                  count_of(static_cast<int64_t>(rows.size() - units.size()), "exact repeat")));
  return std::move(units.first_row);
}

Batch shape(const HubConfig& config, const SourceDefinition& source, Batch rows, Remarks& remarks) {
  return Shaper(config, source, remarks).shape(std::move(rows));
}

}  // namespace hubtarget
