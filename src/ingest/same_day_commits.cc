#include "ingest/same_day_commits.h"

#include <set>

#include "base/errors.h"
#include "ingest/comparison.h"
#include "ingest/releases.h"

namespace hubtarget {
namespace {

/// Adds the rows of `earlier` of which `release` does not speak.
void fill_from(const Release& earlier, Release& release, const HubConfig& config) {
  const Schema& schema = config.time_series();
  const Cover cover = release.cover(config);
  const std::vector<bool> spoken = spoken_for(release, cover, earlier.rows, schema);
  const Rows standing = rows_flagged(spoken, false);
  if (standing.empty()) return;
  release.add_tables_of(earlier);
  const Frame zeros =
      Frame::concat({release.rows.take(release.filled), earlier.rows.take(earlier.filled)});
  release.rows = sort_by(Frame::concat({release.rows, earlier.rows.take(standing)}),
                         schema.sort_columns(config.tasks()));
  const Frame given = Frame::concat({release.series, earlier.series});
  release.series = distinct_rows(release.rows.select(release.series.names()));
  if (!release.periods.empty())
    release.periods =
        gather(release.periods + earlier.periods, match_rows(release.series, given, given.names()));
  release.filled = matched(agreeing_rows(
      release.rows, zeros, match_rows(release.rows, zeros, schema.unit), {"observation"}));
  // A check's finding may be of a row that does not stand.
  std::ranges::copy_if(earlier.findings, std::back_inserter(release.findings),
                       [&](const UpdateFinding& finding) {
                         return !finding.check || standing.size() == earlier.rows.size();
                       });
}

/// The last commit of one day, and the sound releases of the commits before it.
class DayOfCommits {
 public:
  DayOfCommits(const OpenHub& hub, const IngestOptions& options, const History& history,
               const Fetched& last)
      : hub_(hub), history_(history), last_(last) {
    for (const SourceTable& state : last.table.other_states) {
      if (state.as_of != last.table.as_of) continue;
      for (Release& release : read_state(hub, options, last, state))
        keep_if_sound(std::move(release));
    }
  }

  void add_to(std::vector<Release>& releases) const {
    for (const auto& [target, earlier] : earlier_) {
      auto own = std::ranges::find_if(releases, [&, &name = target](const Release& release) {
        return release.fetched == &last_ && release.target == name && release.rows.size() > 0;
      });
      const Release* alone = own == releases.end() ? nullptr : &*own;
      Release all = alone != nullptr ? *alone : earlier[0];
      for (const Release& one : earlier) fill_from(one, all, hub_.config);
      if (alone != nullptr) *own = std::move(all);
      else releases.push_back(std::move(all));
    }
  }

 private:
  /// A faulty commit is most likely what a later one mends, so it refuses nothing.
  void keep_if_sound(Release release) {
    const std::string fault = refusal(release.findings, {});
    if (fault.empty()) {
      if (release.rows.size() > 0) earlier_[release.target].push_back(std::move(release));
      return;
    }
    const bool was_reported_before = bool{history_.find_version(last_.table.as_of)};
    if (was_reported_before) return;
    hub_.context.warn(
        fmt::format("{}\n  This commit is left out, since {} follows it on the same day.", fault,
                    printable(last_.table.name)));
  }

  const OpenHub& hub_;
  const History& history_;
  const Fetched& last_;
  /// By target, newest first.
  std::map<std::string, std::vector<Release>> earlier_;
};

}  // namespace

void join_same_day_commits(const OpenHub& hub, const IngestOptions& options, const History& history,
                           std::vector<Release>& releases) {
  // They point into one vector, so they are in the order of their days.
  std::set<const Fetched*> days;
  std::set<const Fetched*> refused;
  for (const Release& release : releases) {
    if (release.source->kind == ReleaseKind::Snapshot ||
        release.fetched->table.other_states.empty())
      continue;
    if (refusal(release.findings, {}).empty()) days.insert(release.fetched);
    else refused.insert(release.fetched);
  }
  for (const Fetched* last : days) {
    if (!refused.contains(last)) DayOfCommits(hub, options, history, *last).add_to(releases);
  }
  std::ranges::stable_sort(releases, {}, &Release::as_of);
}

}  // namespace hubtarget
