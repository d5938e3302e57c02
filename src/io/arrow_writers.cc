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
#include "io/frame_writer.h"

namespace hubtarget {
namespace {

/// Rows in a record batch and in a Parquet row group: enough to compress well, and few enough for a
/// reader to spread a file over its cores.
constexpr size_t kBatchRows = size_t{1} << 18U;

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

template <class Builder, class Convert>
std::shared_ptr<arrow::Array> build(size_t first, size_t end, const Convert& convert) {
  Builder builder;
  built(builder.Reserve(static_cast<int64_t>(end - first)));
  for (size_t row = first; row < end; ++row) {
    if (const auto value = convert(row)) builder.UnsafeAppend(*value);
    else builder.UnsafeAppendNull();
  }
  return check(builder.Finish(), "building a table");
}

std::shared_ptr<arrow::Array> build_text(const Values& levels, std::span<const int32_t> codes) {
  arrow::StringBuilder builder;
  built(builder.Reserve(static_cast<int64_t>(codes.size())));
  for (const int32_t code : codes)
    built(levels[code].is_null() ? builder.AppendNull() : builder.Append(levels[code].text()));
  return check(builder.Finish(), "building a table");
}

/// Parquet takes a dictionary array as it is, which saves hashing every cell again.
std::shared_ptr<arrow::Array> build_dictionary(const Column& whole, size_t first, size_t end) {
  const Column column = whole.take(row_range(first, end)).compact();
  const Rows used = rows_if(column.levels().size(),
                            [&](size_t code) { return !column.levels()[code].is_null(); });
  std::vector<std::optional<int32_t>> index(column.levels().size());
  for (size_t i = 0; i < used.size(); ++i) index[used[i]] = static_cast<int32_t>(i);
  const auto indices = build<arrow::Int32Builder>(
      0, column.size(), [&](size_t row) { return index[column.codes()[row]]; });
  return std::make_shared<arrow::DictionaryArray>(arrow::dictionary(arrow::int32(), arrow::utf8()),
                                                  indices, build_text(column.levels(), used));
}

std::shared_ptr<arrow::Array> to_array(const std::string& name, const Column& column, size_t first,
                                       size_t end, bool dictionary) {
  if (column.type() == Type::Text) {
    return dictionary
               ? build_dictionary(column, first, end)
               : build_text(column.levels(), std::span(column.codes()).subspan(first, end - first));
  }
  const auto number = [&](size_t row) {
    const double value = column.number(row);
    return std::isnan(value) ? std::nullopt : std::optional(value);
  };
  const auto whole = [&](size_t row) -> std::optional<int32_t> {
    const double value = column.number(row);
    if (std::isnan(value)) return std::nullopt;
    if (!is_whole(value) || std::abs(value) > INT32_MAX) {
      fail_data(
          "{} is {}, which does not fit the hub's integer type. Declare the column as double.",
          printable(name), format_number(value));
    }
    return static_cast<int32_t>(value);
  };
  if (column.type() == Type::Integer) return build<arrow::Int32Builder>(first, end, whole);
  if (column.type() == Type::Date) return build<arrow::Date32Builder>(first, end, whole);
  if (column.type() == Type::Logical) {
    return build<arrow::BooleanBuilder>(first, end, [&](size_t row) {
      return column.is_null(row) ? std::nullopt : std::optional(column.number(row) != 0);
    });
  }
  const bool can_lend =
      !column.is_coded() &&
      std::ranges::none_of(std::span(column.numbers()).subspan(first, end - first),
                           [](double x) { return std::isnan(x); });
  if (!can_lend || first == end) return build<arrow::DoubleBuilder>(first, end, number);
  return std::make_shared<arrow::DoubleArray>(
      end - first, std::make_shared<NumberBuffer>(column, first, end - first));
}

/// Calls `receive` at least once.
void for_each_batch(
    const Frame& frame, bool dictionaries,
    const std::function<void(const std::shared_ptr<arrow::RecordBatch>&)>& receive) {
  for (size_t first = 0; first == 0 || first < frame.size(); first += kBatchRows) {
    const size_t end = std::min(frame.size(), first + kBatchRows);
    arrow::FieldVector fields;
    arrow::ArrayVector arrays;
    for (size_t i = 0; i < frame.names().size(); ++i) {
      arrays.push_back(to_array(frame.names()[i], frame.columns()[i], first, end, dictionaries));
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
    for_each_batch(part, true, [&](const auto& batch) {
      if (!writer_) {
        // No Arrow schema is stored, so readers see plain strings and not dictionaries.
        const auto properties = parquet::WriterProperties::Builder()
                                    .compression(parquet::Compression::SNAPPY)
                                    ->max_row_group_length(kBatchRows)
                                    ->build();
        writer_ = check(parquet::arrow::FileWriter::Open(
                            *batch->schema(), arrow::default_memory_pool(), sink_, properties),
                        "Parquet");
      }
      if (batch->num_rows() == 0) return;
      // A row group for each batch keeps its dictionaries whole, which lets readers skip it.
      sink_->require_written(writer_->NewRowGroup());
      for (const auto& array : batch->columns())
        sink_->require_written(writer_->WriteColumnChunk(*array));
    });
  }
  void finish() override { sink_->finish(writer_->Close()); }

 private:
  std::shared_ptr<Sink> sink_;
  std::unique_ptr<parquet::arrow::FileWriter> writer_;
};

class IpcWriter final : public FrameWriter {
 public:
  explicit IpcWriter(OutputFile file) : sink_(std::make_shared<Sink>(std::move(file))) {}

  void write(const Frame& part) override {
    for_each_batch(part, false, [&](const auto& batch) {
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
  for_each_batch(frame, false, [&](const auto& batch) { batches.push_back(batch); });
  built(arrow::ExportRecordBatchReader(
      check(arrow::RecordBatchReader::Make(batches), "building a table"), stream));
}

}  // namespace hubtarget
