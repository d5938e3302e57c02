#include "io/parquet_reader.h"

#include <arrow/array.h>
#include <arrow/io/interfaces.h>
#include <arrow/record_batch.h>
#include <arrow/table.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/schema.h>
#include <parquet/column_reader.h>
#include <parquet/statistics.h>

#include "base/input_limits.h"
#include "io/arrow_import.h"
#include "io/arrow_status.h"

namespace hubtarget {
namespace {

/// Larger row groups are decoded in slices, one after another, to bound memory.
constexpr int64_t kWholeGroupRows = 1 << 20;
constexpr int64_t kSliceRows = 1 << 18;

/// Parquet's own layer throws, where Arrow's returns a status.
template <class Action>
auto reading(const std::string& file, const Action& action) {
  try {
    return action();
  } catch (const parquet::ParquetException& error) {
    fail_reading(file, error.what());
  }
}

struct OpenFile {
  std::string name;
  std::shared_ptr<arrow::io::RandomAccessFile> input;
  std::shared_ptr<parquet::FileMetaData> metadata;

  std::unique_ptr<parquet::ParquetFileReader> low_level_reader() const {
    parquet::ReaderProperties properties;
    properties.set_page_checksum_verification(true);
    return parquet::ParquetFileReader::Open(input, properties, metadata);
  }

  /// Arrow's readers are not made to be shared, so each job has its own.
  std::shared_ptr<parquet::arrow::FileReader> reader() const {
    parquet::ArrowReaderProperties properties(/*use_threads=*/false);
    properties.set_pre_buffer(false);
    properties.set_batch_size(kSliceRows);
    for (int i = 0; i < metadata->num_columns(); ++i) properties.set_read_dictionary(i, true);
    return check_read(parquet::arrow::FileReader::Make(arrow::default_memory_pool(),
                                                       low_level_reader(), properties),
                      name);
  }

  int leaf(const ColumnSpec& spec) const {
    const int index = metadata->schema()->ColumnIndex(spec.stored_name());
    if (index < 0)
      fail_data("{}: column {} holds lists or records. Store one value in each cell.",
                printable(name), quote(spec.stored_name()));
    return index;
  }

  std::vector<int> leaves(const ColumnSpecs& specs) const {
    std::vector<int> indices;
    for (const ColumnSpec& spec : specs) add_once(indices, leaf(spec));
    return indices;
  }
};

Batch import_table(const arrow::Table& table, const ColumnSpecs& specs, const Place& start) {
  Batch batch{.rows = Frame(table.num_rows()), .start = start};
  for (const ColumnSpec& spec : specs) {
    batch.rows.set(spec.name, import_column(*table.GetColumnByName(spec.stored_name()), spec,
                                            start.file, batch.faults));
  }
  return batch;
}

/// The dictionary of a text column, if every page of the row group uses it.
std::optional<Values> text_dictionary(parquet::RowGroupReader& group, int leaf) {
  const auto column = group.ColumnWithExposeEncoding(leaf, parquet::ExposedEncoding::DICTIONARY);
  if (column->GetExposedEncoding() != parquet::ExposedEncoding::DICTIONARY) return std::nullopt;
  const parquet::ByteArray* entries = nullptr;
  int32_t size = 0;
  int16_t level = 0;
  int32_t index = 0;
  int64_t read = 0;
  static_cast<parquet::ByteArrayReader&>(*column).ReadBatchWithDictionary(
      1, &level, nullptr, &index, &read, &entries, &size);
  Values values;
  for (int32_t i = 0; i < size; ++i) values.emplace_back(std::string(std::string_view(entries[i])));
  return values;
}

class ParquetReader final : public TableReader {
 public:
  explicit ParquetReader(const File& file) : file_{file.name(), file.open(), nullptr} {
    reading(file_.name, [&] {
      file_.metadata = parquet::ReadMetaData(file_.input);
      std::shared_ptr<arrow::Schema> schema;
      check_read(parquet::arrow::FromParquetSchema(file_.metadata->schema(), &schema), file_.name);
      for (const auto& field : schema->fields()) columns_.push_back(describe_field(*field));
    });
    require_sound_header(file_.name, column_names());
  }

