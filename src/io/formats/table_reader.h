// Reading a table from a file, in batches, into the types that the config gives.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>

#include "base/place.h"
#include "io/files/file.h"
#include "table/frame.h"

namespace hubtarget {

enum class Role : uint8_t {
  /// An ID: coded, with numbers cleared of floating-point noise.
  Key,
  /// Any other column: numbers are plain and exact, and a quoted "NA" or "" is text.
  Data,
  /// Cells as they are, for the caller to interpret. Nothing in a text file is null.
  Raw,
};

struct ColumnSpec {
  std::string name;
  Type type = Type::Text;
  Role role = Role::Data;
  /// The text NA is a value here, so only an empty cell is null.
  bool na_is_value = false;
  /// The column's name in the file, if that differs.
  std::string stored_as;
  /// Whether to fill `Batch::loose`. Only for an integer or a logical.
  bool notes_spelling = false;

  const std::string& stored_name() const { return stored_as.empty() ? name : stored_as; }
};
using ColumnSpecs = std::vector<ColumnSpec>;

Fields fields_of(const ColumnSpecs& specs);

/// A column as a file declares it.
struct StoredColumn {
  std::string name;
  /// The hubverse type that holds it exactly. Nothing in CSV and for other types, such as
  /// timestamps.
  std::optional<Type> type;
  /// Arrow's name for the type; empty in CSV.
  std::string physical_type;
  /// "dictionary" or "string_view", if a Parquet file tells Arrow's readers to give its text so.
  std::string text_form;
};

/// A cell that is not of its column's type, which the batch holds as null, or a line that is no
/// row.
struct Fault {
  /// kNoRow for a line that is no row.
  int32_t row = kNoRow;
  /// Set only for such a line. The batch knows the position of a row.
  int64_t position = 0;
  std::string column;
  std::string cell;
  std::string problem;
};

/// The cells of one CSV column that we read as integers or logicals, but Arrow's converter refuses,
/// such as 1.0, 1e+05 and True.
struct LooseCells {
  std::string column;
  int64_t count = 0;
  int32_t first_row = 0;
  std::string first_cell;

  void add(int32_t row, std::string_view cell) {
    if (count == 0) {
      first_row = row;
      first_cell = cell;
    }
    ++count;
  }
};

struct Batch {
  Frame rows;
  /// The place of the first row. Each later row is one further, unless `positions` lists them.
  Place start;
  std::vector<int64_t> positions;
  std::vector<Fault> faults;
  /// As the file's reader found them: `take` and `concat` do not keep them.
  std::vector<LooseCells> loose;

  int64_t position(size_t row) const {
    return positions.empty() ? start.position + static_cast<int64_t>(row) : positions[row];
  }
  Place place(size_t row) const { return {start.file, position(row), start.is_line}; }
  Place place(const Fault& fault) const {
    return {start.file, fault.row == kNoRow ? fault.position : position(fault.row), start.is_line};
  }
  /// Throws DataError for the first fault, ending the message with `advice`.
  void require_clean(std::string_view advice) const;
  /// The given rows, with their places. The result has no faults, so deal with those first.
  Batch take(std::span<const int32_t> wanted) const;
  /// Batches of one file, joined. Requires at least one.
  static Batch concat(const std::vector<Batch>& parts);
};

/// Gives every value that a column can have in some part of a file, or nothing if that is unknown.
using PossibleValues = std::function<std::optional<Values>(const ColumnSpec&)>;
/// Whether a part of a file need not be read.
using SkipTest = std::function<bool(const PossibleValues&)>;

class TableReader {
 public:
  /// Decodes one batch. It may run on any thread, also after the reader is gone.
  using Decode = std::function<Batch()>;

  virtual ~TableReader() = default;
  virtual const std::vector<StoredColumn>& columns() const = 0;
  /// The next part of the file, or an empty function at its end. `specs` must be the same in each
  /// call, and name only columns that the file has.
  virtual Decode next(const ColumnSpecs& specs, const SkipTest& skip) = 0;

  Names column_names() const;
  /// The rest of the file as one batch.
  Batch read_all(const ColumnSpecs& specs);
};

/// Throws if there are too many columns, or two of one name.
void require_sound_header(const std::string& file, const Names& names);
/// Its two parts.
void require_few_columns(const std::string& file, size_t count);
void require_distinct_names(const std::string& file, const Names& names);

/// Converts a column from the type in which it was found to that of `spec`, once per distinct
/// value.
Column convert_column(const Column& found, const ColumnSpec& spec, std::vector<Fault>& faults);
/// Whether a cell that is no date may be a spreadsheet's count of days. It is not read as one,
/// since spreadsheets count from 1899 or from 1904, and R from 1970.
bool is_date_serial(std::string_view cell);
/// What is wrong with a cell that should be of `spec`'s type.
std::string type_problem(const ColumnSpec& spec, std::string_view cell);

}  // namespace hubtarget
