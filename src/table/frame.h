// A table in memory: named columns of one length.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.h"
#include "table/column.h"

namespace hubtarget {

struct Field {
  std::string name;
  Type type = Type::Text;
  bool operator==(const Field&) const = default;
};
using Fields = std::vector<Field>;

Names names_of(const Fields& fields);

/// Named columns of one length. A frame with no columns still has a number of rows.
class Frame {
 public:
  Frame() = default;
  explicit Frame(size_t rows) : rows_(rows) {}
  static Frame empty(const Fields& fields);
  /// A small frame from its rows.
  static Frame of(const Fields& fields, const std::vector<Values>& rows);

  size_t size() const { return rows_; }
  const Names& names() const { return names_; }
  const std::vector<Column>& columns() const { return columns_; }
  Fields fields() const;
  bool has(std::string_view name) const { return contains(names_, name); }
  /// Requires has(name).
  const Column& operator[](std::string_view name) const;

  /// Replaces the column of that name, or appends it.
  Frame& set(const std::string& name, Column column);
  /// Sets every column of `other`.
  Frame& set_all(const Frame& other);
  Frame select(const Names& names) const;
  /// Exactly `fields`, in their order; those that this frame lacks are null.
  Frame conform(const Fields& fields) const;
  Frame take(std::span<const int32_t> rows) const&;
  /// Lets each column go once it is taken from, so that a large frame is never held twice.
  Frame take(std::span<const int32_t> rows) &&;
  /// "location=01, horizon=2", safe to print.
  std::string describe(size_t row) const;

  /// The parts one after another, with the columns of the first. Requires at least one.
  static Frame concat(const std::vector<Frame>& parts);
  /// Every row of `outer` with every row of `inner`.
  static Frame cross(const Frame& outer, const Frame& inner);

 private:
  size_t rows_ = 0;
  Names names_;
  std::vector<Column> columns_;
};

/// As `Frame::concat`, for parts that need not outlive `add`.
class FrameBuilder {
 public:
  /// `expected` rows only save copying.
  explicit FrameBuilder(const Fields& fields, size_t expected = 0);
  /// `part` must have the builder's columns.
  void add(const Frame& part);
  size_t size() const { return rows_; }
  /// Call it once.
  Frame finish();

 private:
  size_t rows_ = 0;
  Names names_;
  std::vector<ColumnBuilder> columns_;
};

/// Receives a table in parts. It is called at least once, so the columns are known without rows.
using FrameSink = std::function<void(const Frame&)>;

}  // namespace hubtarget
