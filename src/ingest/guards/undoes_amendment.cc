// A release that comes in the place of one that `amend` has removed or changed.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {

Findings undoes_amendment(const GuardInput& input) {
  const Release& release = input.release();
  if (release.undoes.empty()) return {};
  Names commands;
  for (const AmendedDelivery& amended : release.undoes)
    add_once(commands, fmt::format("`hubtarget amend {}`", printable(amended.amendment)));
  const std::string amendments = join(commands, " and ");
  Findings findings;
  if (release.is_of_history) {
    findings.push_back(
        {Severity::NeedsReplace,
         fmt::format("{} has changed since {}, and would undo that.", release.subject(),
                     amendments),
         spell_options("If it has been corrected, give --replace. Otherwise remove the file, or "
                       "leave the amended rows out with the source's `filter`.")});
  }
  findings.push_back({Severity::Warning, fmt::format("{} is loaded again, in spite of {}.",
                                                     release.subject(), amendments)});
  return findings;
}

}  // namespace hubtarget::guards
