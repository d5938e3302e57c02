// The log as text and as a value, and the words in which it names series.
#include "deliveries/delivery_log.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <random>

#include "deliveries/row_hash.h"

namespace hubtarget::test {
namespace {

const std::string kHead = R"({"type":"hubtarget log","format":1})";

/// As this release writes it. Later ones must go on reading it.
const std::string kFullEntry =
    R"({"type":"delivery","day":"2025-01-08","target":"cases","source":"north",)"
    R"("from":["a.csv","b.csv@0123abcd"],"kind":"window","cover":"declared","with":["deaths"],)"
    R"("totals":{"location":"US"},"dates":["2024-12-28","2025-01-04"],"series":7,"rows":14,)"
    R"("checksum":"00ffe8313db0067c","parts":[{"period":"day","series":[{"age":[null],)"
    R"("location":[["01","06"],"US"]}],"dates":[["2024-12-28",null]]}],)"
    R"("withdrawn":[{"location":["72"]}],"of":2})";

LogEntry entry_of(const std::string& target, Day day, const std::string& source) {
  return {.day = day, .target = target, .source = source};
}

TEST(DeliveryLog, ReadsEveryKeyAndWritesTheSameText) {
  const std::string text = kHead + "\n" + kFullEntry + "\n";
  const DeliveryLog log = DeliveryLog::parse(text);
  ASSERT_EQ(log.entries("cases").size(), 1);
  const LogEntry& entry = log.entries("cases")[0];
  EXPECT_EQ(format_date(entry.day), "2025-01-08");
  EXPECT_EQ(entry.kind, ReleaseKind::Window);
  EXPECT_EQ(entry.checksum, 0x00ffe8313db0067cULL);
  EXPECT_EQ(entry.parts[0].period, Period::Daily);
  EXPECT_EQ(entry.parts[0].dates[0].to, kLatest);
  EXPECT_EQ(entry.parts[0].series[0].at("age")[0].first, std::nullopt);
  EXPECT_EQ(log.days_with_withdrawals(), std::set{entry.day});
  EXPECT_EQ(log.text(), text);
}

TEST(DeliveryLog, ItsTextDoesNotDependOnTheOrderOfTheEntries) {
  DeliveryLog first;
  first.replace("deaths", 1, {entry_of("deaths", 1, "a")});
  first.replace("cases", 2, {entry_of("cases", 2, "a"), entry_of("cases", 2, "b")});
  first.replace("cases", 1, {entry_of("cases", 1, "a")});
  DeliveryLog second;
  second.replace("cases", 1, {entry_of("cases", 1, "a")});
  second.replace("cases", 2, {entry_of("cases", 2, "c")});
  second.replace("cases", 2, {entry_of("cases", 2, "b"), entry_of("cases", 2, "a")});
  second.replace("deaths", 1, {entry_of("deaths", 1, "a")});
  EXPECT_EQ(first.text(), second.text());
  EXPECT_EQ(first.entries("cases", 2).size(), 2);
}

TEST(DeliveryLog, ACutAtAnyByteCostsOnlyTheLineThatItHits) {
  const std::string whole = kHead + "\n" + entry_of("cases", 1, "a").json() + "\n";
  for (size_t kept = 1; kept < kFullEntry.size(); ++kept) {
    const DeliveryLog log = DeliveryLog::parse(whole + kFullEntry.substr(0, kept));
    ASSERT_EQ(log.damaged_lines.size(), 1) << kept;
    EXPECT_EQ(log.damaged_lines[0].line, 3);
    EXPECT_EQ(log.text(), whole);
  }
}

TEST(DeliveryLog, KeepsBothSidesOfAMergeOnceEach) {
  const std::string ours = entry_of("cases", 1, "a").json();
  const std::string theirs = entry_of("cases", 1, "b").json();
  const DeliveryLog log = DeliveryLog::parse(
      join({kHead, "<<<<<<< HEAD", ours, "=======", ours, theirs, ">>>>>>> theirs", ""}, "\r\n"));
  EXPECT_EQ(log.damaged_lines.size(), 3);
  EXPECT_EQ(log.text(), join({kHead, ours, theirs, ""}, "\n"));
}

TEST(DeliveryLog, AValueOfTheWrongKindDamagesItsLine) {
  const std::vector<std::pair<std::string, std::string>> faults{
      {R"("window")", R"("trickle")"},     {R"("rows":14)", R"("rows":-1)"},
      {R"("rows":14)", R"("rows":1e300)"}, {"00ffe8", "zzffe8"},
      {"2025-01-08", "2025-02-30"},        {R"(["01","06"])", R"(["01"])"}};
  for (const auto& [sound, faulty] : faults) {
    std::string line = kFullEntry;
    replace_all(line, sound, faulty);
    const DeliveryLog log = DeliveryLog::parse(line);
    EXPECT_EQ(log.damaged_lines.size(), 1) << faulty;
    EXPECT_TRUE(log.targets().empty());
  }
}

TEST(DeliveryLog, ReadsAnAmendedDeliveryAsItWasWritten) {
  DeliveryLog log;
  log.amended = {{.target = "cases", .is_adopted = true},
                 {.day = parse_iso_date("2025-01-08").value(),
                  .target = "cases",
                  .source = "north",
                  .from = {"a.csv"},
                  .checksum = UINT64_MAX,
                  .details = 1,
                  .renamed_to = "beds",
                  .is_gone = true,
                  .amendment = "--where target=cases --set target=beds",
                  .later_keys = {{"reason", "true"}}}};
  const DeliveryLog read = DeliveryLog::parse(log.text());
  EXPECT_TRUE(read.damaged_lines.empty());
  EXPECT_TRUE(read.amended == log.amended);
}

TEST(DeliveryLog, KeepsWhatALaterReleaseAdded) {
  std::string entry = kFullEntry;
  entry.insert(entry.size() - 1, R"(,"shaping":{"unlisted":["GU"]})");
  const std::string text = join({kHead, entry, R"({"type":"remark","urgent":true})", ""}, "\n");
  const DeliveryLog log = DeliveryLog::parse(text);
  EXPECT_TRUE(log.damaged_lines.empty());
  EXPECT_EQ(log.text(), text);
}

TEST(DeliveryLog, NothingOfANewerFormatIsUsed) {
  const DeliveryLog log =
      DeliveryLog::parse(kFullEntry + "\n" + R"({"type":"hubtarget log","format":2})" + "\n?");
  EXPECT_NE(log.obstacle.find("newer format 2"), std::string::npos);
  EXPECT_TRUE(log.targets().empty());
  EXPECT_TRUE(log.damaged_lines.empty());
}

TEST(RowHash, IsWhatTheManualDefines) {
  // Worked out from the manual's words in another language. A column of nulls changes nothing.
  const Frame strata = Frame::of({{"location"}, {"age"}}, {{Value("01"), Value()}});
  EXPECT_EQ(hash_row(hash_series(strata)[0], make_day(2025, 1, 4).value_or(kNoDay), 11),
            0xe8313db0067c5669ULL);
}

Frame codes(const std::string& column, int count, int step = 1) {
  Names texts;
  for (int i = 0; i < count; ++i) texts.push_back(fmt::format("{:05}", 1001 + i * step));
  return Frame(texts.size()).set(column, Column::of_text(texts));
}

TEST(SeriesCatalog, NamesThreeThousandCountiesInOneRange) {
  const SeriesCatalog catalog(codes("location", 3000, 2), {});
  const SeriesBlocks expected{{{"location", {{"01001", "06999"}}}}};
  EXPECT_EQ(catalog.describe(row_range(0, 3000)), expected);
}

TEST(SeriesCatalog, ARangePassesOverNoLevelThatMayComeLater) {
  Dictionary listed;
  listed.add(Value("01008"));
  const SeriesCatalog catalog(codes("location", 8, 2), {{"location", listed}});
  const SeriesBlocks expected{{{"location", {{"01001", "01007"}, {"01009", "01015"}}}}};
  EXPECT_EQ(catalog.describe(row_range(0, 8)), expected);
}

TEST(SeriesCatalog, SelectsJustWhatItDescribed) {
  const Frame strata =
      Frame::cross(Frame::cross(codes("round", 3), codes("location", 9)),
                   Frame::of({{"age", Type::Integer}}, {{Value()}, {Value(5)}, {Value(10)}}));
  const SeriesCatalog catalog(strata, {});
  std::mt19937 draw(1);  // NOLINT(bugprone-random-generator-seed): it is seeded on purpose
  for (const unsigned percent : {0U, 10U, 50U, 95U, 100U}) {
    const Rows some = rows_if(strata.size(), [&](size_t) { return draw() % 100 < percent; });
    EXPECT_EQ(catalog.select(catalog.describe(some)), some);
  }
  EXPECT_EQ(catalog.describe(row_range(0, strata.size())).size(), 1);
  const SeriesBlocks unknown{SeriesBlock{{"clade", {{"X", "X"}}}}};
  EXPECT_TRUE(catalog.select(unknown).empty());
}

}  // namespace
}  // namespace hubtarget::test
