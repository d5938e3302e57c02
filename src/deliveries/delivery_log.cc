#include "deliveries/delivery_log.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/formats/json_text.h"

namespace hubtarget {
namespace {

/// It rises only if an older release would do harm by passing over what it does not know.
constexpr int kLogFormat = 1;

/// Also drops an entry that repeats another, as a merge may leave one.
void sort_entries(std::vector<LogEntry>& entries) {
  std::ranges::stable_sort(entries, [](const LogEntry& a, const LogEntry& b) {
    const auto key = [](const LogEntry& one) {
      return std::tie(one.day, one.is_adopted, one.source, one.checksum, one.from);
    };
    return key(a) < key(b);
  });
  const auto repeats = std::ranges::unique(entries, [](const LogEntry& a, const LogEntry& b) {
    return a.day == b.day && a.checksum == b.checksum && a.json() == b.json();
  });
  entries.erase(repeats.begin(), repeats.end());
}

bool is_merge_marker(std::string_view line) {
  return std::ranges::any_of(std::array{"<<<<<<<", "|||||||", "=======", ">>>>>>>"},
                             [&](const char* marker) { return line.starts_with(marker); });
}

}  // namespace

DeliveryLog DeliveryLog::read(const Folder& hub) {
  try {
    const std::optional<FolderEntry> found = hub.find(kDeliveryLogPath);
    if (!found) return {};
    if (found->is_folder) fail_at({kDeliveryLogPath}, "this is a folder. Move it away.");
    return parse(hub.file(*found).read(limits::kSourceBytes));
  } catch (const DataError& error) {
    DeliveryLog log;
    log.exists = true;
    log.obstacle = PlacedError::of(error).problem();
    return log;
  }
}

std::string DeliveryLog::stamp(const Folder& hub) {
  try {
    return hub.find(kDeliveryLogPath).value_or(FolderEntry()).stamp;
  } catch (const DataError& error) {
    return error.what();
  }
}

DeliveryLog DeliveryLog::parse(std::string_view text) {
  DeliveryLog log;
  log.exists = true;
  int64_t number = 0;
  for (const std::string& line : split(text, '\n')) {
    ++number;
    if (trim(line).empty()) continue;
    if (is_merge_marker(line)) {
      log.damaged_lines.push_back({number, "this is a marker of a merge conflict."});
      continue;
    }
    try {
      log.parse_line(std::string(trim(line)), number);
    } catch (const DataError& error) {
      log.damaged_lines.push_back({number, PlacedError::of(error).problem()});
    }
  }
  if (!log.obstacle.empty()) {
    log.entries_.clear();
    log.shapings = {};
    log.amended.clear();
    log.damaged_lines.clear();
  }
  for (auto& [target, entries] : log.entries_) sort_entries(entries);
  return log;
}

void DeliveryLog::parse_line(const std::string& text, int64_t line) {
  const Json record = Json::parse(kDeliveryLogPath, text);
  const std::string type = record.at("type").text();
  if (type == "delivery") {
    LogEntry entry = LogEntry::parse(record);
    entry.line = line;
    entries_[entry.target].push_back(std::move(entry));
  } else if (type == "shaping") {
    shapings.add(ShapingRecord::parse(record));
  } else if (type == "amendment") {
    amended.insert(AmendedDelivery::parse(record));
  } else if (type != "hubtarget log") {
    add_once(later_lines_, text);
  } else if (const double format = record.at("format").number(); format > kLogFormat) {
    obstacle = fmt::format(
        "it has the newer format {}, and this hubtarget knows only format {}. Upgrade hubtarget.",
        format_number(format), kLogFormat);
  } else {
    for (const auto& [key, value] : record.members()) {
      if (key == "adopted_until") adopted_until = std::max(adopted_until, value.date());
      else if (key != "type" && key != "format") later_keys_[key] = value.dump();
    }
  }
}

std::string DeliveryLog::text() const {
  json::Members head{{"type", json_string("hubtarget log")}, {"format", json::number(kLogFormat)}};
  if (adopted_until != kNoDay) head.emplace_back("adopted_until", json::date(adopted_until));
  head.insert(head.end(), later_keys_.begin(), later_keys_.end());
  // By day, so that a week's lines come at the end.
  std::map<Day, Names> by_day;
  for (const auto& [target, entries] : entries_) {
    for (const LogEntry& entry : entries) by_day[entry.day].push_back(entry.json());
  }
  for (const ShapingRecord* record : shapings.all()) by_day[record->day].push_back(record->json());
  for (const AmendedDelivery& one : amended) by_day[one.day].push_back(one.json());
  Names lines{json::object(head)};
  for (const auto& [day, own] : by_day) lines = std::move(lines) + own;
  return join(lines + later_lines_, "\n") + "\n";
}

std::span<const LogEntry> DeliveryLog::entries(const std::string& target, Day version) const {
  const auto found = entries_.find(target);
  if (found == entries_.end()) return {};
  if (version == kUnversioned) return found->second;
  return std::ranges::equal_range(found->second, version, {}, &LogEntry::day);
}

void DeliveryLog::replace(const std::string& target, Day version, std::vector<LogEntry> entries) {
  std::vector<LogEntry>& own = entries_[target];
  std::erase_if(own,
                [&](const LogEntry& old) { return version == kUnversioned || old.day == version; });
  sort_entries(entries);
  own.insert(std::ranges::lower_bound(own, version, {}, &LogEntry::day),
             std::make_move_iterator(entries.begin()), std::make_move_iterator(entries.end()));
  if (own.empty()) entries_.erase(target);
}

Names DeliveryLog::targets() const {
  Names targets;
  for (const auto& [target, entries] : entries_) targets.push_back(target);
  return targets;
}

std::set<Day> DeliveryLog::days_with_withdrawals() const {
  std::set<Day> days;
  for (const auto& [target, entries] : entries_) {
    for (const LogEntry& entry : entries) {
      if (!entry.withdrawn.empty()) days.insert(entry.day);
    }
  }
  return days;
}

}  // namespace hubtarget
