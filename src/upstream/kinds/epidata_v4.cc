// Version 4 of the Epidata API: its covidcast endpoint.
#include <array>

#include "base/errors.h"
#include "io/formats/json.h"
#include "upstream/kinds/epidata.h"
#include "upstream/kinds/epidata_rows.h"

namespace hubtarget::kinds {
namespace {

constexpr std::string_view kMoveToV5 =
    "Delphi is retiring version 4 of its API. If this signal has moved, give the source `version: "
    "5` in place of its `time_type`.";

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

/// The day that stands for the API's time unit around `day`: for weeks, the Saturday.
Day epidata_unit_of(Day day, bool weekly) {
  return weekly ? week_ending(day, kEpidataLastWeekday) : day;
}

class Client {
 public:
  Client(const EpidataSettings& settings, bool weekly, const Fetch& fetch)
      : settings_(settings),
        weekly_(weekly),
        context_(fetch.context),
        request_(settings.request(fetch, "Authorization", "Bearer ")) {}

  const std::string& name() const { return request_.name; }
  int step() const { return weekly_ ? 7 : 1; }
  Day unit_of(Day day) const { return epidata_unit_of(day, weekly_); }
  /// A weekly issue is known only to the week, so a past day gets the last week that had ended by
  /// then.
  Day last_ended_by(Day day) const {
    const Day unit = unit_of(day);
    return unit > day ? unit - step() : unit;
  }

  /// The rows as they were known at the end of one issue.
  void fetch_snapshot(Day issue, std::vector<Values>& rows) {
    fetch({unit_of(settings_.start), issue}, "as_of", {issue, issue}, rows);
  }

  /// The rows that each issue added or revised.
  void fetch_issues(DateRange issues, std::vector<Values>& rows) {
    if (issues.from > issues.to) return;
    // With no key, only two parameters may select several values, and the dates are one of them.
    const bool one_place = settings_.geo_values.size() == 1 && settings_.geo_values[0] != "*";
    const bool has_key = !Secrets().read(kEpidataKeyVariable).empty();
    if (has_key || one_place) {
      fetch({unit_of(settings_.start), issues.to}, "issues", issues, rows);
      return;
    }
    const int count = (issues.to - issues.from) / step() + 1;
    if (count >= kAnonymousRequests) {
      fail_environment(
          "{}: {} issues need a request each, and the API allows {} an hour with no key. Set {}, "
          "or narrow the source's `issues`.",
          printable(name()), count, kAnonymousRequests, kEpidataKeyVariable);
    }
    for (Day issue = issues.from; issue <= issues.to; issue += step()) {
      context_.progress("Fetching issues", (issue - issues.from) / step(), count);
      fetch({unit_of(settings_.start), issue}, "issues", {issue, issue}, rows);
    }
  }

 private:
  std::string encode(Day day) const {
    if (weekly_) {
      const Week week = week_of(day, WeekSystem::Mmwr);
      return fmt::format("{}{:02}", week.year, week.number);
    }
    const Civil date = civil(day);
    return fmt::format("{}{:02}{:02}", date.year, date.month, date.day);
  }
  std::string encode(DateRange range) const {
    if (range.from == range.to) return encode(range.from);
    return encode(range.from) + "-" + encode(range.to);
  }

  Value decode(const Json& time) const {
    const std::string text = format_number(time.number());
    const auto day = weekly_ ? parse_week(text, WeekSystem::Mmwr)
                             : parse_written_date(text, DateOrder::MonthFirst);
    if (!day) time.fail("this is not of the source's time_type.");
    return Value(*day);
  }

  Values decode_row(const Json& item) const {
    Values row{Value(item.at("geo_value").text()), decode(item.at("time_value")),
               decode(item.at("issue"))};
    // The remaining fields are numbers, which may be absent.
    for (size_t i = row.size(); i < reply_fields().size(); ++i) {
      const auto cell = item.find(reply_fields()[i].name);
      row.emplace_back(cell ? cell->number() : kNull);
    }
    return row;
  }

  /// The earlier and the later half, in whole time units.
  std::array<DateRange, 2> halves_of(DateRange range) const {
    const Day middle = range.from + (range.to - range.from) / step() / 2 * step();
    return {DateRange{range.from, middle}, DateRange{middle + step(), range.to}};
  }

  /// A truncated reply is thrown away, and its range asked for in halves: first those of the dates,
  /// and for a single date those of the issues.
  void fetch(DateRange dates, const std::string& parameter, DateRange issues,
             std::vector<Values>& rows) {
    if (dates.from > dates.to) return;
    const bool is_whole_reply = request(dates, parameter, issues, rows);
    if (is_whole_reply) return;
    if (dates.from < dates.to) {
      for (const DateRange half : halves_of(dates)) fetch(half, parameter, issues, rows);
      return;
    }
    if (issues.from == issues.to) {
      fail_environment("{}: the API truncates even one date of one issue. List fewer `geo_values`.",
                       printable(name()));
    }
    for (const DateRange half : halves_of(issues)) fetch(dates, parameter, half, rows);
  }

