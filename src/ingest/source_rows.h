// Rows on their way from a source to a release, each with the place that it came from.
#pragma once

#include "base/lazy.h"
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
  /// It is a zero from `fill_zeros`, or is computed from nothing else.
  bool is_filled = false;
  /// It is a total of rows that tasks.json lists, so a wider total needs it, listed or not.
  bool has_listed_part = false;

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
  /// A number for each row, which rows share only if their source rows are the same in every cell.
  Codes identities() const;
};

}  // namespace hubtarget
