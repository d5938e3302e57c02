#include "ingest/rivals.h"

#include "ingest/releases.h"
#include "ingest/version_edit.h"

namespace hubtarget {

std::vector<Release> read_rival(const OpenHub& hub, const IngestOptions& options,
                                const Fetched& fetched, const SourceTable& rival) {
  const std::vector<Fetched> alone{{rival, fetched.choice}};
  std::vector<Release> releases = read_releases(hub, options, alone).releases;
  for (Release& release : releases) release.fetched = &fetched;
  return releases;
}

bool is_stored_on(Day day, const Release& release, const TargetHistory& stored) {
  if (release.rows.size() == 0 || !contains(stored.days(), day)) return false;
  const Schema& schema = stored.schema();
  const Cover cover(stored.config(), *release.source, release.target, release.series);
  const Frame held = stored.observations(stored.held_on(stored.series_in(cover), day));
  const Rows counterpart = match_rows(release.rows, held, schema.unit);
  const bool has_every_value =
      unmatched(agreeing_rows(release.rows, held, counterpart, {"observation"})).empty();
  if (!has_every_value) return false;
  // The version must have no further unit that the release would withdraw.
  return std::ranges::count(spoken_for(release, cover, held, schema), true) ==
         std::ssize(release.rows);
}

}  // namespace hubtarget
