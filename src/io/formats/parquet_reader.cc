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
    properties.set_page_checksum_verification(metadata == nullptr ||
                                              !metadata->created_by().starts_with("Parquet.jl"));
    return parquet::ParquetFileReader::Open(input, properties, metadata);
  }

  const StoredColumn* column(const ColumnSpec& spec) const {
    const auto found = std::ranges::find(columns, spec.stored_name(), &StoredColumn::name);
    return found == columns.end() ? nullptr : &*found;
  }

  int leaf(const ColumnSpec& spec) const {
    const int index = metadata->schema()->ColumnIndex(spec.stored_name());
    if (index < 0)
      fail_at({name}, "column {} holds lists or records. Store one value in each cell.",
              quote(spec.stored_name()));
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
    if (size <= 0 || size > ChunkCache::kLargestChunk || start < 0 ||
        metadata->writer_version().VersionLt(
            parquet::ApplicationVersion::PARQUET_816_FIXED_VERSION()))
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
  if (!parquet::arrow::FromParquetSchema(metadata.schema(), parquet::ArrowReaderProperties(),
                                         metadata.key_value_metadata(), &restored)
           .ok())
    return;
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
    for (const ColumnSpec& spec : specs_) {
      const int leaf = file.leaf(spec);
      if (group_->metadata()->ColumnChunk(leaf)->total_uncompressed_size() > limits::kSourceBytes) {
        fail_too_large(name_ + ", one column of a row group", limits::kSourceBytes);
      }
      const std::string& type = file.column(spec)->physical_type;
      if (!has_direct_decoder(type)) {
        decoders_.push_back(through_arrow(file, group, leaf, spec));
        continue;
      }
      const bool may_repeat =
          file.cache != nullptr && spec.role == Role::Key && left_ <= kSliceRows;
      auto chunk = may_repeat ? file.stored_chunk(*group_->metadata(), spec) : std::nullopt;
      decoders_.push_back(chunk ? through_cache(*file.cache, std::move(*chunk), leaf, type)
                                : direct_decoder(*group_, leaf, type));
    }
  }

  int64_t next_size() const { return std::min(left_, kSliceRows); }

  Batch next(const Place& start) {
    Batch batch{.rows = Frame(next_size()), .start = start};
    reading(name_, [&] {
      for (size_t i = 0; i < specs_.size(); ++i)
        batch.rows.set(specs_[i].name,
                       convert_column(decoders_[i](next_size()), specs_[i], batch.faults));
    });
    left_ -= next_size();
    return batch;
  }

 private:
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
        if (rows <= 0 ||
            (skip && skip([&](const ColumnSpec& spec) { return possible_values(group, spec); }))) {
          advance(std::max<int64_t>(rows, 0));
        } else if (rows > kSliceRows) {
          large_.emplace(file_, group, specs);
        } else {
          return [file = file_, group, specs, start = advance(rows)] {
            return reading(file.name, [&] { return GroupDecoder(file, group, specs).next(start); });
          };
        }
      }
      return [batch = large_->next(advance(large_->next_size()))]() mutable {
        return std::move(batch);
      };
    });
  }

 private:
  Place advance(int64_t rows) {
    return {file_.name, std::exchange(next_row_, next_row_ + rows), false};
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
  int group_ = 0;
  int64_t next_row_ = 1;
  std::optional<GroupDecoder> large_;
};

}  // namespace

std::unique_ptr<TableReader> open_parquet(const File& file) {
  return std::make_unique<ParquetReader>(file, nullptr);
}

std::unique_ptr<TableReader> open_parquet(const File& file, ChunkCache& cache) {
  return std::make_unique<ParquetReader>(file, &cache);
}

int64_t count_parquet_rows(const File& file) {
  return reading(file.name(), [&] { return parquet::ReadMetaData(file.open())->num_rows(); });
}

}  // namespace hubtarget
