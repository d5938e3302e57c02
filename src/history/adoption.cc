#include "history/adoption.h"

namespace hubtarget {
namespace {

/// What the definitions say of the sources that can give a series.
struct Suppliers {
  /// Empty unless there is just one.
  std::string source;
  /// That of the source whose releases say least.
  ReleaseKind kind = ReleaseKind::Snapshot;
  Cover::Kind cover = Cover::Kind::Whole;
  /// Whether a source can make a version without speaking for the series.
  bool may_be_carried = false;

  bool may_be_copied() const { return may_be_carried || kind != ReleaseKind::Snapshot; }
  auto operator<=>(const Suppliers&) const = default;
};

/// What holds if nothing is known: any row may be a copy.
const Suppliers kAnySupplier{"", ReleaseKind::Changes, Cover::Kind::Held, /*may_be_carried=*/true};

Suppliers suppliers_among(const std::vector<const SourceDefinition*>& sources,
                          const std::vector<std::vector<bool>>& covered, size_t series) {
  Suppliers suppliers{.cover = Cover::Kind::Declared};
  Names names;
  for (size_t i = 0; i < sources.size(); ++i) {
    const bool is_own = covered[i][series];
    if (!is_own || !sources[i]->covers) suppliers.may_be_carried = true;
    if (!is_own) continue;
    names.push_back(sources[i]->name);
    suppliers.kind = std::max(suppliers.kind, sources[i]->kind);
    if (!sources[i]->covers) suppliers.cover = Cover::Kind::Held;
  }
  if (names.size() == 1) suppliers.source = names[0];
  return suppliers;
}

std::map<Suppliers, SeriesIds> by_suppliers(const TargetHistory& target, Day day,
                                            const SeriesIds& series) {
  const Definitions* definitions = target.definitions();
  if (definitions == nullptr) return {{kAnySupplier, series}};
  const auto sources = sources_on(target.config(), target.target(), day);
  if (sources.empty()) return {{Suppliers(), series}};
  if (sources.size() == 1 && !sources[0]->covers)
    return {{Suppliers{.source = sources[0]->name, .kind = sources[0]->kind}, series}};

  std::vector<std::vector<bool>> covered;
  covered.reserve(sources.size());
  for (const SourceDefinition* source : sources)
    covered.push_back(in_declared_cover(target.config(), *source, target.keys_of(series)));
  std::map<Suppliers, SeriesIds> groups;
  for (size_t i = 0; i < series.size(); ++i)
    groups[suppliers_among(sources, covered, i)].push_back(series[i]);
  return groups;
}

/// The first unexplained row of a series from `row` on that is not what was known the day before,
/// or the series' end. There is none if what was known has not been read.
size_t next_new_row(const VersionRows& rows, const RowFlags& unexplained,
                    const VersionRows::Series& series, size_t row) {
  const History& history = rows.target().history();
  const VersionId before = history.newest_version(series.id, rows.day() - 1);
  if (history.has_unread_rows({before ? history.day_of(before) + 1 : kNoDay, rows.day() - 1}))
    return series.end;
  const auto repeats = [&](UnitId unit, double value) {
    return before && history.holds(before, unit) &&
           agree(history.first_observation(before, unit), value);
  };
  while (row < series.end && (!unexplained[row] || repeats(rows.unit(row), rows.observation(row))))
    ++row;
  return row;
}

/// The unexplained rows of these series that their suppliers must have given.
RowFlags certain_rows(const VersionRows& rows, const RowFlags& unexplained,
                      const Suppliers& suppliers, const SeriesIds& all) {
  const auto has_news = [&](SeriesId id) {
    const VersionRows::Series& series = *rows.find(id);
    return next_new_row(rows, unexplained, series, series.begin) < series.end;
  };
  // A declared cover is delivered at once.
  const bool is_one_cover = suppliers.cover == Cover::Kind::Declared && !suppliers.source.empty();
  const bool were_all_given =
      !suppliers.may_be_carried || (is_one_cover && std::ranges::any_of(all, has_news));
  const bool has_every_series = all.size() == rows.series().size();
  if (were_all_given && has_every_series && suppliers.kind == ReleaseKind::Snapshot)
    return unexplained;
  RowFlags certain(rows.size());
  for (const SeriesId id : all) {
    const VersionRows::Series& series = *rows.find(id);
    size_t row = series.begin;
    if (suppliers.kind != ReleaseKind::Snapshot) row = next_new_row(rows, unexplained, series, row);
    else if (!were_all_given && !has_news(id)) continue;
    while (row < series.end) {
      certain[row] = unexplained[row];
      ++row;
      if (suppliers.kind == ReleaseKind::Changes)
        row = next_new_row(rows, unexplained, series, row);
    }
  }
  return certain;
}

/// Clears the flags of the rows whose units were known the day before, and says if there were any.
bool unflag_revised(const VersionRows& rows, RowFlags& flags) {
  const History& history = rows.target().history();
  bool has_any = false;
  for (const VersionRows::Series& series : rows.series()) {
    const VersionId before = history.newest_version(series.id, rows.day() - 1);
    for (size_t row = series.begin; before && row < series.end; ++row) {
      if (!flags[row] || !history.holds(before, rows.unit(row))) continue;
      flags[row] = false;
      has_any = true;
    }
  }
  return has_any;
}

/// A total of all sources changes in the versions that only copy it, so that shows no hand edit.
SeriesIds without_totals(SeriesIds series, const TargetHistory& target) {
  std::set<std::map<std::string, std::string>> all;
  for (const LogEntry& entry : target.history().log().entries(target.target()))
    all.insert(entry.totals);
  for (const auto& totals : all) {
    const PerSeries<bool> is_total = computed_totals(totals, target);
    std::erase_if(series, [&](SeriesId one) { return bool{is_total[one]}; });
  }
  return series;
}

}  // namespace

bool may_have_copies(const TargetHistory& target) {
  if (!target.schema().versioned()) return false;
  // The sources are the same from each of these days to the next.
  std::set<Day> changes{kFirstDay};
  if (target.definitions() != nullptr) {
    for (const SourceDefinition* source : sources_of(target.config(), target.target()))
      changes.insert({std::max(source->lifetime.from, kFirstDay), source->lifetime.to + 1});
  }
  changes.erase(kLatest + 1);
  return std::ranges::any_of(changes, [&](Day day) {
    return std::ranges::any_of(by_suppliers(target, day, target.series()),
                               [](const auto& group) { return group.first.may_be_copied(); });
  });
}

std::vector<Delivery> adopt(const VersionRows& rows, const RowFlags& unexplained,
                            bool has_every_entry) {
  const TargetHistory& target = rows.target();
  SeriesIds held;
  for (const VersionRows::Series& series : rows.series()) held.push_back(series.id);
  if (has_every_entry) held = without_totals(std::move(held), target);
  std::map<Suppliers, SeriesIds> groups{{kAnySupplier, held}};
  if (!has_every_entry) groups = by_suppliers(target, rows.day(), held);

  std::vector<Delivery> deliveries;
  for (const auto& [suppliers, series] : groups) {
    const LogEntry entry{.day = target.schema().versioned() ? rows.day() : kNoDay,
                         .target = target.target(),
                         .source = suppliers.source,
                         .is_adopted = true,
                         .kind = suppliers.kind,
                         .cover = suppliers.cover};
    RowFlags certain = certain_rows(rows, unexplained, suppliers, series);
    // The log has all that was delivered, so a copy that differs is from a merge or a hand edit, of
    // this version or an earlier one. It gets an entry with no rows, which puts it in doubt.
    const bool has_stale_copy = has_every_entry && unflag_revised(rows, certain);
    Delivery delivery = Delivery::settle(entry, rows, certain);
    // A source that alone can have made the version did deliver, even if it gave nothing new.
    const bool has_spoken = !has_every_entry && !suppliers.may_be_carried;
    if (has_spoken || has_stale_copy || !delivery.spans.empty())
      deliveries.push_back(std::move(delivery));
  }
  return deliveries;
}

bool was_left_out_of(const TargetHistory& target, SeriesId total, SeriesId level,
                     const SeriesIds& other_parts, Day day, double step) {
  const History& history = target.history();
  Cells totals;
  for (Day version = target.newest_day(total, day); version != kNoDay && totals.empty();
       version = target.newest_day(total, version - 1)) {
    totals = target.held_on({total}, version).where([&](Cell cell) {
      return !std::isnan(history.first_observation(cell.version, cell.unit));
    });
  }
  const double slack = step * static_cast<double>(other_parts.size() + 2) / 2;
  int too_small = 0;
  int large_enough = 0;
  bool has_value_beside_it = false;
  for (size_t i = 0; i < totals.size(); ++i) {
    const auto value_of = [&](SeriesId series) {
      const UnitId unit =
          history.find_held(totals.versions[i], series, history.date_of(totals.units[i]));
      return unit ? history.first_observation(totals.versions[i], unit) : kNull;
    };
    double sum = value_of(level);
    has_value_beside_it = has_value_beside_it || !std::isnan(sum);
    if (std::isnan(sum) || sum == 0) continue;
    for (const SeriesId part : other_parts) sum += std::isnan(value_of(part)) ? 0 : value_of(part);
    const double stored = value_of(total);
    ++(sum > stored + 1e-12 * std::abs(stored) + slack ? too_small : large_enough);
  }
  // A part has a value wherever its total has.
  return too_small > large_enough || (!totals.empty() && !has_value_beside_it);
}

}  // namespace hubtarget
