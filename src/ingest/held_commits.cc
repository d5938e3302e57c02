#include "ingest/held_commits.h"

#include <ranges>

#include "base/errors.h"
#include "history/accounts.h"
#include "ingest/comparison.h"
#include "ingest/releases.h"

namespace hubtarget {
namespace {

void pass_over(Release& release, const std::string& cause) {
  release.rows = release.rows.take(Rows());
  release.shaping = {};
  release.findings = {
      {Severity::Note, fmt::format("{} is passed over: {}", release.subject(), cause)}};
}

/// Whether the version of `day` has just what the release says, wherever it speaks.
bool has_rows_of(const Release& release, Day day, const TargetHistory& stored) {
  if (release.rows.size() == 0 || !contains(stored.days(), day)) return false;
  const Schema& schema = stored.schema();
  const Cover cover = release.cover(stored.config());
  const Frame held = stored.observations(stored.held_on(stored.series_in(cover), day));
  const Rows counterpart = match_rows(release.rows, held, schema.unit);
  return unmatched(agreeing_rows(release.rows, held, counterpart, {"observation"})).empty() &&
         std::ranges::count(spoken_for(release, cover, held, schema), true) ==
             std::ssize(release.rows);
}

bool is_unlogged(const Account& account) {
  return account.is_in_doubt || std::ranges::any_of(account.deliveries, [](const Delivery& one) {
           return one.entry.is_adopted;
         });
}

/// Places one release of a history among the stored versions of its target.
class CommitPlacer {
 public:
  CommitPlacer(const OpenHub& hub, const IngestOptions& options, const Accounts& accounts,
               Release& release)
      : hub_(hub),
        options_(options),
        accounts_(accounts),
        release_(release),
        own_(release.fetched->table) {}

  /// `is_utc_day_free` is false if a later commit has been given that day.
  void place(bool is_utc_day_free) {
    const Day day = release_.as_of;
    if (has_rows_of(release_, day, accounts_.target())) return;
    const SourceTable* here = logged_state(day);
    // The hub has this very commit with other rows, as after a change of the definitions.
    if (here == &own_) return;
    if (here == nullptr) here = equal_state(day);
    const bool follows = here != nullptr && (here->modified <= own_.modified || here->as_of == day);

    // Of the two days, the later one decides what is known from then on.
    const bool has_two_days = own_.utc_day != kNoDay && own_.utc_day != day;
    if (has_two_days && is_utc_day_free && (own_.utc_day > day || !follows) && place_by_utc())
      return;
    if (follows) {
      follow(*here, day);
    } else if (here != nullptr) {
      pass_over(release_, fmt::format("{} is stored under that day, which is its own in UTC.",
                                      printable(here->name)));
    }
  }

 private:
  /// Returns whether the hub has the release, or an earlier state of it, under its day in UTC.
  bool place_by_utc() {
    const Day day = own_.utc_day;
    const SourceTable* there = logged_state(day);
    if (there == nullptr && is_unlogged(accounts_.on(day)))
      there = has_rows_of(release_, day, accounts_.target()) ? &own_ : equal_state(day);
    if (there == &own_) {
      pass_over(release_, fmt::format("it is stored under its day in UTC, {}.", format_date(day)));
      return true;
    }
    if (there == nullptr || day < release_.as_of) return false;
    follow(*there, day);
    return true;
  }

  void follow(const SourceTable& stored, Day day) {
    release_.as_of = day;
    release_.rows.set("as_of", Column::constant(Type::Date, Value(day), release_.rows.size()));
    const bool is_named_alike = &stored != &own_ && stored.name == release_.origin;
    release_.follows_stored = is_named_alike ? "an earlier report" : stored.name;
  }

  /// Newest first.
  std::vector<const SourceTable*> states() const {
    std::vector<const SourceTable*> all{&own_};
    for (const SourceTable& other : own_.other_states) all.push_back(&other);
    return all;
  }

  /// The newest state that the log names for that day, or null.
  const SourceTable* logged_state(Day day) const {
    for (const SourceTable* state : states()) {
      for (const Delivery& delivery : accounts_.on(day).deliveries) {
        const bool is_own = delivery.entry.source == release_.source->name;
        if (is_own && contains(delivery.entry.from, state->log_name())) return state;
      }
    }
    return nullptr;
  }

  /// For a version whose entry names no state, as before the log: one with just its rows, or null.
  const SourceTable* equal_state(Day day) const {
    if (!contains(accounts_.target().days(), day)) return nullptr;
    for (const SourceTable* state : states()) {
      if (state->as_of != day && state->utc_day != day) continue;
      for (const Release& other : read_state(hub_, options_, *release_.fetched, *state)) {
        if (other.target == release_.target && has_rows_of(other, day, accounts_.target()))
          return state;
      }
    }
    return nullptr;
  }

  const OpenHub& hub_;
  const IngestOptions& options_;
  const Accounts& accounts_;
  Release& release_;
  const SourceTable& own_;
};

/// With other definitions than those that stored it, an unlogged commit cannot be told by its rows.
void warn_of_unknown_version(Release& release, const std::vector<Release>& releases,
                             const Accounts& accounts) {
  const Day utc_day = release.fetched->table.utc_day;
  if (release.rows.size() == 0 || utc_day == kNoDay || utc_day == release.as_of) return;
  const TargetHistory& stored = accounts.target();
  const Cover cover = release.cover(stored.config());
  const bool is_explained = std::ranges::any_of(releases, [&](const Release& other) {
    return other.target == release.target && &other != &release &&
           (other.as_of == utc_day || other.fetched->table.utc_day == utc_day);
  });
  if (is_explained || cover.kind() != Cover::Kind::Whole || !is_unlogged(accounts.on(utc_day)) ||
      has_rows_of(release, release.as_of, stored))
    return;
  release.findings.push_back(
      {Severity::Warning,
       format_message(
           "{} is dated {}, and the hub has other values for its day in UTC, {}. If those "
           "came from this commit, they stay: replace them with --from, --as-of and --replace.",
           release.subject(), format_date(release.as_of), format_date(utc_day))});
}

}  // namespace

void follow_held_commits(const OpenHub& hub, const IngestOptions& options, const History& history,
                         std::vector<Release>& releases) {
  if (!hub.config.time_series().versioned() || history.versions().empty()) return;
  std::map<std::string, Accounts> by_target;
  // By source, target and day: the versions that a later state has been given.
  std::set<std::tuple<std::string, std::string, Day>> taken;
  // The newest first, since a commit whose day in UTC is given to a later one must be stored anew.
  for (Release& release : std::views::reverse(releases)) {
    const SourceTable& table = release.fetched->table;
    const bool has_two_days = table.utc_day != kNoDay && table.utc_day != release.as_of;
    if (release.rows.size() == 0 || (!has_two_days && table.other_states.empty())) continue;
    const Accounts& accounts =
        by_target.try_emplace(release.target, hub.config, history, release.target).first->second;
    const std::string& source = release.source->name;
    CommitPlacer(hub, options, accounts, release)
        .place(!taken.contains({source, release.target, table.utc_day}));
    if (!release.follows_stored.empty()) taken.emplace(source, release.target, release.as_of);
    warn_of_unknown_version(release, releases, accounts);
  }
  std::ranges::stable_sort(releases, {}, &Release::as_of);
}

}  // namespace hubtarget
