// The deliveries that make a version, and what each of them speaks for.
#pragma once

#include "ingest/version_edit.h"

namespace hubtarget {

/// A delivery of the new version: a release that gets an entry, or a stored one that is kept.
struct Speaker {
  ReleaseKind kind;
  /// The series of its cover, and those among them that it lacks because they have ended.
  SeriesIds covered;
  SeriesIds ended;
  /// One of these is set.
  const ReleaseEdit* fresh = nullptr;
  KeptDelivery* kept = nullptr;
  /// For a kept one: its source's totals, and the levels that this run has brought for them.
  SourceDefinition source;
  SeriesIds absent_parts;

  /// Those of `cells` of which a window or changes say nothing.
  Cells unspoken(const TargetHistory& stored, const Cells& cells) const;
};

/// The part of a release's edit that its cover and the history settle. `all` are the releases of
/// its version.
ReleaseEdit start_edit(const Accounts& accounts, Day version, const Release& release,
                       const std::vector<const Release*>& all);

/// If its source has another cover by now, it speaks only for what it delivered or withdrew. Its
/// totals are those that it had.
/// `changed_before` is as in `PlanInputs`.
Speaker speaker_of(const Accounts& accounts, Day version, KeptDelivery& kept,
                   const SeriesIds& changed_before);

}  // namespace hubtarget
