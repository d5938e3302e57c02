#include "ingest/source_rows.h"

#include "table/grouping.h"

namespace hubtarget {
namespace {

/// The cells at these positions as text, under names that do not depend on case and spacing.
Frame text_at(const Batch& cells, const std::vector<int64_t>& positions) {
  const Rows all = row_range(0, cells.rows.size());
  Rows wanted;
  for (const int64_t position : positions) {
    const auto row = std::ranges::lower_bound(all, position, {},
                                              [&](int32_t one) { return cells.position(one); });
    wanted.push_back(row == all.end() ? kNoRow : *row);
  }
  Frame text(wanted.size());
  for (const std::string& name : cells.rows.names()) {
    const Column column = cells.rows[name].take(wanted);
    text.set(fold_name(name), column.map(Type::Text, [&](const Value& cell) {
      return Value(std::string(trim(format_value(cell, column.type()))));
    }));
  }
  return text;
}

}  // namespace

SourceRows SourceRows::concat(const std::vector<SourceRows>& parts) {
  HUBTARGET_ASSERT(!parts.empty());
  if (parts.size() == 1) return parts[0];
  SourceRows all;
  std::vector<Frame> frames;
  for (const SourceRows& part : parts) {
    Codes renumbered;
    for (const auto& file : part.files) {
      add_once(all.files, file);
      renumbered.push_back(
          static_cast<int32_t>(std::ranges::find(all.files, file) - all.files.begin()));
    }
    for (RowOrigin origin : part.origins) {
      origin.file = renumbered[origin.file];
      all.origins.push_back(origin);
    }
    frames.push_back(part.rows);
  }
  all.rows = Frame::concat(frames);
  return all;
}

Place SourceRows::place(size_t row) const {
  Place place = files[origins[row].file]->start;
  place.position = origins[row].position;
  return place;
}

SourceRows SourceRows::take(std::span<const int32_t> wanted) const {
  return {rows.take(wanted), gather(origins, wanted), files};
}

std::vector<Batch> SourceRows::by_file() const {
  std::vector<Batch> batches;
  for (int32_t file = 0; std::cmp_less(file, files.size()); ++file) {
    const Rows own = rows_if(size(), [&](size_t row) { return origins[row].file == file; });
    if (own.empty()) continue;
    Batch batch{.rows = own.size() == size() ? rows : rows.take(own), .start = files[file]->start};
    for (const int32_t row : own) batch.positions.push_back(origins[row].position);
    batches.push_back(std::move(batch));
  }
  return batches;
}

std::optional<Frame> SourceRows::cells() const {
  std::vector<Frame> texts;
  Fields columns;
  Rows order;
  for (int32_t file = 0; std::cmp_less(file, files.size()); ++file) {
    const Rows own = rows_if(size(), [&](size_t row) { return origins[row].file == file; });
    if (own.empty()) continue;
    const std::optional<Batch>& cells = files[file]->all_cells.get();
    if (!cells) return std::nullopt;
    std::vector<int64_t> positions;
    for (const int32_t row : own) positions.push_back(origins[row].position);
    texts.push_back(text_at(*cells, positions));
    for (const Field& field : texts.back().fields()) add_once(columns, field);
    order = std::move(order) + own;
  }
  if (texts.empty()) return Frame();
  for (Frame& text : texts) text = text.conform(columns);
  Rows position(size());
  for (const int32_t i : row_range(0, size())) position[order[i]] = i;
  return Frame::concat(texts).take(position);
}

}  // namespace hubtarget
