#include "ingest/acceptance.h"

#include <ranges>

#include "base/errors.h"
#include "base/time_zone.h"

namespace hubtarget {
namespace {

std::string how_to_accept(const Release& release) {
  const SourceDefinition& source = *release.source;
  const std::string day = format_date(release.as_of);
  if (source.accepted.empty()) {
    return fmt::format(
        "To force this release alone, give the source {} the line `accepted: {{{}: REASON}}`.",
        quote(source.name), day);
  }
  return fmt::format(
      "To force this release alone, add `{}: REASON` under `accepted` in the source {}.", day,
      quote(source.name));
}

}  // namespace

bool is_accepted(const Release& release) {
  return release.source->accepted.contains(release.as_of);
}

Findings with_acceptance(const Release& release, Findings findings) {
  if (!is_accepted(release)) {
    const auto last = std::ranges::find(std::views::reverse(findings), Severity::NeedsForce,
                                        &UpdateFinding::severity);
    // A day in the future is far more likely to be mistyped.
    const bool has_day = release.as_of != kNoDay && release.as_of <= TimeZone().today() + 1;
    if (last != findings.rend() && !release.source->name.empty() && has_day)
      last->advice += " " + how_to_accept(release);
    return findings;
  }
  for (UpdateFinding& finding : findings) {
    if (!contains(std::array{Severity::Advisory, Severity::Warning, Severity::NeedsForce},
                  finding.severity))
      continue;
    finding.severity = Severity::Accepted;
    finding.text += fmt::format(" This release is accepted: {}.",
                                quote(release.source->accepted.at(release.as_of)));
  }
  return findings;
}

}  // namespace hubtarget
