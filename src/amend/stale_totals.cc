#include "amend/stale_totals.h"

#include "base/errors.h"
#include "history/accounts.h"
#include "ingest/guard.h"
#include "ingest/oddities.h"
#include "ingest/release.h"

namespace hubtarget {
namespace {

using TotalLevels = std::vector<std::pair<std::string, Value>>;

class TotalsReview {
 public:
  TotalsReview(const AmendInput& input, const AmendedSeries& amended, const std::string& target)
      : input_(input),
        config_(input.config),
        schema_(config_.time_series()),
        amended_(amended),
        history_(*amended.history),
        accounts_(config_, input.stored, target),
        stored_(accounts_.target()) {}

  Findings run() {
    for (const Day day : accounts_.days()) {
      const auto found = input_.selection.versions.find({stored_.target(), day});
      const NamedVersion* named =
          found == input_.selection.versions.end() ? nullptr : &found->second;
      for (const Delivery& delivery : accounts_.on(day).deliveries) {
        if (named != nullptr) review_named(delivery, day, *named);
        review_blank(delivery, day, named);
      }
    }
    if (stale_.empty()) return {};
    return {
        {Severity::Warning,
         format_message(
             "The totals of {} were computed before this amendment, and do not follow it{}: {}. "
             "Correct the source, and ingest again with --replace; or remove them too.",
             quote(stored_.target()), schema_.versioned() ? " in the " + versions_of(days_) : "",
             list_series(config_, Frame::concat(stale_)))}};
  }

 private:
  /// Those of all sources are left out, since they are made anew. Adoption records none, so it goes
  /// by what the sources declare.
  TotalLevels totals_of(const LogEntry& entry, Day day) const {
    TotalLevels totals;
    if (entry.is_adopted) {
      for (const SourceDefinition* source : sources_on(config_, stored_.target(), day)) {
        if (entry.source.empty() || entry.source == source->name)
          totals = std::move(totals) + source->totals;
      }
    }
    const SourceDefinition* source = source_named(config_, entry.source);
    if (!entry.is_adopted && source != nullptr && source->shares_total()) return {};
    for (const auto& [column, level] : entry.totals) {
      if (!schema_.has(column)) continue;
      if (const auto value = parse_value(level, schema_.find(column)->type))
        totals.emplace_back(column, *value);
    }
    std::erase_if(totals, [&](const auto& total) { return !schema_.has(total.first); });
    return totals;
  }

  /// Notes the totals that have a value in the amended version, unless it has come with the parts.
  void note_valued(const Frame& totals, Day day, bool spares_relabelled) {
    const VersionId version = history_.find_version(day);
    const UnitIds units = history_.find_units(totals);
    const auto relabelled = amended_.relabelled.find(day);
    const Rows stale = rows_if(units.size(), [&](size_t row) {
      const UnitId unit = units[row];
      return version && unit && history_.holds(version, unit) &&
             !std::isnan(history_.first_observation(version, unit)) &&
             !(spares_relabelled && relabelled != amended_.relabelled.end() &&
               relabelled->second.contains(unit));
    });
    note(totals.take(stale), day);
  }

  void note(const Frame& totals, Day day) {
    if (totals.size() == 0) return;
    stale_.push_back(distinct_rows(totals.select(schema_.series_columns())));
    add_once(days_, format_date(day));
  }

  /// A part that now repeats another was counted twice, and a total that is NA may have lacked this
  /// one.
  void review_recoded(const Frame& parts, const std::string& column, const Value& level, Day day) {
    const VersionId version = input_.stored.find_version(day);
    const UnitIds met = input_.stored.find_units(parts);
    const Frame totals = with_level(parts, column, level);
    const UnitIds total_units = input_.stored.find_units(totals);
    const Rows first_of_unit = match_rows(parts, parts, parts.names());
    note(totals.take(rows_if(
             parts.size(),
             [&](size_t row) {
               if (!total_units[row] || !input_.stored.holds(version, total_units[row]))
                 return false;
               const bool repeats = std::cmp_not_equal(first_of_unit[row], row) ||
                                    (met[row] && input_.stored.holds(version, met[row]));
               return repeats ||
                      std::isnan(input_.stored.first_observation(version, total_units[row]));
             })),
         day);
  }

