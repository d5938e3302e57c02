// Reads the covidcast endpoint of the Delphi Epidata API.
#include <cstdlib>

#include "base/errors.h"
#include "ingest/delivery.h"
#include "ingest/http.h"
#include "io/json.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

const char* const kKeyVariable = "DELPHI_EPIDATA_KEY";
/// What the API allows a client with no key in an hour.
constexpr int kAnonymousRequests = 60;
constexpr int kMostRequests = 5000;

// The API's result codes.
constexpr double kNoResults = -2;
constexpr double kSuccess = 1;
constexpr double kTruncated = 2;

const Fields& reply_fields() {
  static const Fields fields{{"geo_value", Type::Text}, {"time_value", Type::Date},
                             {"issue", Type::Date},     {"value", Type::Double},
                             {"stderr", Type::Double},  {"sample_size", Type::Double}};
  return fields;
}

class Client {
 public:
  Client(const EpidataOrigin& origin, const Context& context)
      : origin_(origin), context_(context), name_(public_address(origin.endpoint)) {
    const char* key = std::getenv(kKeyVariable);  // NOLINT(concurrency-mt-unsafe)
    key_ = trim(key != nullptr ? key : "");
  }

  const std::string& name() const { return name_; }
  int step() const { return origin_.weekly ? 7 : 1; }
  /// The day that stands for the API's time unit around `day`: for weeks, the Saturday.
  Day unit_of(Day day) const { return origin_.weekly ? week_ending(day, 6) : day; }

  /// The rows as they were known at the end of one issue.
  void fetch_snapshot(Day issue, std::vector<Values>& rows) {
    fetch({unit_of(origin_.start), issue}, "as_of", {issue, issue}, rows);
  }

  /// The rows that each issue added or revised.
  void fetch_issues(DateRange issues, std::vector<Values>& rows) {
    if (issues.from > issues.to) return;
    // With no key, only two parameters may select several values, and the dates are one of them.
    const bool one_place = origin_.geo_values.size() == 1 && origin_.geo_values[0] != "*";
    if (!key_.empty() || one_place)
      return fetch({unit_of(origin_.start), issues.to}, "issues", issues, rows);
    const int count = (issues.to - issues.from) / step() + 1;
    if (count >= kAnonymousRequests) {
      fail_environment(
          "{}: {} issues need a request each, and the API allows {} an hour with no key. Set {}, "
          "or narrow the source's `issues`.",
          printable(name_), count, kAnonymousRequests, kKeyVariable);
    }
    for (Day issue = issues.from; issue <= issues.to; issue += step()) {
      context_.progress("Fetching issues", (issue - issues.from) / step(), count);
      fetch({unit_of(origin_.start), issue}, "issues", {issue, issue}, rows);
    }
  }

 private:
  std::string encode(Day day) const {
    const Week week = week_of(day, WeekSystem::Mmwr);
    const Civil date = civil(day);
    return origin_.weekly ? fmt::format("{}{:02}", week.year, week.number)
                          : fmt::format("{}{:02}{:02}", date.year, date.month, date.day);
  }
  std::string encode(DateRange range) const {
    return range.from == range.to ? encode(range.from)
                                  : encode(range.from) + "-" + encode(range.to);
  }

  Value decode(const Json& time) const {
    const std::string text = format_number(time.number());
    const auto day = origin_.weekly ? parse_week(text, WeekSystem::Mmwr)
                                    : parse_written_date(text, DateOrder::MonthFirst);
    if (!day) time.fail("this is not of the source's time_type.");
    return Value(*day);
  }

  /// A truncated reply is thrown away, and its range asked for in halves.
  void fetch(DateRange dates, const std::string& parameter, DateRange issues,
             std::vector<Values>& rows) {
    if (dates.from > dates.to || request(dates, parameter, issues, rows)) return;
    DateRange& range = dates.from < dates.to ? dates : issues;
    if (range.from == range.to)
      fail_environment("{}: the API truncates even one date of one issue. List fewer `geo_values`.",
                       printable(name_));
    const DateRange whole = range;
    range.to = whole.from + (whole.to - whole.from) / step() / 2 * step();
    fetch(dates, parameter, issues, rows);
    range = {range.to + step(), whole.to};
    fetch(dates, parameter, issues, rows);
  }

