#include "io/formats/parquet_columns.h"

#include <parquet/column_reader.h>
#include <parquet/file_reader.h>

#include <array>

#include "base/assert.h"
#include "io/formats/arrow_import.h"
#include "io/formats/cell_index.h"

namespace hubtarget {
namespace {

/// Small enough for a run's levels and values to stay in the processor's first cache.
constexpr int64_t kRun = 2048;

/// Stands for null among a text column's codes until the number of its levels is known.
constexpr int32_t kPendingNull = -1;

/// Fills `cells` from a reader. `read(count, levels, cells, present)` decodes up to `count` rows,
/// writes only those that are not null, and returns how many rows it read.
template <class Cell, class Read>
std::vector<Cell> read_rows(int64_t rows, Cell null, const Read& read) {
  std::vector<Cell> cells(rows);
  std::array<int16_t, kRun> levels;
  for (int64_t done = 0; done < rows;) {
    Cell* run = cells.data() + done;
    int64_t present = 0;
    const int64_t count = read(std::min(kRun, rows - done), levels.data(), run, present);
    if (count == 0) throw parquet::ParquetException("a column has fewer rows than its row group");
    // The cells are packed at the run's start. They move to their rows from the last backwards, so
    // that none is overwritten, until no null is left before them. A level of 0 marks a null.
    for (int64_t row = count; row > present;) {
      --row;
      if (levels[row] != 0 && present > 0) run[row] = run[--present];
      else run[row] = null;
    }
    done += count;
  }
  return cells;
}

template <class Reader>
ColumnDecoder number_decoder(parquet::RowGroupReader& group, int leaf) {
  using Stored = typename Reader::T;
  return [reader = std::static_pointer_cast<Reader>(group.Column(leaf))](int64_t rows) {
    std::array<Stored, kRun> values;
    const auto read = [&](int64_t count, int16_t* levels, double* run, int64_t& present) {
      count = reader->ReadBatch(count, levels, /*rep_levels=*/nullptr, values.data(), &present);
      std::copy_n(values.begin(), present, run);
      if constexpr (std::is_same_v<Stored, int64_t>) {
        constexpr double kExact = 1ULL << 53U;
        if (std::any_of(run, run + present, [](double x) { return std::abs(x) >= kExact; }))
          throw parquet::ParquetException("an integer is too large to hold exactly");
      }
      return count;
    };
    const Type type = std::is_integral_v<Stored> ? Type::Integer : Type::Double;
    return Column(type, read_rows(rows, kNull, read));
  };
}

ColumnDecoder date_decoder(parquet::RowGroupReader& group, int leaf) {
  return
      [reader = std::static_pointer_cast<parquet::Int32Reader>(group.Column(leaf))](int64_t rows) {
        const auto read = [&](int64_t count, int16_t* levels, Day* run, int64_t& present) {
          return reader->ReadBatch(count, levels, /*rep_levels=*/nullptr, run, &present);
        };
        return import_days(read_rows(rows, kNoDay, read));
      };
}

ColumnDecoder dictionary_decoder(const std::shared_ptr<parquet::ColumnReader>& column) {
  return [reader = std::static_pointer_cast<parquet::ByteArrayReader>(column)](int64_t rows) {
    const parquet::ByteArray* entries = nullptr;
    int32_t size = 0;
    Values texts;
    bool any_null = false;
    const auto read = [&](int64_t count, int16_t* levels, int32_t* run, int64_t& present) {
      count = reader->ReadBatchWithDictionary(count, levels, /*rep_levels=*/nullptr, run, &present,
                                              &entries, &size);
      while (std::ssize(texts) < size)
        texts.emplace_back(std::string(std::string_view(entries[texts.size()])));
      // As unsigned, a negative index is too high as well.
      uint32_t highest = 0;
      for (int64_t i = 0; i < present; ++i)
        highest = std::max(highest, static_cast<uint32_t>(run[i]));
      if (present > 0 && highest >= texts.size())
        throw parquet::ParquetException("a dictionary index is out of range");
      any_null = any_null || present < count;
      return count;
    };
    Codes codes = read_rows(rows, kPendingNull, read);
    if (any_null) {
      std::ranges::replace(codes, kPendingNull, size);
      texts.emplace_back();
    }
    return Column::recode(Type::Text, texts, std::move(codes));
  };
}

ColumnDecoder plain_text_decoder(const std::shared_ptr<parquet::ColumnReader>& column) {
  return [reader = std::static_pointer_cast<parquet::ByteArrayReader>(column)](int64_t rows) {
    CellIndex index;
    std::array<parquet::ByteArray, kRun> values;
    bool any_null = false;
    const auto read = [&](int64_t count, int16_t* levels, int32_t* run, int64_t& present) {
      count = reader->ReadBatch(count, levels, /*rep_levels=*/nullptr, values.data(), &present);
      for (int64_t i = 0; i < present; ++i) run[i] = index.add(std::string_view(values[i]));
      any_null = any_null || present < count;
      return count;
    };
    Codes codes = read_rows(rows, kPendingNull, read);
    Values texts = index.take_levels();
    if (any_null) {
      std::ranges::replace(codes, kPendingNull, static_cast<int32_t>(texts.size()));
      texts.emplace_back();
    }
    return Column(Type::Text, std::move(texts), std::move(codes));
  };
}

std::shared_ptr<parquet::ColumnReader> open_text(parquet::RowGroupReader& group, int leaf) {
  return group.ColumnWithExposeEncoding(leaf, parquet::ExposedEncoding::DICTIONARY);
}

/// Whether every page of a column from `open_text` uses the dictionary.
bool exposes_dictionary(parquet::ColumnReader& column) {
  return column.GetExposedEncoding() == parquet::ExposedEncoding::DICTIONARY;
}

ColumnDecoder text_decoder(parquet::RowGroupReader& group, int leaf) {
  const auto column = open_text(group, leaf);
  return exposes_dictionary(*column) ? dictionary_decoder(column) : plain_text_decoder(column);
}

using MakeColumnDecoder = ColumnDecoder (*)(parquet::RowGroupReader& group, int leaf);

/// Null for a type that has no direct decoder.
MakeColumnDecoder decoder_maker(const std::string& physical_type) {
  if (physical_type == "date32[day]") return date_decoder;
  if (physical_type == "double") return number_decoder<parquet::DoubleReader>;
  if (physical_type == "int32") return number_decoder<parquet::Int32Reader>;
  if (physical_type == "int64") return number_decoder<parquet::Int64Reader>;
  if (physical_type == "string") return text_decoder;
  return nullptr;
}

}  // namespace

bool has_direct_decoder(const std::string& physical_type) {
  return decoder_maker(physical_type) != nullptr;
}

ColumnDecoder direct_decoder(parquet::RowGroupReader& group, int leaf,
                             const std::string& physical_type) {
  const MakeColumnDecoder make = decoder_maker(physical_type);
  HUBTARGET_ASSERT(make != nullptr);
  return make(group, leaf);
}

std::optional<Values> text_dictionary(parquet::RowGroupReader& group, int leaf) {
  const auto column = open_text(group, leaf);
  if (!exposes_dictionary(*column)) return std::nullopt;
  // The whole dictionary comes with the first row.
  return dictionary_decoder(column)(/*rows=*/1).levels();
}

}  // namespace hubtarget
