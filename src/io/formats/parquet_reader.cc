#include "io/formats/parquet_reader.h"

#include <arrow/array.h>
#include <arrow/io/interfaces.h>
#include <arrow/record_batch.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/schema.h>
#include <parquet/file_reader.h>
#include <parquet/statistics.h>

#include "base/input_limits.h"
#include "io/arrow_status.h"
#include "io/formats/arrow_import.h"
#include "io/formats/parquet_columns.h"

namespace hubtarget {
namespace {

/// Larger row groups are decoded in slices, one after another, to bound memory.
constexpr int64_t kSliceRows = 1 << 20;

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
  std::vector<StoredColumn> columns;
  /// May be null.
  ChunkCache* cache = nullptr;

  /// Readers are not made to be shared, so each job has its own.
  std::unique_ptr<parquet::ParquetFileReader> low_level_reader() const {
    parquet::ReaderProperties properties;
    // Parquet.jl writes 0 in place of every checksum.
    const bool lacks_checksums =
        metadata != nullptr && metadata->created_by().starts_with("Parquet.jl");
    properties.set_page_checksum_verification(!lacks_checksums);
    return parquet::ParquetFileReader::Open(input, properties, metadata);
  }

  const StoredColumn* column(const ColumnSpec& spec) const {
    const auto found = std::ranges::find(columns, spec.stored_name(), &StoredColumn::name);
    return found == columns.end() ? nullptr : &*found;
  }

  /// The column's number among those that hold values, which is how Parquet counts them.
  int leaf(const ColumnSpec& spec) const {
    const int index = metadata->schema()->ColumnIndex(spec.stored_name());
    if (index < 0) {
      fail_at({name}, "column {} holds lists or records. Store one value in each cell.",
              quote(spec.stored_name()));
    }
    return index;
  }

  /// The bytes of a column chunk, after all else that decides what they decode to. Nothing if it is
  /// too large for the cache, or if the footer cannot be trusted to say where it lies.
  std::optional<std::string> stored_chunk(const parquet::RowGroupMetaData& group,
                                          const ColumnSpec& spec) const {
    const auto chunk = group.ColumnChunk(leaf(spec));
    const int64_t size = chunk->total_compressed_size();
    int64_t start = chunk->data_page_offset();
    if (chunk->has_dictionary_page() && chunk->dictionary_page_offset() > 0)
      start = std::min(start, chunk->dictionary_page_offset());
    // Writers from before the fix of PARQUET-816 understate a chunk's size.
    const bool has_wrong_sizes = metadata->writer_version().VersionLt(
        parquet::ApplicationVersion::PARQUET_816_FIXED_VERSION());
    if (size <= 0 || size > ChunkCache::kLargestChunk || start < 0 || has_wrong_sizes)
      return std::nullopt;
    std::string stored =
        fmt::format("{} {} {} {} {}:", column(spec)->physical_type,
                    metadata->schema()->Column(leaf(spec))->max_definition_level(),
                    static_cast<int>(chunk->compression()), group.num_rows(), chunk->num_values());
    const size_t header = stored.size();
    stored.resize(header + size);
    if (input->ReadAt(start, size, stored.data() + header).ValueOr(0) != size) return std::nullopt;
    return stored;
  }
};

/// Arrow's writers add their own schema to a file, and its readers restore the types in that. We
/// need none of it to read the values, so a damaged one is passed over.
void note_text_forms(const parquet::FileMetaData& metadata, std::vector<StoredColumn>& columns) {
  std::shared_ptr<arrow::Schema> restored;
  const arrow::Status status =
      parquet::arrow::FromParquetSchema(metadata.schema(), parquet::ArrowReaderProperties(),
                                        metadata.key_value_metadata(), &restored);
  if (!status.ok()) return;
  for (StoredColumn& column : columns) {
    const auto field = restored->GetFieldByName(column.name);
    if (!field) continue;
    if (field->type()->id() == arrow::Type::DICTIONARY) column.text_form = "dictionary";
    if (field->type()->id() == arrow::Type::STRING_VIEW) column.text_form = "string_view";
  }
}

/// The wanted columns of one row group, decoded a slice at a time.
class GroupDecoder {
 public:
  GroupDecoder(const OpenFile& file, int group, ColumnSpecs specs)
      : name_(file.name),
        specs_(std::move(specs)),
        reader_(file.low_level_reader()),
        group_(reader_->RowGroup(group)),
        left_(group_->metadata()->num_rows()) {
    for (const ColumnSpec& spec : specs_) decoders_.push_back(decoder_for(file, group, spec));
  }

