#include "table/frame.h"

#include <stdexcept>

namespace hubtarget {

Names names_of(const Fields& fields) {
  Names names;
  for (const Field& field : fields) names.push_back(field.name);
  return names;
}

Frame Frame::empty(const Fields& fields) { return Frame(0).conform(fields); }

Frame Frame::of(const Fields& fields, const std::vector<Values>& rows) {
  Frame frame(rows.size());
  for (size_t i = 0; i < fields.size(); ++i) {
    Values cells;
    cells.reserve(rows.size());
    for (const Values& row : rows) cells.push_back(row.at(i));
    frame.set(fields[i].name, Column::of(fields[i].type, cells));
  }
  return frame;
}

Fields Frame::fields() const {
  Fields fields;
  for (size_t i = 0; i < names_.size(); ++i) fields.push_back({names_[i], columns_[i].type()});
  return fields;
}

const Column& Frame::operator[](std::string_view name) const {
  const auto found = std::ranges::find(names_, name);
  if (found == names_.end()) throw std::logic_error("no column " + std::string(name));
  return columns_[found - names_.begin()];
}

Frame& Frame::set(const std::string& name, Column column) {
  if (column.size() != rows_) throw std::logic_error("wrong length for column " + name);
  if (const auto found = std::ranges::find(names_, name); found != names_.end()) {
    columns_[found - names_.begin()] = std::move(column);
  } else {
    names_.push_back(name);
    columns_.push_back(std::move(column));
  }
  return *this;
}

Frame& Frame::set_all(const Frame& other) {
  for (size_t i = 0; i < other.names_.size(); ++i) set(other.names_[i], other.columns_[i]);
  return *this;
}

Frame Frame::select(const Names& names) const {
  Frame result(rows_);
  for (const std::string& name : names) result.set(name, (*this)[name]);
  return result;
}

Frame Frame::conform(const Fields& fields) const {
  Frame result(rows_);
  for (const Field& field : fields) {
    result.set(field.name, has(field.name) ? (*this)[field.name]
                                           : Column::constant(field.type, Value(), rows_));
  }
  return result;
}

Frame Frame::take(std::span<const int32_t> rows) && {
  for (Column& column : columns_) column = column.take(rows);
  rows_ = rows.size();
  return std::move(*this);
}

Frame Frame::take(std::span<const int32_t> rows) const& {
  Frame result(rows.size());
  for (size_t i = 0; i < names_.size(); ++i) result.set(names_[i], columns_[i].take(rows));
  return result;
}

std::string Frame::describe(size_t row) const {
  Names cells;
  for (size_t i = 0; i < names_.size(); ++i)
    cells.push_back(names_[i] + "=" + columns_[i].format(row).substr(0, 80));
  return printable(join(cells));
}

Frame Frame::concat(const std::vector<Frame>& parts) {
  HUBTARGET_ASSERT(!parts.empty());
  size_t rows = 0;
  for (const Frame& part : parts) rows += part.size();
  Frame result(rows);
  for (const std::string& name : parts[0].names()) {
    std::vector<Column> columns;
    for (const Frame& part : parts) {
      if (part.size() > 0) columns.push_back(part[name]);
    }
    // An empty part need not have the column, or its type, unless all are empty.
    if (columns.empty()) columns.push_back(parts[0][name]);
    result.set(name, Column::concat(columns));
  }
  return result;
}

Frame Frame::cross(const Frame& outer, const Frame& inner) {
  Rows outer_rows(outer.size() * inner.size());
  Rows inner_rows(outer_rows.size());
  size_t row = 0;
  for (size_t i = 0; i < outer.size(); ++i) {
    for (size_t j = 0; j < inner.size(); ++j, ++row) {
      outer_rows[row] = static_cast<int32_t>(i);
      inner_rows[row] = static_cast<int32_t>(j);
    }
  }
  Frame result = outer.take(outer_rows);
  result.set_all(inner.take(inner_rows));
  return result;
}

FrameBuilder::FrameBuilder(const Fields& fields, size_t expected) : names_(names_of(fields)) {
  for (const Field& field : fields) columns_.emplace_back(field.type, expected);
}

void FrameBuilder::add(const Frame& part) {
  rows_ += part.size();
  for (size_t i = 0; i < names_.size(); ++i) columns_[i].add(part[names_[i]]);
}

Frame FrameBuilder::finish() {
  Frame frame(rows_);
  for (size_t i = 0; i < names_.size(); ++i) frame.set(names_[i], columns_[i].finish());
  return frame;
}

}  // namespace hubtarget