  const std::vector<StoredColumn>& columns() const override { return columns_; }

  Decode next(const ColumnSpecs& specs, const SkipTest& skip) override {
    return reading(file_.name, [&]() -> Decode {
      while (true) {
        if (Decode slice = next_slice(specs)) return slice;
        if (group_ == file_.metadata->num_row_groups()) return nullptr;
        const int group = group_++;
        const int64_t rows = file_.metadata->RowGroup(group)->num_rows();
        if (rows == 0 ||
            (skip && skip([&](const ColumnSpec& spec) { return possible_values(group, spec); }))) {
          next_row_ += rows;
          continue;
        }
        require_plausible_size(group, specs);
        if (rows <= kWholeGroupRows) return whole_group(group, rows, specs);
        slice_owner_ = file_.reader();
        slices_ = check_read(slice_owner_->GetRecordBatchReader({group}, file_.leaves(specs)),
                             file_.name);
      }
    });
  }

 private:
  Place advance(int64_t rows) {
    return {file_.name, std::exchange(next_row_, next_row_ + rows), false};
  }

  void require_plausible_size(int group, const ColumnSpecs& specs) const {
    const auto metadata = file_.metadata->RowGroup(group);
    for (const int leaf : file_.leaves(specs)) {
      if (metadata->ColumnChunk(leaf)->total_uncompressed_size() > limits::kSourceBytes)
        fail_too_large(file_.name + ", one column of a row group", limits::kSourceBytes);
    }
  }

  Decode whole_group(int group, int64_t rows, const ColumnSpecs& specs) {
    return [file = file_, group, specs, start = advance(rows)] {
      const auto table = reading(file.name, [&] {
        return check_read(file.reader()->ReadRowGroup(group, file.leaves(specs)), file.name);
      });
      return import_table(*table, specs, start);
    };
  }

  Decode next_slice(const ColumnSpecs& specs) {
    const auto rows = slices_ ? check_read(slices_->Next(), file_.name) : nullptr;
    if (!rows) {
      slices_.reset();
      return nullptr;
    }
    return [table = arrow::Table::Make(rows->schema(), rows->columns(), rows->num_rows()), specs,
            start = advance(rows->num_rows())] { return import_table(*table, specs, start); };
  }

  std::optional<Values> possible_values(int group, const ColumnSpec& spec) const {
    const auto stored = std::ranges::find(columns_, spec.stored_name(), &StoredColumn::name);
    if (stored == columns_.end() || stored->type != spec.type) return std::nullopt;
    const int leaf = file_.leaf(spec);
    const auto row_group = file_.metadata->RowGroup(group);
    const auto statistics = row_group->ColumnChunk(leaf)->statistics();
    if (!statistics || !statistics->HasNullCount()) return std::nullopt;
    std::optional<Values> values;
    if (spec.type == Type::Text) {
      values = text_dictionary(*file_.low_level_reader()->RowGroup(group), leaf);
    } else if (spec.type == Type::Date && statistics->physical_type() == parquet::Type::INT32 &&
               statistics->HasMinMax()) {
      const auto& range = static_cast<const parquet::Int32Statistics&>(*statistics);
      if (int64_t{range.max()} - range.min() > limits::kWindowPeriods) return std::nullopt;
      values.emplace();
      for (int64_t day = range.min(); day <= range.max(); ++day)
        values->emplace_back(static_cast<double>(day));
    }
    if (!values) return values;
    if (statistics->null_count() > 0) values->emplace_back();
    std::vector<Fault> faults;
    const Column converted = convert_column(Column::of(spec.type, *values), spec, faults);
    return faults.empty() ? std::optional(converted.levels()) : std::nullopt;
  }

  OpenFile file_;
  std::vector<StoredColumn> columns_;
  int group_ = 0;
  int64_t next_row_ = 1;
  std::shared_ptr<parquet::arrow::FileReader> slice_owner_;
  std::unique_ptr<arrow::RecordBatchReader> slices_;
};

}  // namespace

std::unique_ptr<TableReader> open_parquet(const File& file) {
  return std::make_unique<ParquetReader>(file);
}

}  // namespace hubtarget
