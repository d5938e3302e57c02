#include "report/releases.h"

#include "base/errors.h"
#include "io/json_text.h"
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
  Suspicion suspicion;

  auto rank() const {
    return std::tuple(marks.empty(), suspicion.loss.empty(), -suspicion.surprise);
  }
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

/// The most suspicious first.
void rank(std::vector<Panel>& panels, const Frame& series, const Findings& findings,
          const Tasks& tasks) {
  for (const UpdateFinding& finding : findings) {
    if (finding.mark.empty()) continue;
    const Rows marked = match_rows(series, finding.marked, series.names());
    for (Panel& panel : panels) {
      if (marked[panel.series] >= 0) add_once(panel.marks, finding.mark);
    }
  }
  DateRange newest;
  for (const Panel& panel : panels) {
    newest = {std::max(newest.from, last_valued(panel.pair.dates, panel.pair.before)),
              std::max(newest.to, last_valued(panel.pair.dates, panel.pair.after))};
  }
  // Where series belong to rounds, those of an old round end with it.
  const bool end_together = among(series.names(), tasks.round_columns()).empty();
  for (Panel& panel : panels)
    panel.suspicion = suspect(panel.pair, end_together ? std::optional(newest) : std::nullopt);
  std::ranges::stable_sort(panels, {}, &Panel::rank);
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

std::string findings_json(const Findings& findings) {
  Names items;
  for (const UpdateFinding& finding : findings) {
    if (finding.severity == Severity::Note) continue;
    const bool is_warning =
        finding.severity == Severity::Advisory || finding.severity == Severity::Warning;
    add_once(items, json::object({{"level", json_string(is_warning ? "warn" : "fail")},
                                  {"mark", json_string(finding.mark)},
                                  {"text", json_string(finding.text)}}));
  }
  return json::array(items);
}

std::string review_json(const HubConfig& config, const ReleaseReview& review,
                        const StrataNames& names, size_t bytes) {
  std::vector<Panel> panels;
  Names items;
  if (!review.later.names().empty()) {
    Frame series;
    panels = panels_of(review, config.time_series(), series);
    rank(panels, series, review.findings, config.tasks());
    const std::vector<Names> labels =
        names.labels(series, without(series.names(), config.tasks().target_columns));
    for (size_t i = 0, used = 0; i < panels.size() && used < bytes; ++i)
      used += items.emplace_back(panel_json(panels[i], join(labels[panels[i].series]))).size();
  }
  return json::object(
      {{"target", json_string(review.target)},
       {"origin", json_string(review.origin)},
       {"as_of", json::date(review.as_of)},
       {"previous", review.previous_day == kUnversioned ? json_string("the stored data")
                                                        : json::date(review.previous_day)},
       {"refused", json::boolean(review.is_refused)},
       {"findings", findings_json(review.findings)},
       {"count", std::to_string(panels.size())},
       {"series", json::array(items)}});
}

}  // namespace

std::string reviews_json(const HubConfig& config, const Reviews& reviews, const StrataNames& names,
                         size_t bytes) {
  std::vector<ReleaseReview> ordered = reviews.all();
  std::ranges::stable_partition(ordered, &ReleaseReview::is_refused);
  return json::array_of(ordered, [&](const ReleaseReview& review) {
    return review_json(config, review, names, bytes / ordered.size());
  });
}

}  // namespace hubtarget