  /// Returns false if the reply is truncated.
  bool request(DateRange dates, const std::string& parameter, DateRange issues,
               std::vector<Values>& rows) {
    if (++requests_ > kMostRequests)
      fail_environment(
          "{}: this takes more than {} requests. Narrow the source's `start` or `issues`.",
          printable(name_), kMostRequests);
    const std::string address = fmt::format(
        "{}{}data_source={}&signal={}&time_type={}&geo_type={}&geo_value={}&time_values={}&{}={}",
        origin_.endpoint, contains(origin_.endpoint, '?') ? '&' : '?',
        percent_encode(origin_.source), percent_encode(origin_.signal),
        origin_.weekly ? "week" : "day", percent_encode(origin_.geo_type),
        percent_encode(join(origin_.geo_values, ",")), encode(dates), parameter, encode(issues));
    std::string body =
        download({address, key_,
                  fmt::format("Set {} to a valid API key, or try again later.", kKeyVariable)},
                 context_);
    // A server may echo the key in an error.
    for (size_t at = 0; !key_.empty() && (at = body.find(key_, at)) != std::string::npos; at += 3)
      body.replace(at, key_.size(), "***");
    try {
      const Json reply = Json::parse(name_, std::move(body));
      const double result = reply.at("result").number();
      if (result == kNoResults || result == kTruncated) return result == kNoResults;
      if (result != kSuccess)
        fail_environment("{}: the API answered {}. Check the source's `epidata` settings.",
                         printable(name_), quote(reply.text_or("message", "with an error")));
      for (const Json& item : reply.at("epidata").items()) {
        Values& row =
            rows.emplace_back(Values{Value(item.at("geo_value").text()),
                                     decode(item.at("time_value")), decode(item.at("issue"))});
        for (size_t i = row.size(); i < reply_fields().size(); ++i) {
          const auto cell = item.find(reply_fields()[i].name);
          row.emplace_back(cell ? cell->number() : kNull);
        }
      }
      return true;
    } catch (const DataError& error) {
      fail_environment("The API's reply is broken or cut short, so try again later. {}",
                       error.what());
    }
  }

  const EpidataOrigin& origin_;
  const Context& context_;
  std::string name_;
  std::string key_;
  int requests_ = 0;
};

Delivery deliver(const Frame& rows, Rows wanted, Day as_of, const std::string& name) {
  const std::string label = fmt::format("{} as of {}", name, format_date(as_of));
  return {label, as_of,
          [rows, wanted = std::move(wanted), label](const Names&, const FormatOptions& format) {
            return RawTable({.rows = rows.take(wanted), .start = {label, 1, false}}, rows.names(),
                            format);
          }};
}

}  // namespace

std::vector<Delivery> epidata_deliveries(const EpidataOrigin& origin, Day as_of,
                                         const Context& context) {
  Client client(origin, context);
  // A weekly issue is known only to the week, so a past day gets the last week that had ended by
  // then.
  const auto last_ended = [&](Day day) {
    return client.unit_of(day) > day ? client.unit_of(day) - client.step() : day;
  };
  const Day first = as_of == kNoDay    ? client.unit_of(origin.first_issue)
                    : as_of >= today() ? client.unit_of(as_of)
                                       : last_ended(as_of);
  std::vector<Values> fetched;
  client.fetch_snapshot(first, fetched);
  if (as_of == kNoDay)
    client.fetch_issues(
        {first + client.step(),
         last_ended(origin.last_issue == kNoDay ? today() : std::min(origin.last_issue, today()))},
        fetched);
  if (fetched.empty())
    fail_data(
        "{}: the API has no results for this source and these dates. Check the source's `epidata` "
        "settings.",
        printable(client.name()));
  const Frame rows = sort_by(Frame::of(reply_fields(), fetched), {"issue"});
  if (as_of != kNoDay) return {deliver(rows, row_range(0, rows.size()), as_of, client.name())};

  // An issue holds only what changed, so each version is the newest row of every unit so far.
  const Groups units = group_rows(rows.select({"geo_value", "time_value"}));
  const auto version_of = [&](size_t row) { return std::max(rows["issue"].day(row), first); };
  std::vector<Delivery> deliveries;
  Rows newest;
  for (size_t row = 0; row < rows.size(); ++row) {
    newest.resize(std::max<size_t>(newest.size(), units.of_row[row] + 1));
    newest[units.of_row[row]] = static_cast<int32_t>(row);
    if (row + 1 == rows.size() || version_of(row + 1) != version_of(row))
      deliveries.push_back(deliver(rows, newest, version_of(row), client.name()));
  }
  return deliveries;
}

}  // namespace hubtarget
