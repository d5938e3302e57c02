#include "storage/slice_reader.h"

#include "base/errors.h"
#include "table/grouping.h"

namespace hubtarget {

SliceReader::SliceReader(const OpenHub& hub, const Dataset& dataset, const Schema& schema,
                         std::function<void(const FileReport&)> inspect_file,
                         std::function<void(const Batch&)> inspect_batch)
    : hub_(hub),
      dataset_(dataset),
      schema_(schema),
      has_versions_(schema.kind == DatasetKind::TimeSeries && schema.versioned()),
      options_{.report = std::move(inspect_file)},
      work_([this, inspect = std::move(inspect_batch)](Batch batch) {
        inspect(batch);
        return split(std::move(batch));
      }),
      slices_(1) {
  count_rows();
  if (slices_.size() == 1) return;
  options_.skip = [this](const PossibleValues& possible) {
    const std::optional<Values> versions = possible(*schema_.find("as_of"));
    return versions && std::ranges::none_of(*versions, [&](const Value& version) {
             return is_awaited(slice_of(version));
           });
  };
}

void SliceReader::count_rows() {
  std::map<Day, size_t> by_version;
  const ScanOptions options{.columns = {has_versions_ ? "as_of" : schema_.value_column()},
                            .report = options_.report};
  scan(hub_, dataset_, schema_, options, [&](const Batch& batch) -> Finish {
    const Column versions = versions_of(batch.rows);
    std::vector<size_t> counts(versions.levels().size());
    for (const int32_t code : versions.codes()) ++counts[code];
    return [&by_version, levels = versions.levels(), counts] {
      for (size_t code = 0; code < counts.size(); ++code)
        by_version[levels[code].day()] += counts[code];
    };
  });
  for (const auto& [version, rows] : by_version) {
    const size_t so_far = slices_.back().rows;
    const bool starts_slice = so_far > 0 && rows > 0 && so_far + rows > kSliceRows;
    if (starts_slice) slices_.push_back({.first_version = version});
    slices_.back().rows += rows;
  }
}

Column SliceReader::versions_of(const Frame& rows) const {
  return has_versions_ ? rows["as_of"].coded() : Column::constant(Type::Date, Value(), rows.size());
}

size_t SliceReader::slice_of(const Value& version) const {
  const auto after = std::ranges::upper_bound(slices_, version.day(), {}, &Slice::first_version);
  return after - slices_.begin() - 1;
}

Finish SliceReader::split(Batch batch) {
  const Column slices = versions_of(batch.rows).map(Type::Integer, [&](const Value& version) {
    return Value(static_cast<double>(slice_of(version)));
  });
  std::vector<Batch> parts;
  if (slices.levels().size() == 1) {
    parts.push_back(std::move(batch));
  } else {
    const GroupedRows members(slices.codes(), slices.levels().size());
    for (size_t i = 0; i < members.size(); ++i) parts.push_back(batch.take(members[i]));
  }
  return [this, levels = slices.levels(), parts = std::move(parts)]() mutable {
    for (size_t i = 0; i < parts.size(); ++i)
      keep(static_cast<size_t>(levels[i].number()), std::move(parts[i]));
  };
}

void SliceReader::keep(size_t slice, Batch part) {
  if (!is_awaited(slice)) return;
  std::optional<StoredRows>& found = slices_[slice].found;
  if (!found) found.emplace(schema_, slices_[slice].rows);
  found->add(std::move(part));
  limit_waiting_rows();
  can_pause_ = is_next_whole();
}

void SliceReader::limit_waiting_rows() {
  size_t waiting = 0;
  for (size_t later = next_ + 1; later < end_; ++later) {
    if (slices_[later].found) waiting += slices_[later].found->size();
    if (waiting <= kSliceRows) continue;
    for (size_t dropped = later; dropped < end_; ++dropped) slices_[dropped].found.reset();
    end_ = later;
    return;
  }
}

/// The last slice is read to the end, where a line that is no row may follow it.
bool SliceReader::is_next_whole() const {
  const Slice& slice = slices_[next_];
  return next_ + 1 < slices_.size() && slice.found && slice.found->size() == slice.rows;
}

std::optional<StoredRows> SliceReader::next() {
  if (next_ == slices_.size()) {
    next_ = 0;
    end_ = 0;
    return std::nullopt;
  }
  // A new scan starts for the first slice, and for the first that the last scan let go.
  if (next_ == end_) {
    end_ = slices_.size();
    scan_.emplace(hub_, dataset_, schema_, options_, work_);
  }
  can_pause_ = is_next_whole();
  scan_->read_until(can_pause_);
  Slice& slice = slices_[next_++];
  StoredRows rows = std::exchange(slice.found, std::nullopt).value_or(StoredRows(schema_));
  if (rows.size() != slice.rows) {
    fail_environment(
        "{}: it changed while it was read. Run the command again when no other program writes to "
        "it.",
        printable(dataset_.path));
  }
  rows.seal();
  return rows;
}

}  // namespace hubtarget
