#include "report/releases.h"

#include "base/errors.h"
#include "config/target_sources.h"
#include "io/formats/json_text.h"
#include "report/suspicion.h"

namespace hubtarget {
namespace {

constexpr size_t kRecentDates = 26;
constexpr size_t kMostDates = 400;
/// Dates that are shown before the oldest one of interest.
constexpr size_t kLeadInDates = 3;

/// The chart of one series.
struct Panel {
  /// Its row in `ReviewPanels::series`.
  int32_t series;
  SeriesPair pair;
  /// What the guards say of it.
  Names marks;
  /// How many series have its rarest mark. One mistyped date makes all other series lack it.
  size_t company = SIZE_MAX;
  Suspicion suspicion;

  /// Lowest comes first: those with a rare mark, then those with a loss, then the most surprising.
  auto rank() const { return std::tuple(company, suspicion.loss.empty(), -suspicion.surprise); }
};

struct ReviewPanels {
  /// The keys of the review's series.
  Frame series;
  /// One for each of those that has a date.
  std::vector<Panel> panels;
};

/// `rows` are those of one series, by date, in a table whose first `earlier_rows` are of the
/// earlier version. Of a unit with two values, the first is drawn.
SeriesPair pair_of_versions(const Rows& rows, const std::vector<Day>& dates, const Numbers& values,
                            size_t earlier_rows) {
  SeriesPair pair;
  for (const int32_t row : rows) {
    if (pair.dates.empty() || pair.dates.back() != dates[row]) {
      pair.dates.push_back(dates[row]);
      pair.before.push_back(kNull);
      pair.after.push_back(kNull);
    }
    Numbers& version = std::cmp_less(row, earlier_rows) ? pair.before : pair.after;
    if (std::isnan(version.back())) version.back() = values[row];
  }
  return pair;
}

ReviewPanels panels_of(const ReleaseReview& review, const Schema& schema) {
  const Fields fields = schema.fields(schema.unit) + Fields{{"observation", Type::Double}};
  const Frame both =
      Frame::concat({review.earlier.conform(fields), review.later.select(names_of(fields))});
  const Groups groups = group_rows(both.select(schema.series_columns()));
  ReviewPanels result{.series = both.select(schema.series_columns()).take(groups.first_row)};
  const GroupedRows members(groups);
  const std::vector<Day> dates = both[schema.date_column].days();
  const Column values = both["observation"].plain();
  for (const int32_t series : order_rows(result.series)) {
    Rows rows(members[series].begin(), members[series].end());
    std::erase_if(rows, [&](int32_t row) { return dates[row] == kNoDay; });
    if (rows.empty()) continue;
    std::ranges::stable_sort(rows, {}, [&](int32_t row) { return dates[row]; });
    result.panels.push_back(
        {.series = series,
         .pair = pair_of_versions(rows, dates, values.numbers(), review.earlier.size())});
  }
  return result;
}

/// Whether a check's example, which is a sentence, is about a row of `series`.
bool mentions(const CheckExample& example, const Frame& series, size_t row) {
  return std::ranges::all_of(series.names(), [&](const std::string& column) {
    const std::string cell = series.select({column}).describe(row);
    const size_t at = example.detail.find(cell);
    if (at == std::string::npos) return false;
    // The value must end there, and not be the start of a longer one.
    const size_t end = at + cell.size();
    return end == example.detail.size() || contains(std::string_view(", .:;"), example.detail[end]);
  });
}

void add_guard_marks(std::vector<Panel>& panels, const Frame& series, const Findings& findings) {
  for (const UpdateFinding& finding : findings) {
    if (finding.mark.empty()) continue;
    const Rows marked = match_rows(series, finding.marked, series.names());
    for (Panel& panel : panels) {
      if (marked[panel.series] != kNoRow) add_once(panel.marks, finding.mark);
    }
  }
}

void add_check_marks(std::vector<Panel>& panels, const Frame& series, const Findings& findings) {
  for (const UpdateFinding& finding : findings) {
    // The example of this check is just one of many lost rows, which the charts show anyway.
    if (!finding.check || finding.check->name == "versions_complete") continue;
    for (Panel& panel : panels) {
      const auto is_about_panel = [&](const CheckExample& example) {
        return mentions(example, series, panel.series);
      };
      if (std::ranges::any_of(finding.check->examples, is_about_panel))
        add_once(panel.marks, finding.check->name);
    }
  }
}

void count_company(std::vector<Panel>& panels) {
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
  const bool belong_to_rounds =
      !among(config.time_series().unit, config.tasks().round_columns()).empty();
  if (belong_to_rounds) return std::nullopt;
  const bool may_mix_sources =
      review.source.empty() && sources_on(config, review.target, review.as_of).size() > 1;
  if (may_mix_sources) return std::nullopt;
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

/// The panels that pass `filter`, the most suspicious first.
ReviewPanels ranked_panels(const HubConfig& config, const ReleaseReview& review,
                           const Filter& filter) {
  ReviewPanels result = panels_of(review, config.time_series());
  std::vector<Panel>& panels = result.panels;
  // The newest dates are those of the whole release, whatever the filter leaves out.
  const std::optional<DateRange> newest = newest_dates(panels, review, config);
  const Rows wanted = filter.matching(result.series);
  std::erase_if(panels, [&](const Panel& panel) {
    return !std::ranges::binary_search(wanted, panel.series);
  });
  add_guard_marks(panels, result.series, review.findings);
  add_check_marks(panels, result.series, review.findings);
  count_company(panels);
  for (Panel& panel : panels) panel.suspicion = suspect(panel.pair, newest);
  std::ranges::stable_sort(panels, {}, &Panel::rank);
  return result;
}

/// The recent dates, and further back if a value that is lost or surprising lies there.
size_t dates_to_show(const Panel& panel) {
  const size_t dates = panel.pair.dates.size();
  const size_t surprise = panel.suspicion.is_surprising() ? panel.suspicion.at : dates;
  size_t oldest = 0;
  while (oldest < surprise && !panel.pair.is_lost(oldest)) ++oldest;
  return std::clamp(dates - oldest + kLeadInDates, kRecentDates, kMostDates);
}

const char* panel_level(const Panel& panel) {
  if (!panel.marks.empty() || !panel.suspicion.loss.empty()) return "fail";
  return panel.suspicion.is_surprising() ? "warn" : "";
}

std::string panel_json(const Panel& panel, const std::string& label) {
  const auto& [dates, before, after] = panel.pair;
  const Suspicion& suspicion = panel.suspicion;
  const size_t shown = std::min(dates.size(), dates_to_show(panel));
  const auto last = [&](const auto& all) { return std::span(all).last(shown); };
  return json::object(
      {{"label", json_string(label)},
       {"level", json_string(panel_level(panel))},
       {"marks", json::strings(panel.marks)},
       {"remark", json_string(join(without({suspicion.loss, suspicion.change}, {""}), "; "))},
       {"days", json::array_of(last(dates), [](Day day) { return std::to_string(day); })},
       {"before", json::array_of(last(before), json::rounded)},
       {"after", json::array_of(last(after), json::rounded)}});
}

std::string findings_json(const ReleaseReview& review) {
  Names items;
  for (const UpdateFinding& finding : review.findings) {
    if (finding.severity == Severity::Note) continue;
    if (finding.severity == Severity::NeedsReplace && !review.is_refused) continue;
    const bool is_fault = review.is_refused && finding.severity > Severity::Warning;
    add_once(items, json::object({{"level", json_string(is_fault ? "fail" : "warn")},
                                  {"mark", json_string(finding.mark)},
                                  {"text", json_string(finding.text)}}));
  }
  return json::array(items);
}

std::string previous_json(const ReleaseReview& review) {
  if (review.previous_day == kUnversioned) return json_string("Before it");
  const bool replaces_version =
      review.previous_day != kNoDay && review.previous_day == review.as_of;
  if (replaces_version) return json_string("The stored version of that day");
  return json::date(review.previous_day);
}

/// The JSON of the first panels, up to and with the one that uses up `bytes`.
Names panels_within(size_t bytes, const ReviewPanels& ranked, const Tasks& tasks,
                    const StrataNames& names) {
  const std::vector<Names> labels =
      names.labels(ranked.series, without(ranked.series.names(), tasks.target_columns));
  Names items;
  size_t used = 0;
  for (const Panel& panel : ranked.panels) {
    if (used >= bytes) break;
    items.push_back(panel_json(panel, join(labels[panel.series])));
    used += items.back().size();
  }
  return items;
}

std::string review_json(const HubConfig& config, const ReleaseReview& review,
                        const StrataNames& names, const Filter& filter, size_t bytes) {
  const bool was_read = !review.later.names().empty();
  ReviewPanels ranked;
  if (was_read) ranked = ranked_panels(config, review, filter);
  const Names items = panels_within(bytes, ranked, config.tasks(), names);
  return json::object({{"target", json_string(review.target)},
                       {"source", json_string(review.source)},
                       {"origin", json_string(review.origin)},
                       {"as_of", json::date(review.as_of)},
                       {"previous", previous_json(review)},
                       {"refused", json::boolean(review.is_refused)},
                       {"findings", findings_json(review)},
                       {"count", std::to_string(ranked.panels.size())},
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
