#include "io/formats/parquet_columns.h"

#include <parquet/column_reader.h>
#include <parquet/file_reader.h>

#include <array>

#include "io/formats/arrow_import.h"
#include "io/formats/cell_index.h"

namespace hubtarget {
namespace {

/// Small enough for a run's levels and values to stay in the processor's first cache.
constexpr int64_t kRun = 2048;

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
    for (int64_t row = count; row > present;) {
      --row;
      run[row] = levels[row] != 0 && present > 0 ? run[--present] : null;
    }
    done += count;
  }
  return cells;
}

template <class Reader>
ColumnDecoder number_decoder(const std::shared_ptr<parquet::ColumnReader>& column, Type type) {
  return [reader = std::static_pointer_cast<Reader>(column), type](int64_t rows) {
    std::array<typename Reader::T, kRun> values;
    return Column(
        type,
        read_rows(rows, kNull, [&](int64_t count, int16_t* levels, double* run, int64_t& present) {
          count = reader->ReadBatch(count, levels, nullptr, values.data(), &present);
          std::copy_n(values.begin(), present, run);
          if constexpr (std::is_same_v<typename Reader::T, int64_t>) {
            constexpr double kExact = 1ULL << 53U;
            if (std::any_of(run, run + present, [](double x) { return std::abs(x) >= kExact; }))
              throw parquet::ParquetException("an integer is too large to hold exactly");
          }
          return count;
        }));
  };
}

ColumnDecoder date_decoder(const std::shared_ptr<parquet::ColumnReader>& column) {
  return [reader = std::static_pointer_cast<parquet::Int32Reader>(column)](int64_t rows) {
    return import_days(
        read_rows(rows, kNoDay, [&](int64_t count, int16_t* levels, Day* run, int64_t& present) {
          return reader->ReadBatch(count, levels, nullptr, run, &present);
        }));
  };
}

ColumnDecoder dictionary_decoder(const std::shared_ptr<parquet::ColumnReader>& column) {
  return [reader = std::static_pointer_cast<parquet::ByteArrayReader>(column)](int64_t rows) {
    const parquet::ByteArray* entries = nullptr;
    int32_t size = 0;
    Values texts;
    bool any_null = false;
    Codes codes =
        read_rows(rows, -1, [&](int64_t count, int16_t* levels, int32_t* run, int64_t& present) {
          count = reader->ReadBatchWithDictionary(count, levels, nullptr, run, &present, &entries,
                                                  &size);
          while (std::ssize(texts) < size)
            texts.emplace_back(std::string(std::string_view(entries[texts.size()])));
          uint32_t highest = 0;
          for (int64_t i = 0; i < present; ++i)
            highest = std::max(highest, static_cast<uint32_t>(run[i]));
          if (present > 0 && highest >= texts.size())
            throw parquet::ParquetException("a dictionary index is out of range");
          any_null = any_null || present < count;
          return count;
        });
    if (any_null) {
      std::ranges::replace(codes, -1, size);
      texts.emplace_back();
    }
    return Column::recode(Type::Text, texts, std::move(codes));
  };
}

ColumnDecoder text_decoder(const std::shared_ptr<parquet::ColumnReader>& column) {
  return [reader = std::static_pointer_cast<parquet::ByteArrayReader>(column)](int64_t rows) {
    CellIndex index;
    std::array<parquet::ByteArray, kRun> values;
    bool any_null = false;
    Codes codes =
        read_rows(rows, -1, [&](int64_t count, int16_t* levels, int32_t* run, int64_t& present) {
          count = reader->ReadBatch(count, levels, nullptr, values.data(), &present);
          for (int64_t i = 0; i < present; ++i) run[i] = index.add(std::string_view(values[i]));
          any_null = any_null || present < count;
          return count;
        });
    Values texts = index.take_levels();
    if (any_null) {
      std::ranges::replace(codes, -1, static_cast<int32_t>(texts.size()));
      texts.emplace_back();
    }
    return Column(Type::Text, std::move(texts), std::move(codes));
  };
}

std::shared_ptr<parquet::ColumnReader> open_text(parquet::RowGroupReader& group, int leaf,
                                                 bool& has_dictionary) {
  auto column = group.ColumnWithExposeEncoding(leaf, parquet::ExposedEncoding::DICTIONARY);
  has_dictionary = column->GetExposedEncoding() == parquet::ExposedEncoding::DICTIONARY;
  return column;
}

}  // namespace

bool has_direct_decoder(const std::string& physical_type) {
  return contains(Names{"date32[day]", "double", "int32", "int64", "string"}, physical_type);
}

ColumnDecoder direct_decoder(parquet::RowGroupReader& group, int leaf,
                             const std::string& physical_type) {
  if (physical_type == "date32[day]") return date_decoder(group.Column(leaf));
  if (physical_type == "double")
    return number_decoder<parquet::DoubleReader>(group.Column(leaf), Type::Double);
  if (physical_type == "int32")
    return number_decoder<parquet::Int32Reader>(group.Column(leaf), Type::Integer);
  if (physical_type == "int64")
    return number_decoder<parquet::Int64Reader>(group.Column(leaf), Type::Integer);
  bool has_dictionary = false;
  const auto column = open_text(group, leaf, has_dictionary);
  return has_dictionary ? dictionary_decoder(column) : text_decoder(column);
}

std::optional<Values> text_dictionary(parquet::RowGroupReader& group, int leaf) {
  bool has_dictionary = false;
  const auto column = open_text(group, leaf, has_dictionary);
  return has_dictionary ? std::optional(dictionary_decoder(column)(1).levels()) : std::nullopt;
}

}  // namespace hubtarget
