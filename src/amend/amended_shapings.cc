#include "amend/amended_shapings.h"

#include "base/errors.h"
#include "ingest/shaping.h"

namespace hubtarget {
namespace {

class RecordAmender {
 public:
  /// `previous` is the record before it, once that is amended; or null.
  RecordAmender(const AmendInput& input, const ShapingRecord& record, const ShapingRecord* previous)
      : input_(input),
        previous_(previous),
        source_(source_named(input.config, record.source)),
        amendment_(input.amendment),
        schema_(input.config.time_series()),
        record_(record),
        version_{record.target, schema_.versioned() ? record.day : kUnversioned} {}

  /// Whether the amendment can bear on the record's delivery. A window that gave no value yet has
  /// no rows by which to tell, so this goes by the conditions.
  bool is_concerned() const {
    if (!amendment_.source().empty() && amendment_.source() != record_.source) return false;
    if (!input_.config.tasks().find_target(record_.target) && !stored_target_columns())
      return false;
    return !amendment_.filter().matching(head()).empty();
  }

  /// Nothing if it goes.
  std::optional<ShapingRecord> amended() const {
    const bool takes_all = is_taken_whole();
    if (takes_all && amendment_.removes()) return std::nullopt;
    ShapingRecord record = record_;
    if (takes_all) {
      const TargetVersion destination = amendment_.destination(version_, head());
      record.target = destination.target;
      if (schema_.versioned()) record.day = destination.day;
    }
    const bool stays_in_record = takes_all || !amendment_.sets_any_of(head().names());
    const bool follows = !amendment_.removes() && amendment_.takes_whole_series() &&
                         stays_in_record && !amendment_.sets_any_of({schema_.date_column});
    if (follows) {
      relabel(record.series);
      relabel(record.remainders);
    } else if (amendment_.removes() || amendment_.sets_any_of(schema_.key_columns())) {
      forget_values(record);
    }
    return record;
  }

 private:
  std::optional<Frame> stored_target_columns() const {
    const TargetHistory target(input_.config, input_.stored, record_.target);
    if (target.series().empty()) return std::nullopt;
    return target.keys_of({target.series()[0]})
        .select(among(input_.config.tasks().target_columns, schema_.unit));
  }

  /// One row, with its target columns and any `as_of`.
  Frame head() const {
    const Tasks& tasks = input_.config.tasks();
    const Target* target = tasks.find_target(record_.target);
    Frame row =
        target != nullptr ? tasks.target_frame(*target, 1) : stored_target_columns().value();
    if (schema_.versioned()) row.set("as_of", Column::of_days(std::vector{record_.day}));
    return row;
  }

  bool is_taken_whole() const {
    if (without(amendment_.filter().columns(), head().names()).empty()) return true;
    const auto named = input_.selection.versions.find(version_);
    return named != input_.selection.versions.end() && named->second.destination != version_ &&
           named->second.takes_all_of(record_.source);
  }

  Frame strata_of_levels(const SeriesLevels& levels) const {
    return strata_of({levels}, schema_.fields(input_.config.strata()));
  }
  bool is_named(const SeriesLevels& levels) const {
    return !amendment_.filter().matching(strata_of_levels(levels)).empty();
  }

  /// Where two series come to have one name, the one that had it keeps its record.
  template <class Record>
  void relabel(std::map<SeriesLevels, Record>& by_series) const {
    if (!amendment_.sets_any_of(input_.config.strata())) return;
    std::map<SeriesLevels, Record> relabelled;
    for (const auto& [levels, record] : by_series) {
      if (!is_named(levels)) relabelled[levels] = record;
      else
        relabelled.try_emplace(levels_of(amendment_.applied_to(strata_of_levels(levels)), 0),
                               record);
    }
    by_series = std::move(relabelled);
  }

  /// Whether a stored row is named that the series' day or running total went into.
  bool is_named_on(const SeriesLevels& levels, Day date) const {
    const History& stored = input_.stored;
    if (source_ != nullptr && source_->weeks)
      date = week_ending(date, source_->weeks->last_weekday);
    const Frame unit = head()
                           .set_all(strata_of_levels(levels))
                           .set(schema_.date_column, Column::of_days(std::vector{date}));
    const VersionId version = stored.find_version(version_.day);
    const UnitId found = stored.find_units(unit)[0];
    return version && found && input_.selection.named[version].contains(found);
  }

  /// A series that is taken whole goes. But where its absence would stand for zeros, and where only
  /// some of its rows are taken, their values become NA.
  void forget_values(ShapingRecord& record) const {
    const bool is_whole = amendment_.takes_whole_series();
    if (!is_whole && !input_.selection.versions.contains(version_)) return;
    std::erase_if(record.series, [&](const auto& series) {
      const bool would_be_zeros = source_ != nullptr && source_->fills_zeros() &&
                                  previous_ != nullptr && previous_->series.contains(series.first);
      return is_whole && !would_be_zeros && is_named(series.first);
    });
    for (auto& [levels, series] : record.series) {
      if (!is_named(levels)) continue;
      for (size_t i = 0; i < series.values.size(); ++i) {
        if (is_whole || is_named_on(levels, record.dates[i])) series.values[i] = kNull;
      }
    }
  }

