#include "io/formats/arrow_import.h"

#include <arrow/array.h>
#include <arrow/c/bridge.h>
#include <arrow/compute/cast.h>
#include <arrow/io/interfaces.h>
#include <arrow/ipc/reader.h>
#include <arrow/record_batch.h>

#include "io/arrow_status.h"
#include "io/formats/cell_index.h"

namespace hubtarget {
namespace {

using Id = arrow::Type;

const arrow::DataType& value_type(const arrow::DataType& type) {
  // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): a type lives as long as its array
  if (type.id() != Id::DICTIONARY) return type;
  return *static_cast<const arrow::DictionaryType&>(type).value_type();
}

template <class Array>
Column import_numbers(const arrow::Array& array, Type type) {
  const auto* values = static_cast<const Array&>(array).raw_values();
  Numbers numbers(values, values + array.length());
  if (array.null_count() > 0) {
    for (int64_t row = 0; row < array.length(); ++row) {
      if (array.IsNull(row)) numbers[row] = kNull;
    }
  }
  return {type, std::move(numbers)};
}

Column import_dates(const arrow::Date32Array& array) {
  std::vector<Day> days(array.raw_values(), array.raw_values() + array.length());
  if (array.null_count() > 0) {
    for (int64_t row = 0; row < array.length(); ++row) {
      if (array.IsNull(row)) days[row] = kNoDay;
    }
  }
  return import_days(std::move(days));
}

Column import_text(const arrow::LargeStringArray& array) {
  CellIndex index;
  Rows codes(array.length(), kNoRow);
  for (int64_t row = 0; row < array.length(); ++row) {
    if (!array.IsNull(row)) codes[row] = index.add(array.GetView(row));
  }
  return Column::of(Type::Text, index.take_levels()).take(codes);
}

/// Arrow writes a timestamp as "2024-11-30 00:00:00.000" and any offset, in the column's own time
/// zone.
Value date_if_midnight(const Value& timestamp) {
  if (timestamp.is_null()) return timestamp;
  const std::string& text = timestamp.text();
  constexpr size_t kDateLength = 10;
  const size_t zeros_end = text.find_first_not_of("0:.", kDateLength + 1);
  const bool time_is_zero = zeros_end == std::string::npos || !is_digit(text[zeros_end]);
  if (text.size() > kDateLength && time_is_zero) return Value(text.substr(0, kDateLength));
  return timestamp;
}

/// For a column of dates of which some are outside the calendar.
Value day_as_text(const Value& day) {
  if (day.is_null()) return day;
  if (day.day() == kNoDay) return Value("day " + format_number(day.number()));
  return Value(format_date(day.day()));
}

class Importer {
 public:
  Importer(const ColumnSpec& spec, const std::string& file) : spec_(spec), file_(file) {}

  /// The array in the type that is natural to it.
  Column import(const arrow::Array& array) const {
    const Id::type id = array.type_id();
    if (array.null_count() == array.length() && id != Id::DICTIONARY)
      return Column::constant(spec_.type, Value(), array.length());
    if (id == Id::DICTIONARY)
      return import_dictionary(static_cast<const arrow::DictionaryArray&>(array));
    if (id == Id::DOUBLE) return import_numbers<arrow::DoubleArray>(array, Type::Double);
    if (id == Id::INT32) return import_numbers<arrow::Int32Array>(array, Type::Integer);
    if (id == Id::DATE32) return import_dates(static_cast<const arrow::Date32Array&>(array));
    if (id == Id::DATE64) return import(*cast(array, arrow::date32()));
    if (id == Id::BOOL) return import(*cast(array, arrow::float64())).with_type(Type::Logical);
    // The cast refuses integers that a double cannot hold exactly.
    if (arrow::is_integer(id))
      return import(*cast(array, arrow::float64())).with_type(Type::Integer);
    const auto text = cast(array, arrow::large_utf8());
    Column column = import_text(static_cast<const arrow::LargeStringArray&>(*text));
    if (id == Id::TIMESTAMP) return column.map(Type::Text, date_if_midnight);
    if (!arrow::is_floating(id) && !arrow::is_decimal(id)) return column;
    // Through its text, a 32-bit 0.1 becomes 0.1 and not 0.10000000149.
    return column.map(Type::Double, [](const Value& cell) {
      return cell.is_null() ? cell : Value(parse_number(cell.text()).value_or(kNull));
    });
  }

