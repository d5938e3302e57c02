#include "storage/partition_path.h"

#include <fmt/format.h>

#include "base/text.h"

namespace hubtarget {
namespace {

constexpr std::string_view kNullValue = "__HIVE_DEFAULT_PARTITION__";

}  // namespace

std::optional<Partition> parse_partition(std::string_view folders) {
  Partition partition;
  for (const std::string& folder : split(folders, '/')) {
    const size_t equals = folder.find('=');
    if (equals == std::string::npos) continue;
    std::string key = percent_decode(folder.substr(0, equals));
    if (key.empty() || find_key(partition, key) != nullptr) return std::nullopt;
    const std::string value = percent_decode(folder.substr(equals + 1));
    partition.emplace_back(std::move(key), value == kNullValue ? Value() : Value(value));
  }
  return partition;
}

std::string format_partition(const Partition& partition) {
  std::string folders;
  for (const auto& [key, value] : partition) {
    const std::string text =
        value.is_null() ? std::string(kNullValue) : percent_encode(value.text());
    folders += percent_encode(key) + "=" + text + "/";
  }
  return folders;
}

Names keys_of_partition(const Partition& partition) {
  Names keys;
  for (const auto& [key, value] : partition) keys.push_back(key);
  return keys;
}

const Value* find_key(const Partition& partition, const std::string& key) {
  const auto found = std::ranges::find(partition, key, &Partition::value_type::first);
  return found == partition.end() ? nullptr : &found->second;
}

std::optional<PathValue> path_value(const Partition& partition, const ColumnSpec& spec) {
  const Value* text = find_key(partition, spec.stored_name());
  if (text == nullptr) return std::nullopt;
  std::vector<Fault> faults;
  const Column column = convert_column(Column::constant(Type::Text, *text, 1), spec, faults);
  return PathValue{spec, column.at(0), faults.empty() ? "" : "in the path, " + faults[0].problem};
}

void add_path_values(Batch& batch, const std::vector<PathValue>& values) {
  for (const PathValue& path : values) {
    const std::string& name = path.spec.name;
    if (!path.problem.empty()) {
      for (const int32_t row : row_range(0, batch.rows.size()))
        batch.faults.push_back({.row = row, .column = name, .problem = path.problem});
    } else if (batch.rows.has(name)) {
      const Column& stored = batch.rows[name];
      const auto differs = [&](const Value& value) { return value != path.value; };
      for (const int32_t row : stored.rows_where(differs)) {
        const std::string cell = stored.format(row);
        const std::string problem =
            fmt::format("{} is {}, but the path says {}.", printable(name), quote(cell),
                        quote(format_value(path.value, path.spec.type)));
        batch.faults.push_back({.row = row, .column = name, .cell = cell, .problem = problem});
      }
    }
    batch.rows.set(name, Column::constant(path.spec.type, path.value, batch.rows.size()));
  }
}

}  // namespace hubtarget
