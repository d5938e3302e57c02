// A dataset of a Socrata portal, such as data.cdc.gov, through its SODA 2 API.
#include "base/errors.h"
#include "base/input_limits.h"
#include "io/formats/csv_records.h"
#include "io/formats/json_records.h"
#include "upstream/origin.h"

namespace hubtarget::kinds {
namespace {

/// The most that version 2.0 allows, and what a request with no limit gets.
constexpr int64_t kPageRows = 50'000;
constexpr int64_t kDefaultRows = 1'000;

/// Four letters or digits, a dash, and four more.
bool is_dataset_id(std::string_view id) {
  const auto is_part = [](std::string_view part) {
    return std::ranges::all_of(part, [](char c) { return is_letter(c) || is_digit(c); });
  };
  return id.size() == 9 && id[4] == '-' && is_part(id.substr(0, 4)) && is_part(id.substr(5));
}

bool is_resource(const std::string& address) {
  std::string shown = lower(public_address(address));
  if (shown.ends_with('/')) shown.pop_back();
  const std::string folder = shown.substr(0, shown.rfind('/') + 1);
  const std::string name = shown.substr(folder.size());
  return (folder.ends_with("/resource/") || folder.ends_with("/api/id/")) &&
         is_dataset_id(name.substr(0, 9)) && contains(Names{"", ".json", ".csv"}, name.substr(9));
}

/// Paging needs the count at once. The cells are read later, when the wanted columns are known.
int64_t count_rows(const std::string& body, const std::string& name) {
  if (looks_like_json(body)) return std::ssize(read_json_records(body, name, "", {}).cells.rows);
  return count_csv_rows(File::in_memory(name, body));
}

/// The LIMIT that a $query gives last, or else the server's own.
int64_t limit_in_query(const std::string& whole_query) {
  std::string query = lower(whole_query);
  std::ranges::replace_if(query, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
  const Names words = without(split(query, ' '), {""});
  int64_t limit = kDefaultRows;
  for (size_t i = 1; i < words.size(); ++i) {
    if (words[i - 1] == "limit" && all_digits(words[i]) && words[i].size() < 16)
      limit = std::stoll(words[i]);
  }
  return limit;
}

/// The address that a source's `domain` stands for, with no slash at its end.
std::string socrata_server(const Yaml& domain) {
  const std::string& text = domain.text();
  std::string server;
  if (is_web_address(text)) {
    server = load_web_address(domain);
  } else {
    const bool is_host = !text.empty() && text.find_first_of("/?#@$ ") == std::string::npos;
    if (!is_host) domain.fail("This is a host, such as data.cdc.gov.");
    server = "https://" + text;
  }
  if (server.ends_with('/')) server.pop_back();
  return server;
}

/// Reads one query to its end.
class Resource {
 public:
  Resource(HttpRequest request, const Context& context)
      : request_(std::move(request)), context_(context), query_(query_of(request_.address)) {
    request_.address.resize(
        std::min(request_.address.find_first_of("?#"), request_.address.size()));
    request_.advice = "An app token, as the header X-App-Token, raises Socrata's limits.";
  }

  Pages read() {
    if (!parameter("$query").empty()) return read_whole_query();
    const std::string limit = take("$limit");
    const std::string offset = take("$offset");
    if (!limit.empty() || !offset.empty()) {
      context_.note(fmt::format("{}: every page is read, whatever $limit and $offset say.",
                                printable(request_.name)));
    }
    order_stably();
    return read_pages();
  }

 private:
  Pages read_pages() const {
    const std::optional<int64_t> expected = count();
    Pages pages(request_.name);
    int64_t rows = 0;
    std::string first_stamp;
    // A server may give fewer rows than were asked for, so a short page is not the end.
    while (true) {
      const bool is_first = pages.files().empty();
      HttpReply page = get(
          query_ + Query{{"$limit", std::to_string(kPageRows)}, {"$offset", std::to_string(rows)}});
      const int64_t own_rows = count_rows(page.body, request_.name);
      if (is_first) first_stamp = stamp_of(page);
      if (stamp_of(page) != first_stamp) fail_changed("its time of modification moved");
      if (own_rows > 0 || is_first) pages.add(std::move(page));
      if (own_rows == 0) break;
      rows += own_rows;
      if (!expected) continue;
      context_.progress("Fetching rows", rows, *expected);
      if (rows >= *expected) break;
    }
    require_count(expected, rows);
    // The dataset may have changed between two pages.
    if (pages.files().size() > 1) require_count(count(), rows);
    return pages;
  }

  std::string parameter(const std::string& name) const {
    const auto entry = std::ranges::find(query_, name, &Query::value_type::first);
    return entry == query_.end() ? "" : entry->second;
  }

  /// Removes a parameter from the query, and returns its value.
  std::string take(const std::string& name) {
    std::string value = parameter(name);
    std::erase_if(query_, [&](const auto& entry) { return entry.first == name; });
    return value;
  }

  HttpReply get(const Query& query) const {
    HttpRequest request = request_;
    request.address = with_query(request.address, query);
    return download(request, context_);
  }

  /// The columns that tell apart the rows of a query which groups them, or else empty.
  std::string grouping() const {
    const std::string select(trim(parameter("$select")));
    const std::string_view distinct = "distinct ";
    if (lower(select).starts_with(distinct)) return select.substr(distinct.size());
    return parameter("$group");
  }

  /// Pages have no order of their own, so rows that tie could repeat or go missing between them.
  void order_stably() {
    const std::string unique = grouping().empty() ? ":id" : grouping();
    const std::string asked = take("$order");
    const bool is_unique = asked.find(":id") != std::string::npos;
    query_.emplace_back("$order", is_unique ? asked : join(without({asked, unique}, {""}), ","));
  }

  /// How many rows the query has. Nothing where a count would be of something else, or fail.
  std::optional<int64_t> count() const {
    // The filter may use a name that the selection gives.
    const bool renames = lower(parameter("$select")).find(" as ") != std::string::npos;
    if (!grouping().empty() || (renames && !parameter("$where").empty())) return std::nullopt;
    Query query = query_;
    std::erase_if(query, [](const auto& entry) {
      return entry.first == "$select" || entry.first == "$order";
    });
    const File reply =
        File::in_memory(request_.name, get(query + Query{{"$select", "count(*)"}}).body);
    const Names header = RawTable::read(reply, /*wanted=*/{}, {}, limits::kSourceBytes).header();
    const RawTable table = RawTable::read(reply, header, {}, limits::kSourceBytes);
    if (header.size() != 1 || table.size() != 1) return std::nullopt;
    const double rows = table.get(header[0], Type::Double).number(0);
    const bool is_count = is_whole(rows) && rows >= 0 && rows < 1e15;
    if (!is_count) return std::nullopt;
    return static_cast<int64_t>(rows);
  }

  static std::string stamp_of(const HttpReply& reply) {
    return reply.header("last-modified") + reply.header("x-soda2-truth-last-modified");
  }

  void require_count(std::optional<int64_t> counted, int64_t rows) const {
    if (!counted || *counted == rows) return;
    fail_changed(fmt::format("it counts {}, and its pages held {}", count_of(*counted, "row"),
                             with_commas(rows)));
  }

  [[noreturn]] void fail_changed(const std::string& sign) const {
    fail_environment(
        "{}: the dataset changed while it was read: {}. Try again once its update has finished.",
        printable(request_.name), sign);
  }

  /// $query allows no other parameter, so it cannot be paged, and must end within its own limit.
  Pages read_whole_query() const {
    const int64_t limit = limit_in_query(parameter("$query"));
    HttpReply reply = get(query_);
    if (count_rows(reply.body, request_.name) >= limit) {
      fail_at({request_.name},
              "the reply fills the limit of {}, so it may be cut short, and $query cannot be "
              "paged. Use $select and $where instead, or a larger LIMIT.",
              count_of(limit, "row"));
    }
    Pages pages(request_.name);
    pages.add(std::move(reply));
    return pages;
  }

  /// Without its query.
  HttpRequest request_;
  const Context& context_;
  Query query_;
};

class Socrata final : public Origin {
 public:
  explicit Socrata(const Yaml& settings) {
    settings.allow_only({"domain", "dataset", "where", "select"});
    const std::string server = socrata_server(settings.at("domain"));
    const Yaml& dataset = settings.at("dataset");
    if (!is_dataset_id(dataset.text())) dataset.fail("This is a dataset's ID, such as mpgq-jmmr.");
    Query query;
    if (const Yaml* select = settings.find("select"))
      query.emplace_back("$select", join(select->texts(), ","));
    if (const Yaml* where = settings.find("where")) query.emplace_back("$where", where->text());
    address_ = with_query(fmt::format("{}/resource/{}.json", server, dataset.text()), query);
  }

  Traits traits() const override { return {.address = address_}; }
  std::vector<SourceTable> tables(const Fetch& fetch) const override {
    return {SourceTable::of(Resource(fetch.request(address_), fetch.context).read())};
  }

 private:
  std::string address_;
};

}  // namespace

std::shared_ptr<const Origin> load_socrata(const Yaml& settings) {
  return std::make_shared<const Socrata>(settings);
}

std::optional<SourceTable> from_socrata(const HttpRequest& request, const Context& context) {
  if (!is_resource(request.address)) return std::nullopt;
  return SourceTable::of(Resource(request, context).read());
}

}  // namespace hubtarget::kinds
