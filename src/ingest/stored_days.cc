#include "ingest/stored_days.h"

#include <ranges>
#include <set>

#include "base/errors.h"
#include "ingest/rivals.h"

namespace hubtarget {
namespace {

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
    const SourceTable& table = release.fetched->table;
    const bool has_two_days = table.utc_day != kNoDay && table.utc_day != release.as_of;
    if (!has_two_days && table.rivals.empty()) return;
    const TargetHistory stored(hub_.config, history_, release.target);
    if (is_stored_on(release.as_of, release, stored)) return;

    const SourceTable* rival = stored_rival(release, release.as_of, stored);
    const bool follows_rival =
        rival != nullptr && (rival->modified <= table.modified || rival->as_of == release.as_of);
    // Of the two days, the later one decides what is known from then on.
    const bool utc_day_decides = table.utc_day > release.as_of || !follows_rival;
    if (has_two_days && utc_day_decides && settle_on_utc_day(release, stored)) return;

    if (follows_rival) {
      replace(release, *rival, release.as_of);
    } else if (rival != nullptr) {
      pass_over(release, fmt::format("{} is stored under that day, which is its own in UTC.",
                                     printable(rival->name)));
    }
  }

 private:
  using Key = std::tuple<std::string, std::string, Day>;
  static Key key_of(const Release& release, Day day) {
    return {release.source->name, release.target, day};
  }

  /// Returns whether the hub has the release, or an earlier state of it, under its day in UTC.
  bool settle_on_utc_day(Release& release, const TargetHistory& stored) {
    const Day utc_day = release.fetched->table.utc_day;
    if (replaced_.contains(key_of(release, utc_day))) return false;
    if (is_stored_on(utc_day, release, stored)) {
      pass_over(release,
                fmt::format("it is stored under its day in UTC, {}.", format_date(utc_day)));
      return true;
    }
    if (utc_day <= release.as_of) return false;
    const SourceTable* of_evening = stored_rival(release, utc_day, stored);
    if (of_evening == nullptr) return false;
    replace(release, *of_evening, utc_day);
    return true;
  }

  void replace(Release& release, const SourceTable& stored, Day day) {
    release.as_of = day;
    release.rows.set("as_of", Column::constant(Type::Date, Value(day), release.rows.size()));
    release.follows_stored = stored.name == release.origin ? "an earlier report" : stored.name;
    replaced_.insert(key_of(release, day));
  }

  /// The other state of the history that the hub holds under `day`, or null.
  const SourceTable* stored_rival(const Release& release, Day day,
                                  const TargetHistory& stored) const {
    if (!contains(stored.days(), day)) return nullptr;
    for (const SourceTable& rival : release.fetched->table.rivals) {
      if (rival.as_of != day && rival.utc_day != day) continue;
      for (const Release& other : read_rival(hub_, options_, *release.fetched, rival)) {
        if (other.target == release.target && is_stored_on(day, other, stored)) return &rival;
      }
    }
    return nullptr;
  }

  const OpenHub& hub_;
  const IngestOptions& options_;
  const History& history_;
  /// The versions that a later state has been given.
  std::set<Key> replaced_;
};

/// With other definitions than those that stored it, a commit cannot be told by its values.
void warn_of_unknown_version(Release& release, const std::vector<Release>& releases,
                             const TargetHistory& stored) {
  const Day utc_day = release.fetched->table.utc_day;
  const Cover cover(stored.config(), *release.source, release.target, release.series);
  const bool is_explained = std::ranges::any_of(releases, [&](const Release& other) {
    return other.target == release.target && &other != &release &&
           (other.as_of == utc_day || other.fetched->table.utc_day == utc_day);
  });
  if (is_explained || cover.kind() != Cover::Kind::Whole || !contains(stored.days(), utc_day) ||
      is_stored_on(release.as_of, release, stored))
    return;
  release.findings.push_back(
      {Severity::Warning,
       format_message(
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
    const Day utc_day = release.fetched->table.utc_day;
    if (release.rows.size() > 0 && utc_day != kNoDay && utc_day != release.as_of)
      warn_of_unknown_version(release, releases,
                              TargetHistory(hub.config, history, release.target));
  }
  std::ranges::stable_sort(releases, {}, &Release::as_of);
}

}  // namespace hubtarget
