// Frames as Arrow arrays: Parquet, Arrow IPC and the C stream interface.
#include <arrow/array.h>
#include <arrow/array/builder_binary.h>
#include <arrow/array/builder_primitive.h>
#include <arrow/c/bridge.h>
#include <arrow/io/interfaces.h>
#include <arrow/ipc/writer.h>
#include <arrow/record_batch.h>
#include <parquet/arrow/writer.h>

#include "io/arrow_status.h"
#include "io/formats/frame_writer.h"

namespace hubtarget {
namespace {

/// Rows in a record batch and in a Parquet row group: enough to compress well, and few enough for a
/// reader to spread a file over its cores.
constexpr size_t kBatchRows = size_t{1} << 18U;

/// How a text column is handed to Arrow.
enum class ArrowText : uint8_t { Plain, Dictionary };

void built(const arrow::Status& status) { check(status, "building a table"); }

/// Lends a column's numbers to Arrow without copying them.
class NumberBuffer final : public arrow::Buffer {
 public:
  NumberBuffer(const Column& column, size_t first, size_t count)
      : Buffer(reinterpret_cast<const uint8_t*>(column.numbers().data() + first),
               static_cast<int64_t>(count * sizeof(double))),
        owner_(column) {}

 private:
  Column owner_;
};

/// An array of `Array`'s type with `cell(row)` in each row that `is_null(row)` does not rule out.
template <class Array, class IsNull, class Cell>
std::shared_ptr<arrow::Array> build(size_t size, const IsNull& is_null, const Cell& cell) {
  std::vector<typename Array::value_type> cells(size);
  std::vector<uint8_t> valid((size + 7) / 8, UINT8_MAX);
  int64_t nulls = 0;
  for (size_t row = 0; row < size; ++row) {
    if (is_null(row)) {
      valid[row / 8] ^= 1U << (row % 8);
      ++nulls;
    } else {
      cells[row] = cell(row);
    }
  }
  return std::make_shared<Array>(size, arrow::Buffer::FromVector(std::move(cells)),
                                 nulls == 0 ? nullptr : arrow::Buffer::FromVector(std::move(valid)),
                                 nulls);
}

std::shared_ptr<arrow::Array> build_text(const Values& levels, std::span<const int32_t> codes) {
  arrow::StringBuilder builder;
  built(builder.Reserve(static_cast<int64_t>(codes.size())));
  for (const int32_t code : codes) {
    if (levels[code].is_null()) built(builder.AppendNull());
    else built(builder.Append(levels[code].text()));
  }
  return check(builder.Finish(), "building a table");
}

/// Parquet takes a dictionary array as it is, which saves hashing every cell again. Its entries
/// are in the order of the rows, so that equal rows give equal bytes whatever their levels.
std::shared_ptr<arrow::Array> build_dictionary(const Values& levels,
                                               std::span<const int32_t> codes) {
  constexpr int32_t kNoEntry = -1;
  Codes index(levels.size(), kNoEntry);
  Rows used;
  for (const int32_t code : codes) {
    if (index[code] != kNoEntry || levels[code].is_null()) continue;
    index[code] = static_cast<int32_t>(used.size());
    used.push_back(code);
  }
  const auto indices = build<arrow::Int32Array>(
      codes.size(), [&](size_t row) { return index[codes[row]] == kNoEntry; },
      [&](size_t row) { return index[codes[row]]; });
  return std::make_shared<arrow::DictionaryArray>(arrow::dictionary(arrow::int32(), arrow::utf8()),
                                                  indices, build_text(levels, used));
}

std::shared_ptr<arrow::Array> build_logicals(std::span<const double> numbers) {
  arrow::BooleanBuilder builder;
  for (const double number : numbers) {
    if (std::isnan(number)) built(builder.AppendNull());
    else built(builder.Append(number != 0));
  }
  return check(builder.Finish(), "building a table");
}

/// Requires a plain column.
std::shared_ptr<arrow::Array> build_numbers(const std::string& name, const Column& column,
                                            size_t first, size_t size) {
  HUBTARGET_ASSERT(!column.is_coded());
  const auto numbers = std::span(column.numbers()).subspan(first, size);
  const auto is_null = [&](size_t row) { return std::isnan(numbers[row]); };
  const auto whole = [&](size_t row) {
    const double value = numbers[row];
    if (std::abs(value) > INT32_MAX || static_cast<int32_t>(value) != value) {
      fail_data(
          "{} is {}, which does not fit the hub's integer type. Declare the column as double.",
          printable(name), format_number(value));
    }
    return static_cast<int32_t>(value);
  };
  if (column.type() == Type::Integer) return build<arrow::Int32Array>(size, is_null, whole);
  if (column.type() == Type::Date) return build<arrow::Date32Array>(size, is_null, whole);
  if (column.type() == Type::Logical) return build_logicals(numbers);
  if (size == 0 || std::ranges::any_of(numbers, [](double x) { return std::isnan(x); }))
    return build<arrow::DoubleArray>(size, is_null, [&](size_t row) { return numbers[row]; });
  return std::make_shared<arrow::DoubleArray>(size,
                                              std::make_shared<NumberBuffer>(column, first, size));
}

/// The rows of a column from `first` up to `end`.
std::shared_ptr<arrow::Array> to_array(const std::string& name, const Column& column, size_t first,
                                       size_t end, ArrowText text) {
  const size_t size = end - first;
  if (!column.is_coded()) return build_numbers(name, column, first, size);
  const auto codes = std::span(column.codes()).subspan(first, size);
  if (column.type() != Type::Text) {
    // `Column::plain` would take the whole column, which may be many batches long.
    Numbers by_level;
    for (const Value& level : column.levels()) by_level.push_back(level.number());
    return build_numbers(name, {column.type(), gather(by_level, codes)}, /*first=*/0, size);
  }
  if (text == ArrowText::Dictionary) return build_dictionary(column.levels(), codes);
  return build_text(column.levels(), codes);
}

/// Calls `receive` at least once.
void for_each_batch(
    const Frame& frame, ArrowText text,
    const std::function<void(const std::shared_ptr<arrow::RecordBatch>&)>& receive) {
  const size_t batches = std::max<size_t>(1, (frame.size() + kBatchRows - 1) / kBatchRows);
  for (size_t batch = 0; batch < batches; ++batch) {
    const size_t first = batch * kBatchRows;
    const size_t end = std::min(frame.size(), first + kBatchRows);
    arrow::FieldVector fields;
    arrow::ArrayVector arrays;
    for (size_t i = 0; i < frame.names().size(); ++i) {
      arrays.push_back(to_array(frame.names()[i], frame.columns()[i], first, end, text));
      fields.push_back(arrow::field(frame.names()[i], arrays.back()->type()));
    }
    receive(
        arrow::RecordBatch::Make(arrow::schema(fields), static_cast<int64_t>(end - first), arrays));
  }
}

/// Lets Arrow write to an OutputFile. Exceptions must not cross Arrow, so the first waits in
/// `finish`.
class Sink final : public arrow::io::OutputStream {
 public:
  explicit Sink(OutputFile file) : file_(std::move(file)) {}

