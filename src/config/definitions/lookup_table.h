// The `tables` of the definitions file, in which formulas look up cells by key, and by season or
// date.
#pragma once

#include "base/context.h"
#include "config/definitions/seasons.h"
#include "config/definitions/table_filter.h"
#include "config/hubverse/tasks.h"
#include "io/files/folder.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

/// A look-up table of the definitions file: inline or from a file, the same at all times or not.
/// Its columns get their types from the formulas that use them.
class LookupTable {
 public:
  LookupTable(const Yaml& yaml, const Folder& hub, const Tasks& tasks, const Seasons& seasons,
              const Context& context);

  const Fields& keys() const { return keys_; }
  const std::optional<TableFilter>& filter() const { return filter_; }
  bool by_season() const { return std::ranges::any_of(parts_, &Part::is_of_season); }
  bool by_date() const { return std::ranges::any_of(parts_, &Part::is_of_date); }
  bool changes_over_time() const { return by_season() || by_date(); }
  /// The columns that every part has.
  const Names& header() const { return header_; }
  /// A number if every cell is one, else text.
  Type natural_type(const std::string& column) const;
  /// Reads a column in a type, so that `find` can give it. A bad cell is a DataError.
  void load(const std::string& column, Type type);

  /// The cell of each row, or null if the table has no such key or part. `times` holds the names of
  /// seasons, or dates if the table goes by those.
  /// Requires that the column was loaded in that type, and a column in `keys` for each key.
  Column find(const std::string& column, Type type, const std::vector<Column>& keys,
              const Column& times) const;

  struct Part {
    /// The season that it is for, or the date from which it holds. The default part has neither.
    std::string season;
    Day since = kNoDay;
    /// The path in the hub, or else empty, with the cells in `rows`.
    std::string path;
    Frame rows;

    bool is_of_season() const { return !season.empty(); }
    bool is_of_date() const { return since != kNoDay; }
  };
  const std::vector<Part>& parts() const { return parts_; }

 private:
  using Reader = std::function<RawTable(const Names& wanted)>;

  void add_parts(const Yaml& content, bool is_file, const Folder& hub, const Seasons& seasons);
  /// These two complete a part that has only its time.
  void add_inline_part(Part part, const Yaml& rows);
  void add_file_part(Part part, const Yaml& path, const Folder& hub);
  /// A part's key columns, in the form in which they are compared. Errors point at `key_setting`.
  Frame read_keys(const RawTable& table, const Yaml& key_setting, const Tasks& tasks) const;
  /// As `read_keys`, for the keys that a formula asks for.
  Frame comparable(const std::vector<Column>& keys, size_t rows) const;
  /// The part for a season or a date, or else the default one, if there is one.
  std::optional<size_t> part_for(const Value& time) const;
  /// The rows of a part that the filter keeps, with the keys and the `wanted` columns.
  RawTable read_part(size_t part, const Names& wanted) const;
  /// The cells of all parts, one part after another.
  Column read_column(const std::string& column, Type type) const;

  Fields keys_;
  Names header_;
  FormatOptions format_;
  std::optional<TableFilter> filter_;
  std::vector<Part> parts_;
  /// For each part, reads the given columns.
  std::vector<Reader> readers_;
  /// For each part, the keys of its rows.
  std::vector<Frame> keys_of_parts_;
  /// For each key, the values that tasks.json lists, whose spelling a text key is given.
  std::vector<ListedValues> listed_;
  /// For each key, its values in all parts.
  std::vector<ListedValues> own_keys_;
  std::map<std::pair<std::string, Type>, Column> loaded_;
};

}  // namespace hubtarget
