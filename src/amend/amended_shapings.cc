// What an amendment does to the log's lines of type shaping. The next window must not join up with
// values that have been taken back.
#include "amend/amended_log.h"
#include "base/errors.h"

namespace hubtarget {
namespace {

class RecordAmender {
 public:
  RecordAmender(const AmendInput& input, const ShapingRecord& record)
      : input_(input),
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

  /// They become NA, since the absence of a series can stand for zeros. One that goes from all
  /// history need not be remembered at all.
  void forget_values(ShapingRecord& record) const {
    if (amendment_.takes_all_history() && amendment_.removes()) {
      std::erase_if(record.series, [&](const auto& series) { return is_named(series.first); });
      return;
    }
    // Only a stored row can meet a condition on a date or a value.
    if (!amendment_.takes_whole_series() && !input_.selection.versions.contains(version_)) return;
    for (auto& [levels, series] : record.series) {
      if (is_named(levels)) std::ranges::fill(series.values, kNull);
    }
  }

  const AmendInput& input_;
  const Amendment& amendment_;
  const Schema& schema_;
  const ShapingRecord& record_;
  TargetVersion version_;
};

bool has_values_to_join(const ShapingRecord& record) {
  return std::ranges::any_of(record.series,
                             [](const auto& series) { return !series.second.values.empty(); });
}

}  // namespace

Findings amend_shapings(const AmendInput& input, ShapingLog& log) {
  const bool versioned = input.config.time_series().versioned();
  const ShapingLog stored = std::exchange(log, {});
  std::vector<ShapingRecord> changed;
  Findings findings;
  const ShapingRecord* previous = nullptr;
  bool has_previous_changed = false;
  // A code is listed only in the first record that has it.
  std::set<std::string> orphaned_codes;
  for (const ShapingRecord* record : stored.all()) {
    if (previous == nullptr || previous->target != record->target ||
        previous->source != record->source) {
      has_previous_changed = false;
      orphaned_codes.clear();
    }
    const RecordAmender amender(input, *record);
    std::optional<ShapingRecord> amended = amender.is_concerned() ? amender.amended() : *record;
    const bool changes = !amended || amended->json() != record->json();
    if (has_previous_changed && !changes && has_values_to_join(*previous)) {
      findings.push_back(
          {Severity::Warning,
           format_message(
               "The window of {} from {} may have joined up with amended rows of {}, and keeps "
               "what it took from them. Ingest it and the later ones again with --replace.",
               format_date(record->day), quote(record->source), quote(record->target))});
    }
    previous = record;
    has_previous_changed = changes;
    if (!amended) {
      orphaned_codes.insert(record->unlisted.begin(), record->unlisted.end());
      continue;
    }
    amended->unlisted.merge(orphaned_codes);
    if (changes) changed.push_back(*std::move(amended));
    else log.add(*std::move(amended), versioned);
  }
  // One that comes to the place of another gives way to it.
  for (ShapingRecord& record : changed) {
    const auto others = log.of(record.target, record.source);
    if (std::ranges::find(others, record.day, &ShapingRecord::day) == others.end())
      log.add(std::move(record), versioned);
  }
  return findings;
}

}  // namespace hubtarget
