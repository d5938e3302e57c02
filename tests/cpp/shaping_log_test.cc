#include "deliveries/shaping_log.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "deliveries/delivery_log.h"

namespace hubtarget {
namespace {

ShapingRecord record_of(Day day, std::set<std::string> unlisted = {}) {
  return {.day = day, .target = "cases", .source = "s", .unlisted = std::move(unlisted)};
}

TEST(ShapingLog, ARecordComesBackAsItWasWritten) {
  ShapingRecord record = record_of(20'000, {"location=\"66\""});
  record.period = Period::Daily;
  record.start = 19'998;
  record.dates = {19'997, 19'998};
  record.series[{{"location", "01"}}] = {
      .usual_rows = 2, .rows = {2, 0}, .values = {0.1 + 0.2, kNull}};
  record.oddities = {"0123abcd"};
  record.has_running_totals = true;
  record.remainders[{{"location", "US"}}] = {{19'990, 3}, {19'997, kNull}};
  record.listed = "0123";
  record.later_keys = {{"later", "[1]"}};
  const ShapingRecord read = ShapingRecord::parse(Json::parse("log", record.json()));
  EXPECT_EQ(read.json(), record.json());
  EXPECT_EQ(read.series.begin()->second.values[0], 0.1 + 0.2);
}

TEST(ShapingLog, ALineWhoseNumbersDoNotFitItsDatesIsPassedOver) {
  for (const std::string rest : {R"("dates":["2025-01-04"],"series":[{"of":{},"rows":[]}]})",
                                 R"("dates":["2025-01-04","2025-01-04"]})"}) {
    const DeliveryLog log =
        DeliveryLog::parse(R"({"type":"shaping","target":"t","source":"s",)" + rest);
    EXPECT_EQ(log.damaged_lines.size(), 1);
    EXPECT_TRUE(log.shapings.all().empty());
  }
}

TEST(ShapingLog, EachCodeIsWrittenOnceInAnyOrder) {
  const std::vector<ShapingRecord> records{record_of(1, {"a"}), record_of(2, {"a", "b"}),
                                           record_of(3, {"b", "c"})};
  Rows order{0, 1, 2};
  do {
    ShapingLog log;
    for (const int32_t i : order) log.add(records[i]);
    Names codes;
    for (const ShapingRecord* one : log.all())
      codes.push_back(join({one->unlisted.begin(), one->unlisted.end()}));
    EXPECT_EQ(codes, (Names{"a", "b", "c"}));
    for (const ShapingRecord& one : records)
      EXPECT_FALSE(log.is_changed_by(one, /*versioned=*/true));
    EXPECT_TRUE(log.is_changed_by(record_of(2, {"c"}), /*versioned=*/true));
  } while (std::ranges::next_permutation(order).found);
}

TEST(ShapingLog, AnUnversionedHubKeepsTheNewestWithTheRemaindersBeforeIt) {
  const auto window = [](Day day, Day first, std::map<Day, double> remainders) {
    ShapingRecord record = record_of(day);
    record.remainders[{}] = std::move(remainders);
    record.start = first;
    return record;
  };
  ShapingLog log;
  log.add(window(20, 0, {{0, 1}, {7, 2}, {14, 3}}), /*versioned=*/false);
  log.add(window(27, 7, {{7, 5}, {14, 0}}), /*versioned=*/false);
  log.add(window(13, 0, {{0, 9}}), /*versioned=*/false);
  ASSERT_EQ(log.all().size(), 1);
  EXPECT_EQ(log.all()[0]->remainders.at({}), (std::map<Day, double>{{0, 1}, {7, 5}, {14, 0}}));
  EXPECT_FALSE(log.is_changed_by(window(27, 7, {{7, 5}}), /*versioned=*/false));
}

}  // namespace
}  // namespace hubtarget