  /// Appends the rows of one reply. Returns false, and appends none, if it is truncated.
  bool request(DateRange dates, const std::string& parameter, DateRange issues,
               std::vector<Values>& rows) {
    ++requests_;
    if (requests_ > kMostRequests) {
      fail_environment(
          "{}: this takes more than {} requests. Narrow the source's `start` or `issues`.",
          printable(name()), kMostRequests);
    }
    HttpRequest request = request_;
    request.address = with_query(request.address, {{"data_source", settings_.source},
                                                   {"signal", settings_.signal},
                                                   {"time_type", weekly_ ? "week" : "day"},
                                                   {"geo_type", settings_.geo_type},
                                                   {"geo_value", join(settings_.geo_values, ",")},
                                                   {"time_values", encode(dates)},
                                                   {parameter, encode(issues)}});
    std::string body = download(request, context_).body;
    try {
      const Json reply = Json::parse(name(), std::move(body));
      const double result = reply.at("result").number();
      if (result == kTruncated) return false;
      if (result == kNoResults) return true;
      if (result != kSuccess) {
        fail_environment(
            "{}: the API answered {}. Check the source's `epidata` settings.", printable(name()),
            quote(request.secrets.hidden_in(reply.text_or("message", "with an error"))));
      }
      for (const Json& item : reply.at("epidata").items()) rows.push_back(decode_row(item));
      return true;
    } catch (const DataError& error) {
      fail_environment("The API's reply is broken or cut short, so try again later. {}",
                       request.secrets.hidden_in(error.what()));
    }
  }

  const EpidataSettings& settings_;
  bool weekly_;
  const Context& context_;
  HttpRequest request_;
  int requests_ = 0;
};

class EpidataV4 final : public Origin {
 public:
  explicit EpidataV4(const Yaml& settings)
      : settings_(settings, "https://api.delphi.cmu.edu/epidata/covidcast/", {"time_type"}),
        weekly_(settings.at("time_type").choice({"day", "week"}) == 1) {
    // Version 4 needs a start, and this fails without one.
    settings.at("start");
  }

  Traits traits() const override {
    return {.address = settings_.endpoint,
            .usual_dating = std::nullopt,
            .columns = Columns{"time_value", "geo_value", "value"}};
  }

  std::vector<SourceTable> tables(const Fetch& fetch) const override {
    Client client(settings_, weekly_, fetch);
    const Day today = fetch.zone().today();
    if (fetch.as_of != kNoDay) return {snapshot(client, today, fetch)};
    return history(client, today, fetch);
  }

  std::vector<SourceTable> saved_tables(const SourceTable& saved,
                                        const Fetch& fetch) const override {
    const auto rows = EpidataRows::read(saved, weekly_, fetch);
    if (!rows) return {saved};
    const Day first = epidata_unit_of(settings_.first_issue, weekly_);
    return rows->as_saved({first, settings_.last_version()}, fetch);
  }

 private:
  /// What was known on the day `fetch.as_of`.
  SourceTable snapshot(Client& client, Day today, const Fetch& fetch) const {
    const bool is_past = fetch.as_of < today;
    const Day issue = is_past ? client.last_ended_by(fetch.as_of) : client.unit_of(fetch.as_of);
    std::vector<Values> fetched;
    client.fetch_snapshot(issue, fetched);
    const EpidataRows rows = rows_of(
        fetched, fmt::format("{} as of {}", client.name(), format_date(fetch.as_of)), fetch);
    warn_if_stale(rows.last_date(), fetch.as_of, fetch);
    SourceTable table = rows.whole();
    if (weekly_) table.modified.reset();
    return table;
  }

  /// A version for each issue, from a snapshot of the first and the changes of the others.
  std::vector<SourceTable> history(Client& client, Day today, const Fetch& fetch) const {
    const Day first = client.unit_of(settings_.first_issue);
    const bool has_end = settings_.last_issue != kNoDay;
    const Day last = client.last_ended_by(has_end ? std::min(settings_.last_issue, today) : today);
    std::vector<Values> fetched;
    client.fetch_snapshot(first, fetched);
    client.fetch_issues({first + client.step(), last}, fetched);
    const EpidataRows rows = rows_of(fetched, client.name(), fetch);
    if (!has_end) warn_if_stale(rows.last_report(), today, fetch);
    return rows.versions(first, kLastDay);
  }

  EpidataRows rows_of(const std::vector<Values>& fetched, const std::string& name,
                      const Fetch& fetch) const {
    if (fetched.empty()) {
      fail_at({name},
              "the API has no results for this source and these dates. Check the source's "
              "`epidata` settings. {}",
              kMoveToV5);
    }
    const Frame rows = Frame::of(reply_fields(), fetched);
    const RawTable table({.rows = rows, .start = {.file = name, .position = 1, .is_line = false}},
                         rows.names(), {});
    return *EpidataRows::read(SourceTable::of(name, table), weekly_, fetch);
  }

  void warn_if_stale(Day newest, Day wanted, const Fetch& fetch) const {
    if (wanted - newest <= fetch.patience) return;
    fetch.context.warn(fmt::format("{}: {} has nothing after {}. {}",
                                   printable(public_address(settings_.endpoint)),
                                   quote(settings_.signal), format_date(newest), kMoveToV5));
  }

  EpidataSettings settings_;
  bool weekly_;
};

}  // namespace

std::shared_ptr<const Origin> load_epidata_v4(const Yaml& settings) {
  return std::make_shared<const EpidataV4>(settings);
}

}  // namespace hubtarget::kinds
