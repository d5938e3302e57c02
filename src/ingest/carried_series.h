// Which series of a stored version were delivered on its day, and which were only carried into it.
//
// The datasets record no source, so this is told from the rows: a carried series repeats its
// version before, in a version that another source had reason to make.
#pragma once

#include <map>

#include "history/target_history.h"

namespace hubtarget {

class CarriedSeries {
 public:
  CarriedSeries() = default;
  /// For the versions from `first_day` on. It must see them before any is edited, since an edit
  /// hides that the next version was a copy.
  CarriedSeries(const TargetHistory& stored, Day first_day);

  /// What a stored version holds of one cover.
  class InCover {
   public:
    /// Whether nobody delivered the series that day, so that the version has at most a copy of it.
    /// None stands for a series that the history lacks.
    ///
    ///   the cover is whole, or is declared and has a change or is all there is   no
    ///   else, the version lacks the series                                       yes
    ///   else, the series changed                                                 no
    ///   else, the version has a change, or a series outside the cover            yes
    ///   else (it only repeats this cover, so this source made it)                no
    bool is_open(SeriesId series) const;
    /// Whether it is there, and the same as in its version before.
    bool repeats(SeriesId series) const;

   private:
    friend CarriedSeries;
    PerSeries<bool> held_;
    PerSeries<bool> changed_;
    bool delivered_whole_ = false;
    bool another_source_spoke_ = false;
  };
  /// `series` are those of the cover. `day` is that of a version that holds the target.
  InCover in_cover(Day day, Cover::Kind kind, const SeriesIds& series) const;

 private:
  struct Version {
    /// These lack the series that are added to the history later.
    PerSeries<bool> held;
    PerSeries<bool> changed;
  };
  std::map<Day, Version> versions_;
};

}  // namespace hubtarget
