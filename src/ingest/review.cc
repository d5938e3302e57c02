#include "ingest/review.h"

#include "ingest/comparison.h"

namespace hubtarget {
namespace {

constexpr int kMostRefused = 8;
constexpr size_t kMostAccepted = 6;

ReleaseReview review_of(const Release& release, const Findings& findings, bool is_refused) {
  return {.target = release.target,
          .source = release.source ? release.source->name : "",
          .origin = release.origin,
          .as_of = release.as_of,
          .findings = release.findings + findings,
          .is_refused = is_refused};
}

bool has_marked_series(const ReleaseReview& review) {
  return std::ranges::any_of(review.findings,
                             [](const UpdateFinding& finding) { return !finding.mark.empty(); });
}

/// A series that the previous version already lacked is no news, unless it is back.
void compare(ReleaseReview& review, const TargetHistory& stored, const Cells& known,
             const Frame& rows) {
  const History& history = stored.history();
  for (const VersionId version : known.versions)
    review.previous_day = std::max(review.previous_day, history.day_of(version));
  const PerSeries<bool> is_held = stored.mask_of_rows(rows);
  review.earlier = stored.observations(known.where([&](Cell cell) {
    return history.day_of(cell.version) == review.previous_day ||
           is_held[history.series_of(cell.unit)];
  }));
  review.later = rows;
}

}  // namespace

void Reviews::add(const TargetHistory& stored, const ReleaseEdit& edit, const Findings& findings,
                  bool is_refused) {
  ReleaseReview review = review_of(*edit.release, findings, is_refused);
  review.changes = edit.changes;
  const bool replaces = edit.replaces && stored.schema().versioned();
  compare(review, stored, replaces ? stored.held_on(edit.series, review.as_of) : edit.known,
          edit.rows);
  keep(std::move(review));
}

void Reviews::add_unplanned(const HubConfig& config, const History& history,
                            const Release& release) {
  ReleaseReview review = review_of(release, {}, /*is_refused=*/true);
  if (release.rows.size() > 0) {
    const Schema& schema = config.time_series();
    const TargetHistory stored(config, history, release.target);
    const Cover cover(config, *release.source, release.target, release.as_of,
                      distinct_rows(release.rows.select(schema.series_columns())));
    const Day before = schema.versioned() && release.as_of != kNoDay ? release.as_of - 1 : kLatest;
    const Day first_round = stored.first_round(release.rows);
    const SeriesIds covered = stored.series_in(cover);
    SeriesIds ended = without_series(covered, stored.series_of(release.rows));
    std::erase_if(ended,
                  [&](SeriesId one) { return !stored.has_ended(one, release.as_of, first_round); });
    compare(review, stored, stored.known_on(without_series(covered, ended), before), release.rows);
    const std::vector<bool> spoken = spoken_for(release, cover, review.earlier, schema);
    const Frame completed = review.earlier.take(rows_flagged(spoken, false));
    review.later = Frame::concat({review.later, completed.conform(review.later.fields())});
  }
  keep(std::move(review));
}

void Reviews::keep(ReleaseReview review) {
  if (review.is_refused) {
    if (std::ranges::count(reviews_, true, &ReleaseReview::is_refused) < kMostRefused)
      reviews_.push_back(std::move(review));
    return;
  }
  const auto is_sibling = [target = review.target,
                           source = review.source](const ReleaseReview& other) {
    return !other.is_refused && other.target == target && other.source == source;
  };
  // One that changes nothing is shown only for want of another.
  std::erase_if(reviews_,
                [&](const ReleaseReview& other) { return is_sibling(other) && !other.changes; });
  const Rows siblings = rows_if(reviews_.size(), [&](size_t i) { return is_sibling(reviews_[i]); });
  if (!review.changes && !siblings.empty()) return;
  if (siblings.size() == kMostAccepted) {
    // The first that has no marked series goes, or else the first of all.
    const int32_t least =
        std::ranges::min(siblings, {}, [&](int32_t i) { return has_marked_series(reviews_[i]); });
    reviews_.erase(reviews_.begin() + least);
  }
  reviews_.push_back(std::move(review));
}

}  // namespace hubtarget