  /// A total that stays behind still holds the parts that have gone, and one that moves lacks those
  /// that stay.
  void review_named(const Delivery& delivery, Day day, const NamedVersion& named) {
    const Amendment& amendment = input_.amendment;
    const TotalLevels totals = totals_of(delivery.entry, day);
    if (totals.empty()) return;
    const VersionRows rows(stored_, day);
    RowFlags own = delivery.flags(rows);
    // Adoption cannot tell all that a source gave.
    if (delivery.entry.is_adopted && named.has_doubtful_rows) own.assign(own.size(), true);
    const Cells cells = rows.cells(own).where(
        [&](Cell cell) { return input_.selection.named[cell.version].contains(cell.unit); });
    const Frame units = input_.stored.units(cells.units);
    for (const auto& [column, level] : totals) {
      const Frame parts = units.take(other_rows(rows_of_level(units, column, level), units.size()));
      const Frame moved = amendment.applied_to(parts);
      const bool stays_a_part = !amendment.removes() &&
                                rows_of_level(moved, column, level).empty() &&
                                !amendment.sets_any_of(without(schema_.key_columns(), {column}));
      if (stays_a_part) {
        if (amendment.sets_any_of({column}) && !input_.selection.is_renaming)
          review_recoded(moved, column, level, day);
        continue;
      }
      note_valued(with_level(parts, column, level), day, /*spares_relabelled=*/false);
      if (named.destination)
        note_valued(with_level(moved, column, level), named.destination->day,
                    /*spares_relabelled=*/true);
    }
  }

  /// The series that the hub had on `day` and the delivery lacked, and that the hub does not have
  /// on the day that the delivery has now. None if the delivery is removed.
  Frame no_longer_lacked(const Delivery& delivery, Day day, const NamedVersion* named) const {
    SeriesIds lacked = without_series(stored_.series(), delivery.series());
    std::erase_if(lacked,
                  [&](SeriesId series) { return stored_.newest_day(series, day) == kNoDay; });
    const Frame keys = stored_.keys_of(lacked);
    const bool is_taken_whole = named != nullptr && named->takes_all_of(delivery.entry.source);
    if (is_taken_whole && !named->destination) return keys.take(Rows());
    const bool has_other_target = is_taken_whole && named->destination->target != stored_.target();
    const SeriesIds now =
        history_.find_series(has_other_target ? input_.amendment.applied_to(keys) : keys);
    const Day new_day = is_taken_whole ? named->destination->day : day;
    return keys.take(rows_if(now.size(), [&](size_t i) {
      return !now[i] || !history_.newest_of(history_.versions_of(now[i]), new_day);
    }));
  }

  /// A total may have been NA only for want of such a series.
  void review_blank(const Delivery& delivery, Day day, const NamedVersion* named) {
    const LogEntry& entry = delivery.entry;
    const TotalLevels totals = totals_of(entry, day);
    if (totals.empty() || entry.cover == Cover::Kind::Declared || input_.selection.is_renaming)
      return;
    const Frame lacking = no_longer_lacked(delivery, day, named);
    for (const auto& [column, level] : totals) {
      SeriesIds blank = stored_.series_of(with_level(lacking, column, level));
      std::erase_if(blank, [&](SeriesId total) {
        if (!delivery.has(total)) return true;
        const Cells cells = stored_.held_on({total}, day).where([&](Cell cell) {
          return delivery.find(total, input_.stored.date_of(cell.unit)) != nullptr;
        });
        return !stored_.observations(cells)["observation"]
                    .rows_where(std::not_fn(&Value::is_null))
                    .empty();
      });
      if (blank.empty()) continue;
      note(stored_.keys_of(blank), day);
    }
  }

  const AmendInput& input_;
  const HubConfig& config_;
  const Schema& schema_;
  const AmendedSeries& amended_;
  const History& history_;
  Accounts accounts_;
  const TargetHistory& stored_;
  std::vector<Frame> stale_;
  Names days_;
};

}  // namespace

Findings find_stale_totals(const AmendInput& input, const AmendedSeries& amended) {
  Names targets;
  for (const auto& [origin, named] : input.selection.versions) add_once(targets, origin.target);
  Findings findings;
  for (const std::string& target : targets)
    findings = std::move(findings) + TotalsReview(input, amended, target).run();
  return findings;
}

}  // namespace hubtarget
