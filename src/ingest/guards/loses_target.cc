// A table that gave several targets last time, and now lacks one of them altogether.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

/// The targets that came with the release's own in its source's last delivery. Of an adopted one,
/// that may be any other target of its version.
Names companions(const GuardInput& input, const LogEntry& last) {
  if (!last.is_adopted) return last.other_targets;
  Names labels;
  if (input.source().name.empty() || last.day == kNoDay) return labels;
  for (const Target& target : input.hub.config.tasks().targets) {
    const TargetHistory other(input.hub.config, input.stored.history(), target.label);
    if (target.label != input.release().target && contains(other.days(), last.day))
      labels.push_back(target.label);
  }
  return labels;
}

bool is_given_today(const GuardInput& input, const std::string& target) {
  const Day today = input.release().as_of;
  const auto gives_it = [&](const Release& release) {
    return release.target == target && release.as_of == today;
  };
  if (std::ranges::any_of(input.all_releases, gives_it)) return true;
  const History& history = input.stored.history();
  if (!input.schema().versioned())
    return today != kNoDay && !history.log().entries(target, today).empty();
  return contains(TargetHistory(input.hub.config, history, target).days(), today);
}

}  // namespace

Findings loses_target(const GuardInput& input) {
  const SourceDefinition& source = input.source();
  const bool names_one_target = !source.target.empty();
  if (names_one_target || source.kind == ReleaseKind::Changes) return {};
  const Delivery* last = input.accounts.last_delivery(input.own.series, input.day_before());
  if (last == nullptr) return {};
  const SourceDefinition* before = predecessor_of(input.hub.config, source, input.release().target);
  if (last->entry.source != source.name &&
      (before == nullptr || last->entry.source != before->name))
    return {};

  Findings findings;
  for (const std::string& target : companions(input, last->entry)) {
    if (input.hub.config.tasks().find_target(target) == nullptr || is_given_today(input, target))
      continue;
    const auto sources = living_sources(input.hub.config, target, input.release().as_of);
    const bool is_its_source =
        std::ranges::find(sources, source.name, &SourceDefinition::name) != sources.end();
    if (!is_its_source && !(sources.empty() && source.name.empty())) continue;
    // Without a declared source or a logged entry, the target may just come in a file of its own.
    const bool is_certain = is_its_source && sources.size() == 1 && !last->entry.is_adopted;
    findings.push_back(
        {is_certain ? Severity::NeedsForce : Severity::Warning,
         fmt::format("{}: it has no row of {}, which came with it last time. That target's stored "
                     "rows still stand.",
                     printable(input.release().origin), quote(target)),
         spell_options("It may be cut short. If it is right, give --force.")});
  }
  return findings;
}

}  // namespace hubtarget::guards