  using OutputStream::Write;
  arrow::Status Write(const void* data, int64_t size) override {
    try {
      if (!error_) file_.write({static_cast<const char*>(data), static_cast<size_t>(size)});
    } catch (const Error&) {
      error_ = std::current_exception();
    }
    position_ += size;
    return arrow::Status::OK();
  }
  arrow::Result<int64_t> Tell() const override { return position_; }
  arrow::Status Close() override { return arrow::Status::OK(); }
  bool closed() const override { return false; }

  void require_written(const arrow::Status& status) const {
    if (error_) std::rethrow_exception(error_);
    check(status, file_.name());
  }
  void finish(const arrow::Status& status) {
    require_written(status);
    file_.close();
  }

 private:
  OutputFile file_;
  int64_t position_ = 0;
  std::exception_ptr error_;
};

class ParquetWriter final : public FrameWriter {
 public:
  explicit ParquetWriter(OutputFile file) : sink_(std::make_shared<Sink>(std::move(file))) {}

  void write(const Frame& part) override {
    for_each_batch(part, ArrowText::Dictionary, [&](const auto& batch) {
      if (!writer_) open(*batch->schema());
      if (batch->num_rows() == 0) return;
      // A row group for each batch keeps its dictionaries whole, which lets readers skip it.
      sink_->require_written(writer_->NewRowGroup());
      for (const auto& array : batch->columns())
        sink_->require_written(writer_->WriteColumnChunk(*array));
    });
  }
  void finish() override { sink_->finish(writer_->Close()); }

