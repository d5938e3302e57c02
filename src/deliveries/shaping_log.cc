#include "deliveries/shaping_log.h"

#include "deliveries/log_words.h"
#include "io/formats/json_text.h"

namespace hubtarget {
namespace {

const Names kRecordKeys{"type",       "day",    "target",    "source",   "period",
                        "start",      "dates",  "series",    "unlisted", "oddities",
                        "remainders", "listed", "cumulative"};

std::string levels_json(const SeriesLevels& levels) {
  json::Members members;
  for (const auto& [column, level] : levels) members.emplace_back(column, json_string(level));
  return json::object(members);
}

SeriesLevels parse_levels(const Json& object) {
  SeriesLevels levels;
  for (const auto& [column, level] : object.members()) levels[column] = level.text();
  return levels;
}

double parse_observation(const Json& value) { return value.is_null() ? kNull : value.number(); }

std::string series_json(const std::pair<const SeriesLevels, SeriesRecord>& entry) {
  const auto& [levels, series] = entry;
  json::Members members{{"of", levels_json(levels)}};
  if (series.usual_rows > 0) members.emplace_back("usual", std::to_string(series.usual_rows));
  members.emplace_back(
      "rows", json::array_of(series.rows, [](int64_t count) { return std::to_string(count); }));
  if (!series.values.empty())
    members.emplace_back("values", json::array_of(series.values, json::number));
  return json::object(members);
}

SeriesRecord parse_series(const Json& item, size_t dates) {
  SeriesRecord series;
  if (const auto usual = item.find("usual")) series.usual_rows = parse_count(*usual);
  for (const Json& count : item.at("rows").items()) series.rows.push_back(parse_count(count));
  for (const Json& value : items_of(item.find("values")))
    series.values.push_back(parse_observation(value));
  if (series.rows.size() != dates || (!series.values.empty() && series.values.size() != dates))
    item.fail("this must have a number for each of the line's dates.");
  return series;
}

std::string remainders_json(const std::pair<const SeriesLevels, std::map<Day, double>>& entry) {
  json::Members values;
  for (const auto& [date, value] : entry.second)
    values.emplace_back(format_date(date), json::number(value));
  return json::object({{"of", levels_json(entry.first)}, {"values", json::object(values)}});
}

std::map<Day, double> parse_remainders(const Json& values) {
  std::map<Day, double> by_date;
  for (const auto& [key, value] : values.members()) {
    const std::optional<Day> date = parse_iso_date(key);
    if (!date) value.fail("its key must be a date.");
    by_date[*date] = parse_observation(value);
  }
  return by_date;
}

}  // namespace

SeriesLevels levels_of(const Frame& strata, size_t row) {
  SeriesLevels levels;
  for (const std::string& column : strata.names()) {
    if (!strata[column].is_null(row)) levels[column] = strata[column].format(row);
  }
  return levels;
}

Frame strata_of(const std::vector<SeriesLevels>& series, const Fields& fields) {
  Frame strata(series.size());
  for (const Field& field : fields) {
    Values cells;
    for (const SeriesLevels& levels : series) {
      const auto level = levels.find(field.name);
      cells.push_back(level == levels.end()
                          ? Value()
                          : parse_value(level->second, field.type).value_or(Value()));
    }
    strata.set(field.name, Column::of(field.type, cells));
  }
  return strata;
}

ShapingRecord ShapingRecord::parse(const Json& line) {
  ShapingRecord record{.target = line.at("target").text(), .source = line.at("source").text()};
  if (const auto day = line.find("day")) record.day = day->date();
  if (const auto period = line.find("period"))
    record.period = parse_word<Period>(kPeriodWords, *period);
  if (const auto start = line.find("start")) record.start = start->date();
  for (const Json& date : items_of(line.find("dates"))) {
    if (date.date() <= record.last_date()) date.fail("the dates must ascend.");
    record.dates.push_back(date.date());
  }
  for (const Json& item : items_of(line.find("series")))
    record.series[parse_levels(item.at("of"))] = parse_series(item, record.dates.size());
  for (const Json& code : items_of(line.find("unlisted"))) record.unlisted.insert(code.text());
  for (const Json& hash : items_of(line.find("oddities"))) record.oddities.insert(hash.text());
  for (const Json& item : items_of(line.find("remainders")))
    record.remainders[parse_levels(item.at("of"))] = parse_remainders(item.at("values"));
  record.listed = line.text_or("listed", "");
  if (const auto cumulative = line.find("cumulative"))
    record.has_running_totals = cumulative->boolean();
  record.later_keys = members_other_than(line, kRecordKeys);
  return record;
}

std::string ShapingRecord::json() const {
  json::Members members{{"type", json_string("shaping")},
                        {"day", json::date(day)},
                        {"target", json_string(target)},
                        {"source", json_string(source)}};
  if (period) members.emplace_back("period", word_json(kPeriodWords, *period));
  if (is_window()) members.emplace_back("start", json::date(start));
  if (!dates.empty()) members.emplace_back("dates", json::array_of(dates, json::date));
  if (has_running_totals) members.emplace_back("cumulative", json::boolean(true));
  if (!series.empty()) members.emplace_back("series", json::array_of(series, series_json));
  if (!unlisted.empty()) members.emplace_back("unlisted", json::array_of(unlisted, json_string));
  if (!oddities.empty()) members.emplace_back("oddities", json::array_of(oddities, json_string));
  if (!remainders.empty())
    members.emplace_back("remainders", json::array_of(remainders, remainders_json));
  if (!listed.empty()) members.emplace_back("listed", json_string(listed));
  return json::object(members + later_keys);
}

bool ShapingRecord::has_remainders_of(const ShapingRecord& other) const {
  const auto has_series = [&](const auto& entry) {
    const auto own = remainders.find(entry.first);
    return own != remainders.end() && std::ranges::all_of(entry.second, [&](const auto& dated) {
             const auto found = own->second.find(dated.first);
             return found != own->second.end() && same_number(found->second, dated.second);
           });
  };
  return listed == other.listed && std::ranges::all_of(other.remainders, has_series);
}

std::set<std::string> new_codes(std::set<std::string> codes,
                                std::span<const ShapingRecord> records) {
  for (const ShapingRecord& record : records) {
    for (const std::string& code : record.unlisted) codes.erase(code);
  }
  return codes;
}

void ShapingLog::add(ShapingRecord record, bool versioned) {
  if (!versioned) return add_as_only(std::move(record));
  std::vector<ShapingRecord>& own = records_[{record.target, record.source}];
  std::erase_if(own, [&](const ShapingRecord& old) { return old.day == record.day; });
  const auto later = std::ranges::upper_bound(own, record.day, {}, &ShapingRecord::day);
  record.unlisted = new_codes(std::move(record.unlisted), {own.begin(), later});
  for (ShapingRecord& next : std::span(later, own.end()))
    next.unlisted = new_codes(std::move(next.unlisted), {&record, 1});
  own.insert(later, std::move(record));
}

void ShapingLog::add_as_only(ShapingRecord record) {
  std::vector<ShapingRecord>& own = records_[{record.target, record.source}];
  if (!own.empty() && record.day != kNoDay && own.back().day > record.day) return;
  for (const ShapingRecord& old : own) {
    record.unlisted.insert(old.unlisted.begin(), old.unlisted.end());
    if (!record.is_window() || record.listed != old.listed) continue;
    for (const auto& [levels, values] : old.remainders)
      record.remainders[levels].insert(values.begin(), values.end());
  }
  own = {std::move(record)};
}

std::span<const ShapingRecord> ShapingLog::of(const std::string& target,
                                              const std::string& source) const {
  const auto found = records_.find({target, source});
  if (found == records_.end()) return {};
  return found->second;
}

std::span<const ShapingRecord> ShapingLog::before(const std::string& target,
                                                  const std::string& source, Day day,
                                                  bool versioned) const {
  const std::span<const ShapingRecord> own = of(target, source);
  if (day == kNoDay) return own;
  const Day last = versioned ? day - 1 : day;
  return {own.begin(), std::ranges::upper_bound(own, last, {}, &ShapingRecord::day)};
}

bool ShapingLog::is_changed_by(const ShapingRecord& record, bool versioned) const {
  const std::span<const ShapingRecord> own = of(record.target, record.source);
  const auto stored = versioned ? std::ranges::find(own, record.day, &ShapingRecord::day)
                                : own.end() - std::min<ptrdiff_t>(std::ssize(own), 1);
  if (stored == own.end()) return true;
  if (record.day != kNoDay && stored->day > record.day) return false;
  ShapingRecord alike = record;
  alike.unlisted = new_codes(record.unlisted, {own.begin(), stored + 1});
  alike.unlisted.insert(stored->unlisted.begin(), stored->unlisted.end());
  alike.later_keys = stored->later_keys;
  if (stored->has_remainders_of(record)) {
    alike.remainders = stored->remainders;
    alike.listed = stored->listed;
  }
  return alike.json() != stored->json();
}

std::vector<const ShapingRecord*> ShapingLog::all() const {
  std::vector<const ShapingRecord*> all;
  for (const auto& [key, records] : records_) {
    for (const ShapingRecord& record : records) all.push_back(&record);
  }
  return all;
}

}  // namespace hubtarget
