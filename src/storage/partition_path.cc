#include "storage/partition_path.h"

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
    if (key.empty() ||
        std::ranges::any_of(partition, [&](const auto& earlier) { return earlier.first == key; }))
      return std::nullopt;
    const std::string value = percent_decode(folder.substr(equals + 1));
    partition.emplace_back(std::move(key), value == kNullValue ? Value() : Value(value));
  }
  return partition;
}

std::string format_partition(const Partition& partition) {
  std::string folders;
  for (const auto& [key, value] : partition) {
    folders += percent_encode(key) + "=" +
               (value.is_null() ? std::string(kNullValue) : percent_encode(value.text())) + "/";
  }
  return folders;
}

}  // namespace hubtarget
