#include "ingest/speakers.h"

#include "ingest/absent_parts.h"
#include "ingest/comparison.h"

namespace hubtarget {
namespace {

/// Those of `covered` that a delivery with the series `own` need not have.
SeriesIds ended_among(const TargetHistory& stored, Day version, SeriesIds covered,
                      const SeriesIds& own, ReleaseKind kind, Day first_round) {
  const PerSeries<bool> is_own = stored.history().mask_of(own);
  std::erase_if(covered, [&](SeriesId series) {
    if (is_own[series]) return true;
    const bool has_ended =
        kind != ReleaseKind::Changes && stored.has_ended(series, version, first_round);
    return !has_ended && !stored.is_retired(series);
  });
  return covered;
}

}  // namespace

Cells Speaker::unspoken(const TargetHistory& stored, const Cells& cells) const {
  const History& history = stored.history();
  if (fresh != nullptr) {
    const Frame units = history.units(cells.units);
    return cells.take(
        rows_flagged(spoken_for(*fresh->release, fresh->cover, units, stored.schema()), false));
  }
  PerUnit<bool> is_own(history.unit_count());
  for (const UnitId unit : kept->units) is_own[unit] = true;
  return cells.where([&](Cell cell) {
    if (kind == ReleaseKind::Changes) return !is_own[cell.unit];
    const auto spans = kept->delivery.spans_of(history.series_of(cell.unit));
    return spans.empty() || history.date_of(cell.unit) < spans.front().dates.from;
  });
}

ReleaseEdit start_edit(const Accounts& accounts, Day version, const Release& release,
                       const std::vector<const Release*>& all) {
  const TargetHistory& stored = accounts.target();
  ReleaseEdit own{&release, release.cover(stored.config())};
  own.series = stored.series_in(own.cover);
  own.ended = ended_among(stored, version, own.series, stored.series_of(release.series),
                          release.source->kind, stored.first_round(release.series));
  own.known = stored.known_on(without_series(own.series, own.ended), day_before(version));

  SeriesIds of_others;
  for (const Release* other : all) {
    if (other != &release) of_others = std::move(of_others) + stored.series_of(other->series);
  }
  own.absent_parts = absent_parts(accounts, *release.source, release.series, version, of_others);
  const BlankedTotals blanked =
      blank_totals(stored, *release.source, release.rows, own.absent_parts);
  own.delivered = blanked.rows;
  own.partial_totals = release.partial_totals;
  own.partial_totals.add(blanked.partial);
  return own;
}

Speaker speaker_of(const Accounts& accounts, Day version, KeptDelivery& kept,
                   const SeriesIds& changed_before) {
  const TargetHistory& stored = accounts.target();
  const Delivery& delivery = kept.delivery;
  const LogEntry& entry = delivery.entry;
  Speaker speaker{.kind = entry.kind, .kept = &kept};
  if (const SourceDefinition* declared = source_named(stored.config(), entry.source))
    speaker.source = *declared;
  const SeriesIds own = delivery.series();
  const Frame keys = stored.keys_of(own);
  const Cover cover(stored.config(), speaker.source, stored.target(), entry.day, keys);
  speaker.covered = own + delivery.withdrawn;
  if (cover.kind() == entry.cover && cover.fingerprint() == entry.covers)
    speaker.covered = stored.series_in(cover) + speaker.covered;
  speaker.ended =
      ended_among(stored, version, speaker.covered, own, entry.kind, delivery.first_round);

  speaker.source.totals.clear();
  for (const auto& [column, level] : entry.totals) {
    if (!keys.has(column)) continue;
    if (const auto value = parse_value(level, keys[column].type()))
      speaker.source.totals.emplace_back(column, *value);
  }
  speaker.absent_parts = absent_parts(accounts, speaker.source, keys, version, {});
  std::erase_if(speaker.absent_parts,
                [&](SeriesId part) { return !contains(changed_before, part); });
  return speaker;
}

}  // namespace hubtarget
