#include "ingest/stored_deliveries.h"

#include "ingest/comparison.h"

namespace hubtarget {

/// The version's rows within a release's cover, and what the release says of each.
struct StoredDeliveries::Overlap {
  /// Positions in `rows_`.
  Rows rows;
  Cells cells;
  std::vector<bool> is_spoken_for;
  Agreement agreement;
};

StoredDeliveries::StoredDeliveries(const Accounts& stored, Day version, const PlanInputs& inputs)
    : stored_(stored.target()),
      account_(stored.on(version)),
      inputs_(inputs),
      rows_(stored_, version) {
  for (const Delivery& delivery : account_.deliveries) had_.push_back(delivery.flags(rows_));
  left_ = had_;
}

StoredDeliveries::Overlap StoredDeliveries::overlap_with(const ReleaseEdit& own) const {
  const History& history = stored_.history();
  PerSeries<bool> is_covered = history.mask_of(own.series);
  // With no earlier version to keep them, the rows of a series that has ended must stay.
  if (!stored_.schema().versioned()) {
    for (const SeriesId series : own.ended) is_covered[series] = false;
  }
  RowFlags within(rows_.size());
  for (size_t row = 0; row < rows_.size(); ++row)
    within[row] = is_covered[history.series_of(rows_.unit(row))];
  const Cells cells = rows_.cells(within);
  std::vector<bool> spoken(cells.size(), true);
  if (own.source().kind != ReleaseKind::Snapshot)
    spoken = spoken_for(*own.release, own.cover, history.units(cells.units), stored_.schema());
  return {rows_flagged(within), cells, std::move(spoken),
          Agreement(history, stored_.schema(), own.delivered, cells)};
}

bool StoredDeliveries::is_own(const ReleaseEdit& own, const Delivery& delivery) const {
  const LogEntry& entry = delivery.entry;
  const bool may_be_anyones = entry.is_adopted && entry.source.empty();
  return !stored_.schema().versioned() || may_be_anyones ||
         entry.has_source_of({.source = own.source().name, .cover = own.cover.kind()});
}

bool StoredDeliveries::may_replace(const ReleaseEdit& own) const {
  return inputs_.replace || !own.release->follows_stored.empty();
}

bool StoredDeliveries::is_repeated_by(const ReleaseEdit& own, const Overlap& overlap) const {
  Agreement agreement = overlap.agreement;
  // Its totals were stored before this run brought the level that they lack.
  const auto is_news = [&](SeriesId part) { return contains(inputs_.changed_before, part); };
  if (contains(agreement.is_stored, false) && std::ranges::any_of(own.absent_parts, is_news))
    agreement = Agreement(stored_.history(), stored_.schema(), own.release->rows, overlap.cells);
  if (contains(agreement.is_stored, false)) return false;

  const bool is_versioned = stored_.schema().versioned();
  // What adoption gives a shared target may be another source's, where this one is silent.
  const bool may_be_shared = own.cover.kind() != Cover::Kind::Whole && !may_replace(own);
  std::vector<bool> is_mine;
  for (const Delivery& delivery : account_.deliveries) is_mine.push_back(is_own(own, delivery));
  for (size_t i = 0; i < overlap.rows.size(); ++i) {
    bool is_logged = false;
    bool is_adopted = false;
    bool is_anothers = false;
    for (size_t one = 0; one < had_.size(); ++one) {
      if (!had_[one][overlap.rows[i]]) continue;
      if (!is_mine[one]) is_anothers = true;
      else if (account_.deliveries[one].entry.is_adopted) is_adopted = true;
      else is_logged = true;
    }
    const bool was_own = is_logged || is_adopted;
    if (agreement.stays[i]) {
      if (!was_own && !account_.is_in_doubt) return false;
    } else if (overlap.is_spoken_for[i]) {
      if (was_own || !is_anothers) return false;
    } else if (is_versioned && (is_logged || (is_adopted && !may_be_shared))) {
      return false;
    }
  }
  return true;
}

/// For a repeat. Running a stored release again changes no byte, unless its entry has been lost.
bool StoredDeliveries::deserves_entry(const ReleaseEdit& own) const {
  const SeriesIds series = stored_.history().find_series(own.release->series);
  bool has_entry = false;
  for (const Delivery& delivery : account_.deliveries) {
    const LogEntry& entry = delivery.entry;
    const auto is_there = [&](SeriesId one) { return delivery.has(one); };
    if (entry.is_adopted || !is_own(own, delivery) || std::ranges::none_of(series, is_there))
      continue;
    // In an unversioned hub, it may be the same rows on a later day, once their period has ended.
    const bool was_partial = entry.day != kNoDay && entry.day < own.release->as_of &&
                             entry.day < period_of(entry.dates.to, stored_.time_unit()).to;
    if (was_partial) return true;
    has_entry = true;
  }
  if (has_entry) return false;
  const bool is_from_before_log =
      rows_.day() <= stored_.history().log().adopted_until && account_.set_aside.empty();
  return !is_from_before_log || inputs_.logs_old_releases || !inputs_.changed_before.empty();
}

void StoredDeliveries::take_own_rows(const ReleaseEdit& own, const Overlap& overlap) {
  const bool takes_only_spoken = own.is_repeat || !stored_.schema().versioned();
  for (size_t one = 0; one < left_.size(); ++one) {
    if (!is_own(own, account_.deliveries[one])) continue;
    for (size_t i = 0; i < overlap.rows.size(); ++i) {
      if (overlap.is_spoken_for[i] || !takes_only_spoken) left_[one][overlap.rows[i]] = false;
    }
  }
}

void StoredDeliveries::take_other_rows(ReleaseEdit& own, const Overlap& overlap) {
  const Agreement& agreement = overlap.agreement;
  for (RowFlags& left : left_) {
    const Rows contested = rows_if(overlap.rows.size(), [&](size_t i) {
      return left[overlap.rows[i]] && overlap.is_spoken_for[i] && !agreement.stays[i];
    });
    const auto is_conflict = [&](int32_t i) { return bool{agreement.is_given[i]}; };
    if (!may_replace(own) && std::ranges::none_of(contested, is_conflict)) continue;
    for (const int32_t i : contested) left[overlap.rows[i]] = false;
    if (!contested.empty()) own.replaces = true;
  }
}

void StoredDeliveries::give_way_to(std::vector<ReleaseEdit>& releases) {
  std::vector<Overlap> overlaps;
  for (ReleaseEdit& own : releases) {
    own.is_logged = true;
    if (rows_.size() == 0) continue;
    const Overlap& overlap = overlaps.emplace_back(overlap_with(own));
    own.is_repeat = is_repeated_by(own, overlap);
    if (own.is_repeat) own.is_logged = deserves_entry(own);
    if (own.is_logged) take_own_rows(own, overlap);
  }
  // Only now, since the other source may have a release too.
  for (size_t i = 0; i < overlaps.size(); ++i) {
    if (!releases[i].is_repeat) take_other_rows(releases[i], overlaps[i]);
  }
  logs_any_ = std::ranges::any_of(releases, &ReleaseEdit::is_logged);
}

std::vector<KeptDelivery> StoredDeliveries::kept() const {
  std::vector<KeptDelivery> all;
  for (size_t one = 0; one < left_.size(); ++one) {
    KeptDelivery kept{account_.deliveries[one], rows_.cells(left_[one]).units};
    if (kept.units.empty() && logs_any_) continue;
    if (left_[one] != had_[one]) kept.delivery.keep_only(rows_, left_[one]);
    all.push_back(std::move(kept));
  }
  return all;
}

bool StoredDeliveries::was_delivered(const ReleaseEdit& own, SeriesId series) const {
  if (rows_.size() > 0 && own.cover.kind() == Cover::Kind::Whole) return true;
  return std::ranges::any_of(account_.deliveries, [&](const Delivery& delivery) {
    if (!is_own(own, delivery)) return false;
    if (own.cover.kind() == Cover::Kind::Held) return series && delivery.has(series);
    return std::ranges::any_of(own.series, [&](SeriesId one) { return delivery.has(one); });
  });
}

}  // namespace hubtarget
