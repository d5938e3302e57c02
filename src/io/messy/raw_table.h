// A table from outside the hub, whose cells are interpreted only when they are asked for.
#pragma once

#include "hubtarget/options.h"
#include "io/formats/table_reader.h"
#include "io/messy/spellings.h"

namespace hubtarget {

/// What a reader of a raw column knows about it.
struct CellHints {
  /// The values that tasks.json lists for it, to which damaged spellings are restored.
  const Values* listed = nullptr;
  /// Cells that stand for a missing value, besides the usual ones.
  Names missing;
  /// Its numbers are counts, which can settle what "1,234" means.
  bool whole = false;
  /// Its dates are written as weeks, and stand for each week's last day.
  std::optional<WeekSystem> weeks;
  /// Unless it is empty: the rows that will be used. A cell that only others have is missing if it
  /// cannot be read in any way.
  std::vector<bool> needed;
};

/// A table from outside the hub's datasets, read leniently: a source release or a look-up table.
/// Cells are interpreted only when a column is asked for, in the type that the config gives it. A
/// cell that could mean two things is a DataError that names the setting which settles it.
class RawTable {
 public:
  /// Reads CSV or JSON, either gzipped or not, or Parquet. Only the `wanted` columns are kept; they
  /// also identify the header. A CSV column with no name is wanted as "column 3", by its position.
  static RawTable read(const File& file, const Names& wanted, const FormatOptions& format,
                       int64_t limit);
  /// Reads a table whose columns have types of their own.
  static RawTable read(TableReader& reader, const std::string& name, const Names& wanted);
  /// The pages of one reply as one table, whose rows are numbered throughout. Requires a page.
  static RawTable read_pages(const std::string& name, const std::vector<File>& pages,
                             const Names& wanted, const FormatOptions& format, int64_t limit);
  RawTable(Batch cells, Names header, FormatOptions format);

  size_t size() const { return cells_.rows.size(); }
  const std::string& name() const { return cells_.start.file; }
  /// Every column name in the file.
  const Names& header() const { return header_; }
  /// The names by which its columns without one can be reached.
  const Names& unnamed() const { return unnamed_; }
  Place header_place() const { return header_place_; }
  Place place(size_t row) const { return cells_.place(row); }
  /// The file, and whether positions in it are lines.
  const Place& place_of_rows() const { return cells_.start; }
  /// The wanted columns, uninterpreted.
  const Batch& cells() const { return cells_; }
  /// Whether a wanted column is present, in any case and spacing.
  bool has(const std::string& column) const;
  RawTable take(std::span<const int32_t> rows) const;
  /// A copy that has notes of its own, so that another thread can read it.
  RawTable with_format(FormatOptions format) const;
  RawTable with_column(const std::string& name, Column cells) const;
  /// The columns that can be wanted together: those whose name no other has.
  Names distinct_columns() const;

  /// Requires has(column).
  Column get(const std::string& column, Type type, const CellHints& hints = {}) const;
  /// A sentence on what had to be understood so far, or empty.
  std::string understood() const;

 private:
  class Interpreter;
  static RawTable read_csv(std::string text, const std::string& name, const Names& wanted,
                           const FormatOptions& format, Names& notes);
  static RawTable read_json(std::string text, const std::string& name, const Names& wanted,
                            const FormatOptions& format);
  /// Throws DataError unless `page` can follow the pages of this table.
  void require_like_first_page(const RawTable& page) const;
  /// The file's own spelling of `column`. Throws DataError if several columns could be meant.
  std::optional<std::string> stored_name(const std::string& column) const;

  Batch cells_;
  Names header_;
  Names unnamed_;
  Place header_place_;
  FormatOptions format_;
  char delimiter_ = ',';
  /// Its rows name their own columns, as JSON records do.
  bool is_sparse_ = false;
  /// Shared with the tables taken from this one.
  std::shared_ptr<Names> notes_ = std::make_shared<Names>();
};

}  // namespace hubtarget
