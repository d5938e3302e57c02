#include "report/releases.h"

#include "base/errors.h"
#include "config/target_sources.h"
#include "io/formats/json_text.h"
#include "report/suspicion.h"

namespace hubtarget {
namespace {

constexpr size_t kRecentDates = 26;
constexpr size_t kMostDates = 400;

struct Panel {
  int32_t series;
  SeriesPair pair;
  /// What the guards say of it.
  Names marks;
  /// How many series have its rarest mark. One mistyped date makes all other series lack it.
  size_t company = SIZE_MAX;
  Suspicion suspicion;

  auto rank() const { return std::tuple(company, suspicion.loss.empty(), -suspicion.surprise); }
};

/// One for each row of `series` that has a date. Of a unit with two values, the first is drawn.
std::vector<Panel> panels_of(const ReleaseReview& review, const Schema& schema, Frame& series) {
  const Fields fields = schema.fields(schema.unit) + Fields{{"observation", Type::Double}};
  const Frame both =
      Frame::concat({review.earlier.conform(fields), review.later.select(names_of(fields))});
  const Groups groups = group_rows(both.select(schema.series_columns()));
  series = both.select(schema.series_columns()).take(groups.first_row);
  const GroupedRows members(groups);
  const std::vector<Day> dates = both[schema.date_column].days();
  const Column values = both["observation"].plain();
  std::vector<Panel> panels;
  for (const int32_t index : order_rows(series)) {
    Rows rows(members[index].begin(), members[index].end());
    std::erase_if(rows, [&](int32_t row) { return dates[row] == kNoDay; });
    if (rows.empty()) continue;
    std::ranges::stable_sort(rows, {}, [&](int32_t row) { return dates[row]; });
    SeriesPair& pair = panels.emplace_back(Panel{index}).pair;
    for (const int32_t row : rows) {
      if (pair.dates.empty() || pair.dates.back() != dates[row]) {
        pair.dates.push_back(dates[row]);
        pair.before.push_back(kNull);
        pair.after.push_back(kNull);
      }
      double& value = (std::cmp_less(row, review.earlier.size()) ? pair.before : pair.after).back();
      if (std::isnan(value)) value = values.numbers()[row];
    }
  }
  return panels;
}

/// Whether a check's example, which is a sentence, is about a row of `series`.
bool mentions(const CheckExample& example, const Frame& series, size_t row) {
  return std::ranges::all_of(series.names(), [&](const std::string& column) {
    const std::string cell = series.select({column}).describe(row);
    const size_t at = example.detail.find(cell);
    const size_t end = at + cell.size();
    return at != std::string::npos && (end == example.detail.size() ||
                                       contains(std::string_view(", .:;"), example.detail[end]));
  });
}

void mark(std::vector<Panel>& panels, const Frame& series, const Findings& findings) {
  for (const UpdateFinding& finding : findings) {
    if (finding.mark.empty()) continue;
    const Rows marked = match_rows(series, finding.marked, series.names());
    for (Panel& panel : panels) {
      if (marked[panel.series] >= 0) add_once(panel.marks, finding.mark);
    }
  }
  for (const UpdateFinding& finding : findings) {
    // The example of this check is just one of many lost rows, which the charts show anyway.
    if (!finding.check || finding.check->name == "versions_complete") continue;
    for (Panel& panel : panels) {
      if (std::ranges::any_of(finding.check->examples, [&](const CheckExample& example) {
            return mentions(example, series, panel.series);
          }))
        add_once(panel.marks, finding.check->name);
    }
  }
  std::map<std::string, size_t> counts;
  for (const Panel& panel : panels) {
    for (const std::string& words : panel.marks) ++counts[words];
  }
  for (Panel& panel : panels) {
    for (const std::string& words : panel.marks)
      panel.company = std::min(panel.company, counts[words]);
  }
}

/// The last dates with a value, before and after. Nothing where series need not end together: if
/// they belong to rounds, or may be from several sources.
std::optional<DateRange> newest_dates(const std::vector<Panel>& panels, const ReleaseReview& review,
                                      const HubConfig& config) {
  if (!among(config.time_series().unit, config.tasks().round_columns()).empty() ||
      (review.source.empty() && sources_of(config, review.target).size() > 1))
    return std::nullopt;
  DateRange newest;
  const auto raise = [&](Day& last, Day date) {
    if (review.as_of == kNoDay || date <= review.as_of) last = std::max(last, date);
  };
  for (const Panel& panel : panels) {
    raise(newest.from, last_valued(panel.pair.dates, panel.pair.before));
    raise(newest.to, last_valued(panel.pair.dates, panel.pair.after));
  }
  return newest;
}

/// The recent dates, and further back if a value that is lost or surprising lies there.
std::string panel_json(const Panel& panel, const std::string& label) {
  const auto& [dates, before, after] = panel.pair;
  const Suspicion& suspicion = panel.suspicion;
  size_t oldest = suspicion.is_surprising() ? suspicion.at : dates.size();
  for (size_t i = 0; i < oldest; ++i) {
    if (!std::isnan(before[i]) && std::isnan(after[i])) oldest = i;
  }
  const size_t shown = std::clamp(dates.size() - oldest + 3, kRecentDates, kMostDates);
  const auto last = [&](const auto& all) {
    return std::span(all).last(std::min(all.size(), shown));
  };
  const char* level = !panel.marks.empty() || !suspicion.loss.empty() ? "fail"
                      : suspicion.is_surprising()                     ? "warn"
                                                                      : "";
  return json::object(
      {{"label", json_string(label)},
       {"level", json_string(level)},
       {"marks", json::strings(panel.marks)},
       {"remark", json_string(join(without({suspicion.loss, suspicion.change}, {""}), "; "))},
       {"days", json::array_of(last(dates), [](Day day) { return std::to_string(day); })},
       {"before", json::array_of(last(before), json::rounded)},
       {"after", json::array_of(last(after), json::rounded)}});
}

std::string findings_json(const ReleaseReview& review) {
  Names items;
  for (const UpdateFinding& finding : review.findings) {
    if (finding.severity == Severity::Note ||
        (finding.severity == Severity::NeedsReplace && !review.is_refused))
      continue;
    const bool is_fault = review.is_refused && finding.severity > Severity::Warning;
    add_once(items, json::object({{"level", json_string(is_fault ? "fail" : "warn")},
                                  {"mark", json_string(finding.mark)},
                                  {"text", json_string(finding.text)}}));
  }
  return json::array(items);
}

std::string previous_json(const ReleaseReview& review) {
  if (review.previous_day == kUnversioned) return json_string("Before it");
  if (review.previous_day == kNoDay || review.previous_day != review.as_of)
    return json::date(review.previous_day);
  return json_string("The stored version of that day");
}

std::string review_json(const HubConfig& config, const ReleaseReview& review,
                        const StrataNames& names, const Filter& filter, size_t bytes) {
  std::vector<Panel> panels;
  Names items;
  if (!review.later.names().empty()) {
    Frame series;
    panels = panels_of(review, config.time_series(), series);
    const std::optional<DateRange> newest = newest_dates(panels, review, config);
    const Rows wanted = filter.matching(series);
    std::erase_if(panels, [&](const Panel& panel) {
      return !std::ranges::binary_search(wanted, panel.series);
    });
    mark(panels, series, review.findings);
    for (Panel& panel : panels) panel.suspicion = suspect(panel.pair, newest);
    std::ranges::stable_sort(panels, {}, &Panel::rank);
    const std::vector<Names> labels =
        names.labels(series, without(series.names(), config.tasks().target_columns));
    for (size_t i = 0, used = 0; i < panels.size() && used < bytes; ++i)
      used += items.emplace_back(panel_json(panels[i], join(labels[panels[i].series]))).size();
  }
  return json::object({{"target", json_string(review.target)},
                       {"source", json_string(review.source)},
                       {"origin", json_string(review.origin)},
                       {"as_of", json::date(review.as_of)},
                       {"previous", previous_json(review)},
                       {"refused", json::boolean(review.is_refused)},
                       {"findings", findings_json(review)},
                       {"count", std::to_string(panels.size())},
                       {"series", json::array(items)}});
}

}  // namespace

std::string reviews_json(const HubConfig& config, const Reviews& reviews, const StrataNames& names,
                         const Filter& filter, size_t bytes) {
  std::vector<ReleaseReview> ordered = reviews.all();
  std::ranges::stable_partition(ordered, &ReleaseReview::is_refused);
  return json::array_of(ordered, [&](const ReleaseReview& review) {
    return review_json(config, review, names, filter, bytes / ordered.size());
  });
}

}  // namespace hubtarget