  const AmendInput& input_;
  const ShapingRecord* previous_;
  /// Null if it is no longer declared.
  const SourceDefinition* source_;
  const Amendment& amendment_;
  const Schema& schema_;
  const ShapingRecord& record_;
  TargetVersion version_;
};

/// A stored record, and what it comes to be.
struct RecordChange {
  const ShapingRecord* stored;
  std::optional<ShapingRecord> amended;
  bool changes = false;
};

bool are_of_one_source(const ShapingRecord& one, const ShapingRecord& other) {
  return one.target == other.target && one.source == other.source;
}

/// In the order of the log.
std::vector<RecordChange> changes_of_records(const AmendInput& input) {
  const std::vector<const ShapingRecord*> records = input.stored.log().shapings.all();
  std::vector<RecordChange> changes;
  changes.reserve(records.size());
  const ShapingRecord* previous = nullptr;
  // A code is listed only in the first record that has it.
  std::set<std::string> orphaned_codes;
  for (const ShapingRecord* record : records) {
    if (!changes.empty() && !are_of_one_source(*changes.back().stored, *record)) {
      previous = nullptr;
      orphaned_codes.clear();
    }
    const RecordAmender amender(input, *record, previous);
    RecordChange& change = changes.emplace_back(
        RecordChange{record, amender.is_concerned() ? amender.amended() : *record});
    change.changes = !change.amended || change.amended->json() != record->json();
    if (change.amended) {
      change.amended->unlisted.merge(orphaned_codes);
      previous = &*change.amended;
    } else {
      orphaned_codes.insert(record->unlisted.begin(), record->unlisted.end());
    }
  }
  return changes;
}

const ShapingRecord* record_before(const ShapingRecord& record, const ShapingLog& log) {
  const auto earlier = log.before(record.target, record.source, record.day, /*versioned=*/true);
  return earlier.empty() || record.day == kNoDay ? nullptr : &earlier.back();
}

/// Only their releases could give such windows' first periods anew.
Findings windows_that_join_otherwise(const AmendInput& input,
                                     const std::vector<RecordChange>& changes,
                                     const ShapingLog& log) {
  Findings findings;
  for (const RecordChange& change : changes) {
    const SourceDefinition* source = source_named(input.config, change.stored->source);
    if (!change.amended || source == nullptr || !source->joins_up()) continue;
    const ShapingRecord& record = *change.amended;
    const ShapingRecord* old = record_before(*change.stored, input.stored.log().shapings);
    const ShapingRecord* now = record_before(record, log);
    const bool has_same_past =
        old == nullptr ? now == nullptr : now != nullptr && old->json() == now->json();
    if (has_same_past || would_join_alike(record, now, *source)) continue;
    findings.push_back(
        {Severity::Warning,
         format_message(
             "The window of {} from {} would now join up with other days or running totals of {}, "
             "and keeps what it took before. Ingest it and the later ones again with --replace.",
             format_date(record.day), quote(record.source), quote(record.target))});
  }
  return findings;
}

/// The first period of the next window may need those.
Findings lost_values(const RecordChange& change, const ShapingLog& log) {
  if (!change.changes || !change.amended) return {};
  const ShapingRecord& record = *change.amended;
  const auto ends_unknown = [](const auto& series) {
    return !series.second.values.empty() && std::isnan(series.second.values.back());
  };
  if (log.of(record.target, record.source).back().day != record.day ||
      std::ranges::count_if(record.series, ends_unknown) <=
          std::ranges::count_if(change.stored->series, ends_unknown))
    return {};
  return {{Severity::Warning,
           fmt::format("The next window of {} from {} cannot join up with the amended rows, so its "
                       "first period may be NA. A window that reaches back over them mends that.",
                       quote(record.target), quote(record.source))}};
}

}  // namespace

AmendedShapings amend_shapings(const AmendInput& input) {
  const bool versioned = input.config.time_series().versioned();
  const std::vector<RecordChange> changes = changes_of_records(input);
  AmendedShapings result;
  // One that comes to the place of another gives way to it.
  for (const bool is_changed : {true, false}) {
    for (const RecordChange& change : changes) {
      if (change.amended && change.changes == is_changed)
        result.log.add(*change.amended, versioned);
    }
  }
  if (versioned && !input.selection.is_renaming)
    result.findings = windows_that_join_otherwise(input, changes, result.log);
  for (const RecordChange& change : changes) {
    result.findings = std::move(result.findings) + lost_values(change, result.log);
    const ShapingRecord& record = *change.stored;
    const auto entries = input.stored.log().entries(record.target, record.day);
    const bool has_entry =
        std::ranges::find(entries, record.source, &LogEntry::source) != entries.end();
    if (!change.changes || has_entry || !record.is_window()) continue;
    result.without_rows.push_back({.day = record.day,
                                   .target = record.target,
                                   .source = record.source,
                                   .is_adopted = true,
                                   .is_gone = !change.amended || change.amended->day != record.day,
                                   .amendment = input.amendment.text()});
  }
  return result;
}

}  // namespace hubtarget