  int64_t next_size() const { return std::min(left_, kSliceRows); }

  Batch next(const Place& start) {
    Batch batch{.rows = Frame(next_size()), .start = start};
    reading(name_, [&] {
      for (size_t i = 0; i < specs_.size(); ++i) {
        batch.rows.set(specs_[i].name,
                       convert_column(decoders_[i](next_size()), specs_[i], batch.faults));
      }
    });
    left_ -= next_size();
    return batch;
  }

 private:
  ColumnDecoder decoder_for(const OpenFile& file, int group, const ColumnSpec& spec) const {
    const int leaf = file.leaf(spec);
    if (group_->metadata()->ColumnChunk(leaf)->total_uncompressed_size() > limits::kSourceBytes)
      fail_too_large(name_ + ", one column of a row group", limits::kSourceBytes);
    const std::string& type = file.column(spec)->physical_type;
    if (!has_direct_decoder(type)) return through_arrow(file, group, leaf, spec);
    const bool may_repeat = file.cache != nullptr && spec.role == Role::Key && left_ <= kSliceRows;
    if (may_repeat) {
      if (auto chunk = file.stored_chunk(*group_->metadata(), spec))
        return through_cache(*file.cache, std::move(*chunk), leaf, type);
    }
    return direct_decoder(*group_, leaf, type);
  }

  /// For a row group that is one slice.
  ColumnDecoder through_cache(ChunkCache& cache, std::string chunk, int leaf,
                              const std::string& type) const {
    return [&cache, chunk = std::move(chunk), group = group_, leaf, type](int64_t rows) {
      return cache.get(chunk, [&] { return direct_decoder(*group, leaf, type)(rows); });
    };
  }

  /// For the rarer types, such as timestamps and decimals.
  ColumnDecoder through_arrow(const OpenFile& file, int group, int leaf,
                              const ColumnSpec& spec) const {
    parquet::ArrowReaderProperties properties(/*use_threads=*/false);
    properties.set_pre_buffer(false);
    const std::shared_ptr<parquet::arrow::FileReader> owner =
        check_read(parquet::arrow::FileReader::Make(arrow::default_memory_pool(),
                                                    file.low_level_reader(), properties),
                   name_);
    owner->set_batch_size(kSliceRows);
    const std::shared_ptr<arrow::RecordBatchReader> slices =
        check_read(owner->GetRecordBatchReader({group}, {leaf}), name_);
    return [owner, slices, spec, name = name_](int64_t rows) {
      const auto slice = check_read(slices->Next(), name);
      if (!slice || slice->num_rows() != rows)
        fail_reading(name, "a column has fewer rows than its row group");
      return import_array(*slice->column(0), spec, name);
    };
  }

  std::string name_;
  ColumnSpecs specs_;
  std::unique_ptr<parquet::ParquetFileReader> reader_;
  std::shared_ptr<parquet::RowGroupReader> group_;
  /// The rows that are not decoded yet.
  int64_t left_;
  std::vector<ColumnDecoder> decoders_;
};

class ParquetReader final : public TableReader {
 public:
  ParquetReader(const File& file, ChunkCache* cache)
      : file_{.name = file.name(), .input = file.open(), .cache = cache} {
    reading(file_.name, [&] {
      file_.metadata = parquet::ReadMetaData(file_.input);
      std::shared_ptr<arrow::Schema> schema;
      check_read(parquet::arrow::FromParquetSchema(file_.metadata->schema(), &schema), file_.name);
      for (const auto& field : schema->fields()) file_.columns.push_back(describe_field(*field));
      note_text_forms(*file_.metadata, file_.columns);
    });
    require_sound_header(file_.name, column_names());
  }

