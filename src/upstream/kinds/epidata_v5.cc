// Version 5 of the Epidata API: its snapshots and its archive.
#include "base/errors.h"
#include "base/input_limits.h"
#include "upstream/kinds/epidata.h"
#include "upstream/kinds/epidata_rows.h"

namespace hubtarget::kinds {
namespace {

/// `address` with `route` at the end of its path, before any query.
std::string with_route(std::string address, const std::string& route) {
  const size_t end = std::min(address.find('?'), address.size());
  return address.insert(end, address[end - 1] == '/' ? route : "/" + route);
}

class EpidataV5 final : public Origin {
 public:
  explicit EpidataV5(const Yaml& settings)
      : settings_(settings, "https://delphi.cmu.edu/epidata/v5/", {"fill_method", "extra_keys"}),
        query_{{"source", settings_.source},
               {"signal", settings_.signal},
               {"geo_type", settings_.geo_type}} {
    for (const char* key : {"fill_method", "extra_keys"}) {
      if (const Yaml* value = settings.find(key)) query_.emplace_back(key, value->text());
    }
    if (const Yaml* method = settings.find("fill_method")) fill_method_ = method->text();
  }

  Traits traits() const override {
    return {.address = settings_.endpoint,
            .usual_dating = std::nullopt,
            .columns = Columns{"reference_time", "geo_value", "value"}};
  }

  std::vector<SourceTable> tables(const Fetch& fetch) const override {
    if (fetch.as_of == kNoDay) {
      if (settings_.first_issue > fetch.zone().today()) return {};
      const EpidataRows rows = archive(settings_.last_version(), fetch);
      warn_if_stale(rows, fetch);
      return rows.versions(settings_.first_issue, settings_.last_version());
    }
    if (fetch.as_of >= fetch.zone().today()) return {require("snapshot/", {}, fetch).whole()};
    // The server's day may end later or earlier than the hub's, and only the archive can mend that.
    const EpidataRows rows =
        require("snapshot/", {{"snapshot_date", format_date(fetch.as_of)}}, fetch);
    if (rows.last_report() <= fetch.as_of && !has_evening_report(fetch)) return {rows.whole()};
    return {archive(fetch.as_of, fetch).known_on(fetch.as_of)};
  }

  std::vector<SourceTable> saved_tables(const SourceTable& saved,
                                        const Fetch& fetch) const override {
    auto rows = EpidataRows::read(saved, /*weekly=*/false, fetch);
    if (!rows) return {saved};
    select(*rows);
    // Rows spell the parameter `zero` as `fill_zero`.
    if (!fill_method_.empty())
      rows->keep_only("fill_method", {fill_method_, "fill_" + fill_method_});
    if (rows->size() == 0) {
      fail_at({saved.name},
              "it has no row of the signal {} by {} that the source asks for. Check the file.",
              quote(settings_.signal), quote(settings_.geo_type));
    }
    return rows->as_saved({settings_.first_issue, settings_.last_version()}, fetch);
  }

 private:
  /// The API is made to be filtered by its clients.
  void select(EpidataRows& rows) const {
    rows.keep_only("signal", {settings_.signal});
    rows.keep_only("geo_type", {settings_.geo_type});
    if (!contains(settings_.geo_values, "*")) rows.keep_only("geo_value", settings_.geo_values);
    rows.keep_from(settings_.start);
  }

  /// Nothing if the API has no rows.
  std::optional<EpidataRows> request(const std::string& route, const Query& own,
                                     const Fetch& fetch) const {
    HttpRequest request = settings_.request(fetch, "token", /*prefix=*/"");
    request.address = with_query(with_route(request.address, route), query_ + own);
    request.name = with_route(request.name, route);
    const Pages pages = download_linked_pages(request, fetch.context);
    const bool is_blank = trim(pages.files()[0].read(limits::kSourceBytes)).empty();
    if (is_blank) return std::nullopt;
    auto rows = EpidataRows::read(SourceTable::of(pages), /*weekly=*/false, fetch);
    if (!rows) {
      fail_environment(
          "{}: the reply lacks the columns of Epidata's version 5. Check the source's "
          "`endpoint`.",
          printable(request.name));
    }
    select(*rows);
    if (rows->size() == 0) return std::nullopt;
    return rows;
  }

  EpidataRows require(const std::string& route, const Query& own, const Fetch& fetch) const {
    auto rows = request(route, own, fetch);
    if (!rows) {
      fail_at({public_address(settings_.endpoint)},
              "the API has no results for this source and these dates. Check the source's "
              "`epidata` settings.");
    }
    return *std::move(rows);
  }

  /// Whether a report of the next day in UTC came before the hub's day had ended.
  bool has_evening_report(const Fetch& fetch) const {
    const Day next = fetch.as_of + 1;
    if (fetch.zone().day_of(next * kSecondsPerDay) == next) return false;
    const auto rows = request("archive/", {{"report_time_query", "=" + format_date(next)}}, fetch);
    return rows && rows->first_report() <= fetch.as_of;
  }

  /// The changes up to a day of the hub's, which can end in the next day of UTC.
  EpidataRows archive(Day last, const Fetch& fetch) const {
    if (last >= kLastDay - 2) return require("archive/", {}, fetch);
    return require("archive/", {{"report_time_query", "<" + format_date(last + 2)}}, fetch);
  }

  /// An archive that gains no report adds no version, so no guard would see it.
  void warn_if_stale(const EpidataRows& rows, const Fetch& fetch) const {
    if (settings_.last_issue != kNoDay || rows.last_report() == kNoDay) return;
    const int silence = fetch.zone().today() - rows.last_report();
    if (silence <= fetch.patience) return;
    fetch.context.warn(fmt::format(
        "{}: the last report of {} is of {}, {} days ago. If the signal has ended, give `issues: "
        "{{to: DATE}}`.",
        printable(public_address(settings_.endpoint)), quote(settings_.signal),
        format_date(rows.last_report()), silence));
  }

  EpidataSettings settings_;
  Query query_;
  std::string fill_method_;
};

}  // namespace

std::shared_ptr<const Origin> load_epidata_v5(const Yaml& settings) {
  return std::make_shared<const EpidataV5>(settings);
}

}  // namespace hubtarget::kinds
