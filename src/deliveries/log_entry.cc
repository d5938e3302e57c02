#include "deliveries/log_entry.h"

#include "base/errors.h"
#include "deliveries/log_words.h"

namespace hubtarget {
namespace {

// Each is in the order of its enum.
const Names kKindWords{"snapshot", "window", "changes"};
const Names kCoverWords{"whole", "declared", "held"};

const Names kEntryKeys{"type", "day",      "target", "source",    "adopted", "from",
                       "kind", "cover",    "with",   "totals",    "dates",   "series",
                       "rows", "checksum", "parts",  "withdrawn", "of",      "covers"};

std::vector<Json> parse_pair(const Json& pair) {
  std::vector<Json> ends = pair.items();
  if (ends.size() != 2) pair.fail("this must have a first and a last value.");
  return ends;
}

std::string dates_json(const DateRange& dates) {
  return json::array({json::date(dates.from), json::date(dates.to)});
}

/// A null at the end gives `open_end`.
DateRange parse_dates(const Json& dates, Day open_end) {
  const std::vector<Json> ends = parse_pair(dates);
  return {ends[0].is_null() ? kNoDay : ends[0].date(),
          ends[1].is_null() ? open_end : ends[1].date()};
}

std::string level_json(const LevelText& level) { return level ? json_string(*level) : "null"; }

std::string range_json(const LevelRange& range) {
  if (range.first == range.last) return level_json(range.first);
  return json::array({level_json(range.first), level_json(range.last)});
}

LevelRange parse_range(const Json& range) {
  const auto level = [](const Json& one) { return one.is_null() ? LevelText() : one.text(); };
  if (!range.is_array()) return {level(range), level(range)};
  const std::vector<Json> ends = parse_pair(range);
  return {level(ends[0]), level(ends[1])};
}

std::string blocks_json(const SeriesBlocks& blocks) {
  return json::array_of(blocks, [](const SeriesBlock& block) {
    json::Members columns;
    for (const auto& [column, ranges] : block)
      columns.emplace_back(column, json::array_of(ranges, range_json));
    return json::object(columns);
  });
}

SeriesBlocks parse_blocks(const Json& list) {
  SeriesBlocks blocks;
  for (const Json& item : list.items()) {
    SeriesBlock& block = blocks.emplace_back();
    for (const auto& [column, ranges] : item.members()) {
      std::vector<LevelRange>& own = block[column];
      for (const Json& range : ranges.items()) own.push_back(parse_range(range));
    }
  }
  return blocks;
}

constexpr DateRange kEveryDate{kNoDay, kLatest};

std::string part_json(const LogPart& part) {
  json::Members members{{"period", word_json(kPeriodWords, part.period)},
                        {"series", blocks_json(part.series)}};
  if (part.is_assumed) members.emplace_back("assumed", json::boolean(true));
  if (part.dates != std::vector{kEveryDate})
    members.emplace_back("dates", json::array_of(part.dates, dates_json));
  return json::object(members);
}

LogPart parse_part(const Json& item) {
  LogPart part{.series = parse_blocks(item.at("series")),
               .period = parse_word<Period>(kPeriodWords, item.at("period"))};
  if (const auto assumed = item.find("assumed")) part.is_assumed = assumed->boolean();
  if (const auto dates = item.find("dates")) {
    for (const Json& range : dates->items()) part.dates.push_back(parse_dates(range, kLatest));
  } else {
    part.dates = {kEveryDate};
  }
  return part;
}

}  // namespace

LogEntry LogEntry::parse(const Json& line) {
  LogEntry entry{.target = line.at("target").text(),
                 .source = line.text_or("source", ""),
                 .from = parse_texts(line.find("from")),
                 .kind = parse_word<ReleaseKind>(kKindWords, line.at("kind")),
                 .cover = parse_word<Cover::Kind>(kCoverWords, line.at("cover")),
                 .covers = line.text_or("covers", ""),
                 .other_targets = parse_texts(line.find("with")),
                 .dates = parse_dates(line.at("dates"), kNoDay),
                 .series = parse_count(line.at("series")),
                 .rows = parse_count(line.at("rows")),
                 .checksum = parse_checksum(line.at("checksum"))};
  if (const auto day = line.find("day")) entry.day = day->date();
  if (const auto adopted = line.find("adopted")) entry.is_adopted = adopted->boolean();
  if (const auto totals = line.find("totals")) {
    for (const auto& [column, level] : totals->members()) entry.totals[column] = level.text();
  }
  for (const Json& part : line.at("parts").items()) entry.parts.push_back(parse_part(part));
  if (const auto withdrawn = line.find("withdrawn")) entry.withdrawn = parse_blocks(*withdrawn);
  if (const auto count = line.find("of")) entry.entries_of_version = parse_count(*count);
  entry.later_keys = members_other_than(line, kEntryKeys);
  return entry;
}

std::string LogEntry::json() const {
  json::Members members{{"type", json_string("delivery")},
                        {"day", json::date(day)},
                        {"target", json_string(target)},
                        {"source", source.empty() ? "null" : json_string(source)}};
  if (is_adopted) members.emplace_back("adopted", json::boolean(true));
  if (!from.empty()) members.emplace_back("from", json::strings(from));
  members.emplace_back("kind", word_json(kKindWords, kind));
  members.emplace_back("cover", word_json(kCoverWords, cover));
  if (!covers.empty()) members.emplace_back("covers", json_string(covers));
  if (!other_targets.empty()) members.emplace_back("with", json::strings(other_targets));
  json::Members levels;
  for (const auto& [column, level] : totals) levels.emplace_back(column, json_string(level));
  if (!levels.empty()) members.emplace_back("totals", json::object(levels));
  members.emplace_back("dates", dates_json(dates));
  members.emplace_back("series", std::to_string(series));
  members.emplace_back("rows", std::to_string(rows));
  members.emplace_back("checksum", checksum_json(checksum));
  members.emplace_back("parts", json::array_of(parts, part_json));
  if (!withdrawn.empty()) members.emplace_back("withdrawn", blocks_json(withdrawn));
  if (entries_of_version != 1) members.emplace_back("of", std::to_string(entries_of_version));
  return json::object(members + later_keys);
}

}  // namespace hubtarget
