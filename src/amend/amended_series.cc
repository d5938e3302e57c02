#include "amend/amended_series.h"

#include "base/errors.h"
#include "storage/slice_reader.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

/// As `Batch::take` of ascending rows, but with their faults.
Batch take_with_faults(const Batch& batch, const Rows& wanted) {
  Batch part = batch.take(wanted);
  for (Fault fault : batch.faults) {
    const auto found = std::ranges::lower_bound(wanted, fault.row);
    if (found == wanted.end() || *found != fault.row) continue;
    fault.row = static_cast<int32_t>(found - wanted.begin());
    part.faults.push_back(std::move(fault));
  }
  return part;
}

struct SplitBatch {
  Batch kept;
  Batch named;
  /// Of those that are named or dropped.
  std::vector<int64_t> positions;
};

SplitBatch split_batch(Batch batch, const Amendment& amendment, const Selection& selection,
                       const History& stored) {
  const Cells cells = cells_of_rows(stored, batch.rows);
  Rows named = amendment.rows_to_change(batch.rows);
  std::erase_if(named, [&](int32_t row) {
    const auto [version, unit] = cells[row];
    return version ? !selection.named[version].contains(unit) : !selection.takes_undated;
  });
  Rows kept = other_rows(named, cells.size());
  std::erase_if(kept, [&](int32_t row) {
    const auto [version, unit] = cells[row];
    return version && selection.dropped[version].contains(unit);
  });
  SplitBatch split{.named = take_with_faults(batch, named)};
  for (const int32_t row : other_rows(kept, cells.size()))
    split.positions.push_back(batch.position(row));
  if (kept.size() == cells.size()) {
    split.kept = std::move(batch);
    return split;
  }
  split.kept = take_with_faults(batch, kept);
  std::ranges::copy_if(batch.faults, std::back_inserter(split.kept.faults),
                       [](const Fault& fault) { return fault.row == kNoRow; });
  return split;
}

/// Checks the named rows as they were and as they come to be. Faults refuse an amendment only if it
/// makes more of them, so that a hub with several can be mended step by step.
class RelabelChecks {
 public:
  explicit RelabelChecks(const OpenHub& hub)
      : before_(hub, DatasetKind::TimeSeries, options_, &hub.config.definitions()),
        after_(hub, DatasetKind::TimeSeries, options_, &hub.config.definitions()) {}

  void add(const History::Prepared& before, const History::Prepared& after) {
    before_.check_rows(before);
    after_.check_rows(after);
  }

  Findings finish() {
    const std::vector<CheckResult> before = before_.finish();
    const std::vector<CheckResult> after = after_.finish();
    const bool is_worse = failures_in(after) > failures_in(before);
    Findings findings = findings_of(after, "The amendment");
    for (UpdateFinding& finding : findings) {
      const bool is_news = is_worse_than(finding.check.value(), before);
      if (finding.severity == Severity::Error ? !is_worse : is_news)
        finding.severity = Severity::Warning;
    }
    return findings;
  }

 private:
  static int64_t failures_in(const std::vector<CheckResult>& results) {
    int64_t count = 0;
    for (const CheckResult& result : results)
      count += result.status == CheckStatus::Fail ? result.count : 0;
    return count;
  }

  ValidateOptions options_;
  DatasetChecks before_;
  DatasetChecks after_;
};

Batch relabelled_rows(Batch named, const Amendment& amendment) {
  std::erase_if(named.faults,
                [&](const Fault& fault) { return contains(amendment.columns(), fault.column); });
  named.require_clean("It would be lost if its row were relabelled, so correct it first.");
  named.rows = amendment.applied_to(named.rows);
  return named;
}

void require_one_value(const History& history, const Cells& cells) {
  for (size_t row = 0; row < cells.size(); ++row) {
    const auto [version, unit] = cells[row];
    if (!history.has_conflict(version, unit)) continue;
    const Day day = history.day_of(version);
    fail_data(
        "This would leave {} with two values{}: {} and {}. Nothing was written. Narrow --where, or "
        "first remove the wrong one with `hubtarget amend --remove`.",
        history.units({unit}).describe(0),
        day == kUnversioned ? "" : " in the version of " + format_date(day),
        format_number(history.first_observation(version, unit)),
        format_number(history.other_observation(version, unit)));
  }
}

/// Where relabelled rows repeat others, their series is written anew with each unit once.
void merge_repeats(const HubConfig& config, AmendedSeries& amended) {
  History& history = *amended.history;
  if (!history.has_repeats()) return;
  for (const std::string& label : targets_in(config, history)) {
    for (const auto& [day, units] : amended.relabelled) {
      const TargetHistory target(config, history, label);
      const VersionId version = history.find_version(day);
      SeriesIds series = amended.relabelled_series(target, day);
      std::erase_if(series, [&](SeriesId one) { return history.surplus_rows(version, one) == 0; });
      if (series.empty()) continue;
      const Cells cells = target.held_on(series, day);
      require_one_value(history, cells);
      const Frame rows = target.copy_to(day, cells);
      int64_t removed_rows = std::ssize(rows);
      for (const SeriesId one : series) removed_rows += history.surplus_rows(version, one);
      history.remove(series, version);
      history.add(history.prepare({.rows = rows}));
      amended.note_remade(day, series, removed_rows, rows);
    }
  }
}

