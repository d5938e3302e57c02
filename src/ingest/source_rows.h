// Rows on their way from a source to a release, each with the place that it came from.
#pragma once

#include "base/lazy.h"
#include "base/period.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

struct SourceFile {
  SourceFile(Place first, std::function<std::optional<Batch>()> read_all)
      : start(std::move(first)), all_cells(std::move(read_all)) {}

  /// Its name, and whether positions in it are lines.
  Place start;
  /// Every named column, as it is written; nothing if some cannot be read. Mapping reads only the
  /// columns that it needs, so this is read only if rows must be told apart.
  Lazy<std::optional<Batch>> all_cells;
};

struct RowOrigin {
  // Two values of `magnitude`, both below that of any number.
  /// The observation is as the source gave it.
  static constexpr int16_t kDelivered = -2000;
  /// It is computed, but from no term that is larger than itself.
  static constexpr int16_t kOwnMagnitude = -1000;

  int64_t position = 0;
  /// An index into `SourceRows::files`.
  int32_t file = 0;
  /// For an attribute from a table with dates: the date of its row there.
  Day attribute_date = kNoDay;
  /// For a computed observation: the power of ten of the largest term behind it. Only 15 digits
  /// from there on are more than noise, and it is rounded to them once, after the last step.
  int16_t magnitude = kDelivered;
  /// The rows of the source that have been summed into it.
  int32_t source_rows = 1;
  /// What it measures, once shaping has settled that. See `Stretch`.
  Period period = Period::Weekly;
  bool is_period_assumed = false;
  /// It is from an earlier window, and only there for the first period of this one.
  bool is_joined = false;
  /// The filter could not decide on it. It is only there to keep a zero out of its place.
  bool is_undecided = false;
  /// It is a zero from `fill_zeros`, or is computed from nothing else.
  bool is_filled = false;
  /// With `fill_zeros`: one of its source rows is so small that it may well be zero on another
  /// date.
  bool has_small_part = false;
  /// It is a total of rows that tasks.json lists, so a wider total needs it, listed or not.
  bool has_listed_part = false;

  /// Those of `source_rows` that this release has.
  int32_t own_rows() const { return is_joined ? 0 : source_rows; }
  /// Records that the observation is computed from a term of this size.
  void add_term(double term) {
    const bool has_magnitude = std::isfinite(term) && term != 0;
    const auto own = has_magnitude ? static_cast<int16_t>(magnitude_of(term)) : kOwnMagnitude;
    magnitude = std::max(magnitude, own);
  }
};

struct SourceRows {
  /// With the time series' columns.
  Frame rows;
  /// A computed row has the place of the first row behind it.
  std::vector<RowOrigin> origins;
  std::vector<std::shared_ptr<const SourceFile>> files;

  /// Requires at least one part.
  static SourceRows concat(const std::vector<SourceRows>& parts);

  size_t size() const { return rows.size(); }
  Place place(size_t row) const;
  SourceRows take(std::span<const int32_t> wanted) const;
  /// A batch for each file that has rows.
  std::vector<Batch> by_file() const;
  /// Every cell of each row's source row, as text and under its folded name; or nothing if they
  /// cannot all be read.
  std::optional<Frame> cells() const;
};

}  // namespace hubtarget
