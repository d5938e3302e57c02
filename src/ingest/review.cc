#include "ingest/review.h"

namespace hubtarget {
namespace {

constexpr int kMostRefused = 8;

ReleaseReview review_of(const Release& release, const Findings& findings, bool is_refused) {
  return {.target = release.target,
          .source = release.source ? release.source->name : "",
          .origin = release.origin,
          .as_of = release.as_of,
          .findings = release.findings + findings,
          .is_refused = is_refused};
}

/// A series that the previous version already lacked is no news, unless it is back.
void compare(ReleaseReview& review, const TargetHistory& stored, const Cells& known,
             const Frame& rows) {
  const History& history = stored.history();
  for (const int32_t version : known.versions)
    review.previous_day = std::max(review.previous_day, history.day_of(version));
  Codes held = history.find_series(distinct_rows(rows.select(stored.schema().series_columns())));
  std::erase(held, -1);
  const std::vector<bool> is_held = stored.mask_of(held);
  review.earlier = stored.observations(known.take(rows_if(known.units.size(), [&](size_t i) {
    return history.day_of(known.versions[i]) == review.previous_day ||
           is_held[history.series_of(known.units[i])];
  })));
  review.later = rows;
}

}  // namespace

void Reviews::add(const TargetHistory& stored, const ReleaseEdit& edit, const Findings& findings,
                  bool is_refused) {
  ReleaseReview review = review_of(*edit.release, findings, is_refused);
  compare(review, stored, edit.known, edit.rows);
  keep(std::move(review));
}

void Reviews::add_unplanned(const HubConfig& config, const History& history,
                            const Release& release) {
  ReleaseReview review = review_of(release, {}, /*is_refused=*/true);
  if (release.rows.size() > 0) {
    const Schema& schema = config.time_series();
    const TargetHistory stored(config, history, release.target);
    const Cover cover(config, *release.source, release.target,
                      distinct_rows(release.rows.select(schema.series_columns())));
    const Day before = schema.versioned() && release.as_of != kNoDay ? release.as_of - 1 : kLatest;
    compare(review, stored, stored.known_on(stored.series_in(cover), before), release.rows);
    const std::vector<bool> spoken = spoken_for(release, cover, review.earlier, schema);
    const Frame completed =
        review.earlier.take(rows_if(spoken.size(), [&](size_t row) { return !spoken[row]; }));
    review.later = Frame::concat({review.later, completed.conform(review.later.fields())});
  }
  keep(std::move(review));
}

void Reviews::keep(ReleaseReview review) {
  if (!review.is_refused) {
    std::erase_if(reviews_, [&](const ReleaseReview& other) {
      return !other.is_refused && other.target == review.target && other.source == review.source;
    });
  } else if (std::ranges::count(reviews_, true, &ReleaseReview::is_refused) >= kMostRefused) {
    return;
  }
  reviews_.push_back(std::move(review));
}

}  // namespace hubtarget