/// The cells that the files must gain in a version.
Cells new_cells(const AmendedSeries& amended, Day day) {
  const History& history = *amended.history;
  const VersionId version = history.find_version(day);
  const auto relabelled = amended.relabelled.find(day);
  const auto remade = amended.remade.find(day);
  Cells cells;
  if (!version) return cells;
  history.held_by(version).for_each([&](UnitId unit) {
    if ((relabelled != amended.relabelled.end() && relabelled->second.contains(unit)) ||
        (remade != amended.remade.end() && remade->second.contains(history.series_of(unit))))
      cells.add(version, unit);
  });
  return cells;
}

/// The days whose new rows are written together, oldest first.
std::vector<std::vector<Day>> days_in_parts(const AmendedSeries& amended) {
  std::vector<std::vector<Day>> parts;
  size_t rows = 0;
  for (const VersionId version : amended.history->versions()) {
    const Day day = amended.history->day_of(version);
    if (!amended.relabelled.contains(day) && !amended.remade.contains(day)) continue;
    const size_t own = new_cells(amended, day).size();
    if (own == 0) continue;
    if (parts.empty() || rows + own > SliceReader::kSliceRows / 2) {
      parts.emplace_back();
      rows = 0;
    }
    parts.back().push_back(day);
    rows += own;
  }
  return parts;
}

}  // namespace

SeriesIds AmendedSeries::relabelled_series(const TargetHistory& target, Day day) const {
  const auto units = relabelled.find(day);
  if (units == relabelled.end()) return {};
  PerSeries<bool> has_any(history->series_count());
  units->second.for_each([&](UnitId unit) { has_any[history->series_of(unit)] = true; });
  SeriesIds series = target.series();
  std::erase_if(series, [&](SeriesId one) { return !has_any[one]; });
  return series;
}

void AmendedSeries::note_remade(Day day, const SeriesIds& series, int64_t removed_rows,
                                const Frame& added) {
  std::set<SeriesId>& own = remade[day];
  for (const SeriesId one : series + history->find_series(added)) own.insert(one);
  balance.removed += removed_rows;
  balance.added += std::ssize(added);
}

AmendedSeries read_amended(const OpenHub& hub, const Amendment& amendment,
                           const Selection& selection, const History& stored) {
  const Schema& schema = hub.config.time_series();
  AmendedSeries amended{.history = std::make_shared<History>(schema, schema.extra_columns()),
                        .balance = {.before = stored.rows_added()}};
  History& history = *amended.history;
  RelabelChecks checks(hub);
  const auto add_relabelled = [&](const Batch& named) {
    const History::Prepared rows = history.prepare(relabelled_rows(named, amendment));
    checks.add(history.prepare(named), rows);
    history.add(rows);
    const Cells cells = cells_of_rows(history, rows.batch.rows);
    for (size_t row = 0; row < cells.size(); ++row)
      amended.relabelled[history.day_of(cells.versions[row])].add(cells.units[row]);
    amended.balance.added += std::ssize(cells);
  };
  scan_series(hub, [&](Batch batch) -> Finish {
    SplitBatch split = split_batch(std::move(batch), amendment, selection, stored);
    return [&, kept = history.prepare(std::move(split.kept)), named = std::move(split.named),
            positions = std::move(split.positions)] {
      history.add(kept);
      for (const int64_t position : positions) amended.removed[named.start.file].add(position);
      amended.balance.removed += std::ssize(positions);
      if (!amendment.removes() && named.rows.size() > 0) add_relabelled(named);
    };
  });
  merge_repeats(hub.config, amended);
  if (!amended.relabelled.empty()) amended.findings = checks.finish();
  return amended;
}

DatasetEdit edit_of(const OpenHub& hub, const AmendedSeries& amended) {
  const Schema& schema = hub.config.time_series();
  const History& history = *amended.history;
  const Frame all_series = history.series();
  std::vector<Frame> remade{
      Frame::empty(schema.fields(without(schema.key_columns(), {schema.date_column})))};
  for (const auto& [day, series] : amended.remade) {
    Frame& keys =
        remade.emplace_back(all_series.take(as_rows(SeriesIds(series.begin(), series.end()))));
    if (schema.versioned())
      keys.set("as_of", Column::constant(Type::Date, Value(day), keys.size()));
  }
  std::vector<std::function<Frame()>> added;
  for (const std::vector<Day>& days : days_in_parts(amended)) {
    added.emplace_back([&, days] {
      FrameBuilder rows(schema.fields());
      for (const Day day : days)
        rows.add(sort_by(history.rows(new_cells(amended, day)),
                         schema.sort_columns(hub.config.tasks())));
      return rows.finish();
    });
  }
  DatasetEdit edit = edit_series(hub, Frame::concat(remade), added, /*at_end=*/false);
  for (const auto& [file, positions] : amended.removed) edit.removed[file].add(positions);
  return edit;
}

}  // namespace hubtarget
