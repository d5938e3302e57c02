// Releases beside the versions before them, for a person to look at.
#pragma once

#include "ingest/version_edit.h"

namespace hubtarget {

struct ReleaseReview {
  std::string target;
  std::string source;
  /// The file or address.
  std::string origin;
  /// kNoDay if unknown.
  Day as_of = kNoDay;
  /// Of the version that it is compared with: `as_of` if it replaces that, kNoDay if there is
  /// none, or kUnversioned.
  Day previous_day = kNoDay;
  /// Its cover before and after, with the unit columns and `observation`. Neither has columns if
  /// the release could not be read.
  Frame earlier;
  Frame later;
  Findings findings;
  bool is_refused = false;
  /// False if the hub has it already.
  bool changes = true;
};

/// Keeps the first few releases that are refused. Of the others it keeps a few for each source and
/// target: those with marked series before the rest, and the last before earlier ones.
class Reviews {
 public:
  /// `stored` is as it was before the edit, and `findings` are the guards'.
  void add(const TargetHistory& stored, const ReleaseEdit& edit, const Findings& findings,
           bool is_refused);
  /// For a release that is refused before an edit is planned.
  void add_unplanned(const HubConfig& config, const History& history, const Release& release);

  const std::vector<ReleaseReview>& all() const { return reviews_; }

 private:
  void keep(ReleaseReview review);

  std::vector<ReleaseReview> reviews_;
};

}  // namespace hubtarget
