#include "ingest/stored_days.h"

#include <ranges>
#include <set>

#include "base/errors.h"
#include "ingest/releases.h"
#include "ingest/version_edit.h"

namespace hubtarget {
namespace {

/// Whether the version of `day` has just what the release says, wherever it speaks.
bool is_stored_on(Day day, const Release& release, const TargetHistory& stored) {
  if (release.rows.size() == 0 || !contains(stored.days(), day)) return false;
  const Schema& schema = stored.schema();
  const Cover cover(stored.config(), *release.source, release.target, release.series);
  const Frame held = stored.observations(stored.held_on(stored.series_in(cover), day));
  const Rows counterpart = match_rows(release.rows, held, schema.unit);
  return unmatched(agreeing_rows(release.rows, held, counterpart, {"observation"})).empty() &&
         std::ranges::count(spoken_for(release, cover, held, schema), true) ==
             std::ssize(release.rows);
}

void pass_over(Release& release, const std::string& cause) {
  release.rows = release.rows.take(Rows());
  release.findings = {
      {Severity::Note, fmt::format("{} is passed over: {}", release.subject(), cause)}};
}

class DaySettler {
 public:
  DaySettler(const OpenHub& hub, const IngestOptions& options, const History& history)
      : hub_(hub), options_(options), history_(history) {}

  /// Call it for the newest release first, since a commit whose day in UTC is given to a later one
  /// must be stored anew.
  void settle(Release& release) {
    const Delivery& delivery = release.fetched->delivery;
    const bool has_two_days = delivery.utc_day != kNoDay && delivery.utc_day != release.as_of;
    if (!has_two_days && delivery.rivals.empty()) return;
    const TargetHistory stored(hub_.config, history_, release.target);
    if (is_stored_on(release.as_of, release, stored)) return;

    if (has_two_days && !replaced_.contains(key_of(release, delivery.utc_day)) &&
        is_stored_on(delivery.utc_day, release, stored)) {
      return pass_over(release, fmt::format("it is stored under its day in UTC, {}.",
                                            format_date(delivery.utc_day)));
    }
    const Delivery* rival = stored_rival(release, stored);
    if (rival == nullptr) return;
    if (rival->modified > delivery.modified && rival->as_of != release.as_of) {
      return pass_over(release, fmt::format("{} is stored under that day, which is its own in UTC.",
                                            printable(rival->name)));
    }
    release.follows_stored = rival->name == delivery.name ? "an earlier report" : rival->name;
    replaced_.insert(key_of(release, release.as_of));
  }

 private:
  using Key = std::tuple<std::string, std::string, Day>;
  static Key key_of(const Release& release, Day day) {
    return {release.source->name, release.target, day};
  }

  /// The other state of the history that the release's day holds, or null.
  const Delivery* stored_rival(const Release& release, const TargetHistory& stored) const {
    if (!contains(stored.days(), release.as_of)) return nullptr;
    for (const Delivery& rival : release.fetched->delivery.rivals) {
      const std::vector<Fetched> fetched{{rival, release.fetched->choice}};
      for (const Release& other : read_releases(hub_, options_, fetched).releases) {
        if (other.target == release.target && is_stored_on(release.as_of, other, stored))
          return &rival;
      }
    }
    return nullptr;
  }

  const OpenHub& hub_;
  const IngestOptions& options_;
  const History& history_;
  std::set<Key> replaced_;
};

/// With other definitions than those that stored it, a commit cannot be told by its values.
void warn_of_unknown_version(Release& release, const std::vector<Release>& releases,
                             const TargetHistory& stored) {
  const Day utc_day = release.fetched->delivery.utc_day;
  const Cover cover(stored.config(), *release.source, release.target, release.series);
  const bool is_explained = std::ranges::any_of(releases, [&](const Release& other) {
    return other.target == release.target && &other != &release &&
           (other.as_of == utc_day || other.fetched->delivery.utc_day == utc_day);
  });
  if (is_explained || cover.kind() != Cover::Kind::Whole || !contains(stored.days(), utc_day) ||
      is_stored_on(release.as_of, release, stored))
    return;
  release.findings.push_back(
      {Severity::Warning,
       fmt::format(
           "{} is dated {}, and the hub has other values for its day in UTC, {}. If those "
           "came from this commit, they stay: replace them with --from, --as-of and --replace.",
           release.subject(), format_date(release.as_of), format_date(utc_day))});
}

}  // namespace

void settle_stored_days(const OpenHub& hub, const IngestOptions& options, const History& history,
                        std::vector<Release>& releases) {
  if (!hub.config.time_series().versioned() || history.versions().empty()) return;
  DaySettler settler(hub, options, history);
  for (Release& release : std::views::reverse(releases)) {
    if (release.rows.size() == 0) continue;
    settler.settle(release);
    const Day utc_day = release.fetched->delivery.utc_day;
    if (release.rows.size() > 0 && utc_day != kNoDay && utc_day != release.as_of)
      warn_of_unknown_version(release, releases,
                              TargetHistory(hub.config, history, release.target));
  }
}

}  // namespace hubtarget