 private:
  void open(const arrow::Schema& schema) {
    // No Arrow schema is stored, so readers see plain strings and not dictionaries.
    const auto properties = parquet::WriterProperties::Builder()
                                .compression(parquet::Compression::SNAPPY)
                                ->max_row_group_length(kBatchRows)
                                ->build();
    writer_ = check(
        parquet::arrow::FileWriter::Open(schema, arrow::default_memory_pool(), sink_, properties),
        "Parquet");
  }

  std::shared_ptr<Sink> sink_;
  std::unique_ptr<parquet::arrow::FileWriter> writer_;
};

class IpcWriter final : public FrameWriter {
 public:
  explicit IpcWriter(OutputFile file) : sink_(std::make_shared<Sink>(std::move(file))) {}

  void write(const Frame& part) override {
    for_each_batch(part, ArrowText::Plain, [&](const auto& batch) {
      if (!writer_)
        writer_ = check(arrow::ipc::MakeFileWriter(sink_, batch->schema()), "Arrow IPC");
      sink_->require_written(writer_->WriteRecordBatch(*batch));
    });
  }
  void finish() override { sink_->finish(writer_->Close()); }

 private:
  std::shared_ptr<Sink> sink_;
  std::shared_ptr<arrow::ipc::RecordBatchWriter> writer_;
};

/// Joins small parts, which would otherwise each become a row group.
class GatheringWriter final : public FrameWriter {
 public:
  explicit GatheringWriter(std::unique_ptr<FrameWriter> writer) : writer_(std::move(writer)) {}

  void write(const Frame& part) override {
    if (!parts_.empty() && rows_ + part.size() > kBatchRows) flush();
    parts_.push_back(part);
    rows_ += part.size();
  }
  void finish() override {
    flush();
    writer_->finish();
  }

 private:
  void flush() {
    HUBTARGET_ASSERT(!parts_.empty());
    writer_->write(Frame::concat(std::exchange(parts_, {})));
    rows_ = 0;
  }

  std::unique_ptr<FrameWriter> writer_;
  std::vector<Frame> parts_;
  size_t rows_ = 0;
};

}  // namespace

std::unique_ptr<FrameWriter> parquet_writer(OutputFile file) {
  return std::make_unique<GatheringWriter>(std::make_unique<ParquetWriter>(std::move(file)));
}

std::unique_ptr<FrameWriter> ipc_writer(OutputFile file) {
  return std::make_unique<GatheringWriter>(std::make_unique<IpcWriter>(std::move(file)));
}

void export_stream(const Frame& frame, ArrowArrayStream* stream) {
  arrow::RecordBatchVector batches;
  for_each_batch(frame, ArrowText::Plain, [&](const auto& batch) { batches.push_back(batch); });
  built(arrow::ExportRecordBatchReader(
      check(arrow::RecordBatchReader::Make(batches), "building a table"), stream));
}

}  // namespace hubtarget
