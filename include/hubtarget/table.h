// The tables that commands give, and how to read and write them.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hubtarget/error.h"
#include "hubtarget/options.h"

namespace hubtarget {

class Frame;
class FrameWriter;

/// An immutable table. Copies share their data. An unknown column or row is a UsageError.
class HUBTARGET_API Table {
 public:
  Table();
  /// These two are for the library's own use: Frame is not part of the API.
  explicit Table(Frame frame);
  const Frame& frame() const { return *frame_; }

  size_t num_rows() const;
  const std::vector<std::string>& column_names() const;
  /// "character", "integer", "double", "Date" or "logical".
  std::string column_type(std::string_view column) const;

  /// A cell as it would be written in CSV, or nothing if it is null.
  std::optional<std::string> text(size_t row, std::string_view column) const;
  /// A cell of a numeric column, or nothing if it is null.
  std::optional<double> number(size_t row, std::string_view column) const;

  /// Fills `stream` through the Arrow C stream interface. The caller releases it.
  void export_to(ArrowArrayStream* stream) const;
  /// Writes a file, or standard output for "-".
  void write(const std::string& path, const WriteOptions& options = {}) const;

 private:
  std::shared_ptr<const Frame> frame_;
};

/// Receives a large table in parts: at least one, in order, one at a time, on any thread.
using TableCallback = std::function<void(const Table& part)>;

/// Writes the parts of a table to one file, or to standard output for "-". A file appears, whole,
/// only when `finish` returns.
class HUBTARGET_API TableWriter {
 public:
  explicit TableWriter(const std::string& path, const WriteOptions& options = {});
  TableWriter(const TableWriter&) = delete;
  TableWriter& operator=(const TableWriter&) = delete;
  ~TableWriter();

  void write(const Table& part);
  void finish();

 private:
  std::unique_ptr<FrameWriter> writer_;
  std::optional<Table> first_;
};

}  // namespace hubtarget
