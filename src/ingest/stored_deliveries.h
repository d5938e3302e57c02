// What becomes of a day's stored deliveries when further releases come for that day.
#pragma once

#include "ingest/version_edit.h"

namespace hubtarget {

/// A release takes the place of what its source delivered within its cover. Another source's rows
/// give way only to a conflict, or to `replace`. In an unversioned hub, the later release wins.
class StoredDeliveries {
 public:
  /// The arguments must outlive it.
  StoredDeliveries(const Accounts& stored, Day version, const PlanInputs& inputs);

  /// Takes from the stored deliveries the rows that give way. Sets `is_repeat` and `is_logged`, and
  /// `replaces` where another source's rows go.
  void give_way_to(std::vector<ReleaseEdit>& releases);
  /// Those that have rows left.
  std::vector<KeptDelivery> kept() const;
  /// Whether the release's source may have delivered the series that day, or withheld it from its
  /// cover. None stands for a series that the history lacks.
  bool was_delivered(const ReleaseEdit& own, SeriesId series) const;

 private:
  struct Overlap;
  Overlap overlap_with(const ReleaseEdit& own) const;
  bool is_own(const ReleaseEdit& own, const Delivery& delivery) const;
  bool is_repeated_by(const ReleaseEdit& own, const Overlap& overlap) const;
  bool deserves_entry(const ReleaseEdit& own) const;
  void take_own_rows(const ReleaseEdit& own, const Overlap& overlap);
  void take_other_rows(ReleaseEdit& own, const Overlap& overlap);
  bool may_replace(const ReleaseEdit& own) const;

  const TargetHistory& stored_;
  const Account& account_;
  const PlanInputs& inputs_;
  VersionRows rows_;
  /// For each of the account's deliveries, the rows that it had, and those that it has left.
  std::vector<RowFlags> had_;
  std::vector<RowFlags> left_;
  bool logs_any_ = false;
};

}  // namespace hubtarget
