#pragma once

#include "base/context.h"
#include "config/definitions/seasons.h"
#include "config/definitions/table_filter.h"
#include "config/hubverse/tasks.h"
#include "io/files/folder.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

/// The `format` setting of a table or a source.
FormatOptions read_format(const Yaml* yaml);

/// A look-up table of the definitions file: inline or from a file, the same in all seasons or not.
/// Its columns get their types from the formulas that use them.
class LookupTable {
 public:
  LookupTable(const Yaml& yaml, const Folder& hub, const Tasks& tasks, const Seasons& seasons,
              const Context& context);

  const Fields& keys() const { return keys_; }
  const std::optional<TableFilter>& filter() const { return filter_; }
  bool by_season() const { return parts_.size() > 1 || !parts_[0].season.empty(); }
  /// The columns that every season has.
  const Names& header() const { return header_; }
  /// A number if every cell is one, else text.
  Type natural_type(const std::string& column) const;
  /// Reads a column in a type, so that `find` can give it. A bad cell is a DataError.
  void load(const std::string& column, Type type);

  /// The cell of each row, or null if the table has no such key or season. `seasons` holds names.
  Column find(const std::string& column, Type type, const std::vector<Column>& keys,
              const Column& seasons) const;

  struct Part {
    /// Empty for every season that has no part of its own.
    std::string season;
    /// The path in the hub, or else empty, with the cells in `rows`.
    std::string path;
    Frame rows;
  };
  const std::vector<Part>& parts() const { return parts_; }

 private:
  void add_part(const std::string& season, const Yaml& yaml, bool is_file, const Folder& hub);
  /// The rows of a part that the filter keeps, with the keys and the `wanted` columns.
  RawTable read_part(size_t part, const Names& wanted) const;
  Column read_column(const std::string& column, Type type, const CellHints& hints) const;

  Fields keys_;
  Names header_;
  FormatOptions format_;
  std::optional<TableFilter> filter_;
  std::vector<Part> parts_;
  /// For each part, reads the given columns.
  std::vector<std::function<RawTable(const Names&)>> readers_;
  std::vector<ListedValues> listed_;
  /// The keys of all parts, with each row's part.
  Frame index_;
  std::map<std::pair<std::string, Type>, Column> loaded_;
};

}  // namespace hubtarget