  const std::vector<StoredColumn>& columns() const override { return file_.columns; }

  Decode next(const ColumnSpecs& specs, const SkipTest& skip) override {
    return reading(file_.name, [&]() -> Decode {
      while (!large_ || large_->next_size() == 0) {
        if (group_ == file_.metadata->num_row_groups()) return nullptr;
        const int group = group_++;
        const int64_t rows = file_.metadata->RowGroup(group)->num_rows();
        if (rows <= 0) continue;
        const auto possible = [&](const ColumnSpec& spec) { return possible_values(group, spec); };
        if (skip && skip(possible)) {
          advance(rows);
          continue;
        }
        if (rows <= kSliceRows) return whole_group(group, rows, specs);
        large_.emplace(file_, group, specs);
      }
      return next_slice();
    });
  }

 private:
  /// Passes over some rows, and returns the place of the first.
  Place advance(int64_t rows) {
    Place start{.file = file_.name, .position = next_row_, .is_line = false};
    next_row_ += rows;
    return start;
  }

  Decode whole_group(int group, int64_t rows, const ColumnSpecs& specs) {
    return [file = file_, group, specs, start = advance(rows)] {
      return reading(file.name, [&] { return GroupDecoder(file, group, specs).next(start); });
    };
  }

  /// Slices share a decoder and must be read in order, so each is decoded here and not in its job.
  Decode next_slice() {
    const Place start = advance(large_->next_size());
    return [batch = large_->next(start)]() mutable { return std::move(batch); };
  }

  /// Every day from a date column's least to its greatest, if those are known and not far apart.
  static std::optional<Values> possible_days(const parquet::Statistics& statistics) {
    if (statistics.physical_type() != parquet::Type::INT32 || !statistics.HasMinMax())
      return std::nullopt;
    const auto& range = static_cast<const parquet::Int32Statistics&>(statistics);
    if (int64_t{range.max()} - range.min() > limits::kWindowPeriods) return std::nullopt;
    Values days;
    for (int64_t day = range.min(); day <= range.max(); ++day)
      days.emplace_back(static_cast<double>(day));
    return days;
  }

  std::optional<Values> possible_values(int group, const ColumnSpec& spec) const {
    const StoredColumn* stored = file_.column(spec);
    if (stored == nullptr || stored->type != spec.type) return std::nullopt;
    const int leaf = file_.leaf(spec);
    const auto row_group = file_.metadata->RowGroup(group);
    const auto statistics = row_group->ColumnChunk(leaf)->statistics();
    if (!statistics || !statistics->HasNullCount()) return std::nullopt;
    std::optional<Values> values;
    if (spec.type == Type::Text) {
      values = text_dictionary(*file_.low_level_reader()->RowGroup(group), leaf);
    } else if (spec.type == Type::Date) {
      values = possible_days(*statistics);
    }
    if (!values) return std::nullopt;
    if (statistics->null_count() > 0) values->emplace_back();
    std::vector<Fault> faults;
    const Column converted = convert_column(Column::of(spec.type, *values), spec, faults);
    return faults.empty() ? std::optional(converted.levels()) : std::nullopt;
  }

  OpenFile file_;
  int group_ = 0;
  int64_t next_row_ = 1;
  /// The last row group that was too large for one batch.
  std::optional<GroupDecoder> large_;
};

}  // namespace

std::unique_ptr<TableReader> open_parquet(const File& file) {
  return std::make_unique<ParquetReader>(file, /*cache=*/nullptr);
}

std::unique_ptr<TableReader> open_parquet(const File& file, ChunkCache& cache) {
  return std::make_unique<ParquetReader>(file, &cache);
}

int64_t count_parquet_rows(const File& file) {
  return reading(file.name(), [&] { return parquet::ReadMetaData(file.open())->num_rows(); });
}

}  // namespace hubtarget