 private:
  std::shared_ptr<arrow::Array> cast(const arrow::Array& array,
                                     const std::shared_ptr<arrow::DataType>& type) const {
    auto result = arrow::compute::Cast(array, type);
    if (!result.ok()) {
      fail_at({file_}, "column {} of type {} cannot be read as {}: {}. Store it in that type.",
              quote(spec_.stored_name()), printable(array.type()->ToString()), describe(spec_.type),
              printable(result.status().message()));
    }
    return *result;
  }

  Column import_dictionary(const arrow::DictionaryArray& array) const {
    const Column values = import(*array.dictionary());
    const Column indices = import(*array.indices()).plain();
    Rows rows;
    rows.reserve(indices.size());
    for (const double index : indices.numbers()) {
      if (index < 0 || index >= static_cast<double>(values.size()))
        fail_reading(file_, "a dictionary index is out of range");
      rows.push_back(std::isnan(index) ? kNoRow : static_cast<int32_t>(index));
    }
    return values.take(rows);
  }

  const ColumnSpec& spec_;
  const std::string& file_;
};

class StreamReader final : public TableReader {
 public:
  StreamReader(std::string name, std::shared_ptr<arrow::RecordBatchReader> reader)
      : name_(std::move(name)), reader_(std::move(reader)) {
    for (const auto& field : reader_->schema()->fields())
      columns_.push_back(describe_field(*field));
    require_sound_header(name_, column_names());
  }

  const std::vector<StoredColumn>& columns() const override { return columns_; }

  Decode next(const ColumnSpecs& specs, const SkipTest& /*skip*/) override {
    const auto rows = check_read(reader_->Next(), name_);
    if (!rows) return nullptr;
    const Place start{.file = name_, .position = next_row_, .is_line = false};
    next_row_ += rows->num_rows();
    return [rows, specs, start] {
      Batch batch{.rows = Frame(rows->num_rows()), .start = start};
      for (const ColumnSpec& spec : specs) {
        const Column found =
            import_array(*rows->GetColumnByName(spec.stored_name()), spec, start.file);
        batch.rows.set(spec.name, convert_column(found, spec, batch.faults));
      }
      return batch;
    };
  }

 private:
  std::string name_;
  std::shared_ptr<arrow::RecordBatchReader> reader_;
  std::vector<StoredColumn> columns_;
  int64_t next_row_ = 1;
};

}  // namespace

StoredColumn describe_field(const arrow::Field& field) {
  const arrow::DataType& type = value_type(*field.type());
  const Id::type id = type.id();
  StoredColumn column{.name = field.name(), .physical_type = type.ToString()};
  if (arrow::is_string(id) || id == Id::STRING_VIEW) column.type = Type::Text;
  else if (arrow::is_integer(id)) column.type = Type::Integer;
  else if (arrow::is_floating(id)) column.type = Type::Double;
  else if (id == Id::DATE32 || id == Id::DATE64) column.type = Type::Date;
  else if (id == Id::BOOL) column.type = Type::Logical;
  return column;
}

Column import_days(std::vector<Day> days) {
  Day first = kLastDay;
  Day last = kFirstDay;
  for (const Day day : days) {
    first = std::min(first, day);
    last = std::max(last, day);
  }
  // A dataset's dates lie close together, so an offset from the earliest serves as the code.
  constexpr Day kWidestSpan = 4096;
  if (first >= kFirstDay && last <= kLastDay && last - first < kWidestSpan) {
    Values levels;
    for (Day day = first; day <= last; ++day) levels.emplace_back(day);
    for (Day& day : days) day -= first;
    return {Type::Date, std::move(levels), std::move(days)};
  }
  Column dates = Column::of_days(days);
  const auto is_valid = [](const Value& day) { return day.is_null() || day.day() != kNoDay; };
  if (std::ranges::all_of(dates.levels(), is_valid)) return dates;
  return dates.map(Type::Text, day_as_text);
}

Column import_array(const arrow::Array& array, const ColumnSpec& spec, const std::string& file) {
  return Importer(spec, file).import(array);
}

std::unique_ptr<TableReader> open_stream(ArrowArrayStream* stream) {
  const std::string name = "the table";
  return std::make_unique<StreamReader>(name,
                                        check_read(arrow::ImportRecordBatchReader(stream), name));
}

std::unique_ptr<TableReader> open_ipc(const File& file) {
  const auto reader = check_read(arrow::ipc::RecordBatchFileReader::Open(file.open()), file.name());
  const auto batches = check_read(reader->ToRecordBatches(), file.name());
  for (const auto& batch : batches) check_read(batch->ValidateFull(), file.name());
  return std::make_unique<StreamReader>(
      file.name(),
      check_read(arrow::RecordBatchReader::Make(batches, reader->schema()), file.name()));
}

}  // namespace hubtarget
