#include "dashboard/chart_targets.h"

#include "base/errors.h"
#include "dashboard/layout.h"
#include "dashboard/observed_lines.h"
#include "evaluate/shares.h"
#include "io/formats/json_text.h"

namespace hubtarget {
namespace {

/// Gives a round's lines, from any thread.
using LinesOf = std::function<ObservedLines(Day round)>;

ObservedLines no_lines(const ChartTarget& entry) { return ObservedLines(entry.charts.size()); }

/// kLatest if the hub's data have no versions.
Day first_version(const Observations* observations) {
  if (observations == nullptr || observations->history().versions().empty()) return kLatest;
  const Day day = observations->history().day_of(observations->history().versions().front());
  return day == kUnversioned ? kLatest : day;
}

/// Data without versions can only stand for the current round.
LinesOf only_on(Day current, const ChartTarget& entry, ObservedLines lines) {
  return [&entry, current, lines = std::move(lines)](Day round) {
    return round == current ? lines : no_lines(entry);
  };
}

/// Warns that the charts of a target stay empty, and returns null. `cause` ends a sentence.
LinesOf warn_of_no_lines(const OpenHub& hub, const ChartTarget& entry, const std::string& cause) {
  hub.context.warn(fmt::format("The charts of {} have no observed data, since {}",
                               quote(entry.target->label), cause));
  return nullptr;
}

/// For a hub that has no time series.
LinesOf lines_from_legacy_file(const OpenHub& hub, const ChartsConfig& config,
                               const ChartTarget& entry, const TargetDefinition& definition,
                               Day current) {
  if (config.legacy_file.empty())
    return warn_of_no_lines(hub, entry, "the hub has no time series. Run `hubtarget update`.");
  std::optional<ObservedLines> lines = legacy_lines(hub, config, entry);
  if (lines && definition.is_direct()) return only_on(current, entry, std::move(*lines));
  return warn_of_no_lines(
      hub, entry,
      fmt::format("{} may be of another target. Load it with `hubtarget ingest`.",
                  quote(config.legacy_file)));
}

/// Why the time series cannot be drawn behind the target's forecasts; empty if it can.
std::string why_series_is_not_drawn(const Tasks& tasks, const TargetDefinition& definition,
                                    const Observations& observations, Day current) {
  const Day first = first_version(&observations);
  if (first != kLatest && first > current) {
    return fmt::format(
        "the first version of the time series, {}, is after the last round, {}. "
        "Load the earlier releases.",
        format_date(first), format_date(current));
  }
  if (!is_derivable(definition) || !observations.can_derive(definition))
    return why_underivable(definition) + ".";
  if (is_shares_of_counts(tasks, definition, /*stored=*/nullptr, &observations))
    return "it is forecast as shares, and observed as counts.";
  return "";
}

/// Null, with a warning, if the hub has no data that are surely the target's.
LinesOf lines_of(const OpenHub& hub, const ChartsConfig& config, const ChartTarget& entry,
                 const Observations* observations, Day current) {
  const auto& definitions = hub.config.definitions().targets;
  const auto found = std::ranges::find(definitions, entry.target, &TargetDefinition::target);
  HUBTARGET_ASSERT(found != definitions.end());
  const TargetDefinition& definition = *found;
  if (definition.uses_horizons || contains(definition.task_ids, config.horizon_column))
    return warn_of_no_lines(hub, entry, "its value on a date depends on the horizon.");
  if (observations == nullptr)
    return lines_from_legacy_file(hub, config, entry, definition, current);

  const std::string cause =
      why_series_is_not_drawn(hub.config.tasks(), definition, *observations, current);
  if (!cause.empty()) return warn_of_no_lines(hub, entry, cause);
  const SeriesLines lines(*observations, definition, config, entry);
  if (!hub.config.time_series().versioned())
    return only_on(current, entry, lines.known_on(current));
  return [lines](Day round) { return lines.known_on(round); };
}

/// A hub need not have data for every location that it lists, so some absent lines get only a note.
void tell_of_empty_charts(const OpenHub& hub, const ChartTarget& entry, const ObservedLines& lines,
                          Day round) {
  std::map<Cause, Rows> by_cause;
  for (const int32_t chart : row_range(0, lines.size()))
    by_cause[lines[chart].cause].push_back(chart);
  for (const auto& [cause, charts] : by_cause) {
    if (cause == Cause::None) continue;
    const bool is_absent = cause == Cause::NoSeries;
    const std::string text =
        fmt::format("{} of {} of {} have no observed data as of {}, since {}; the first is {}. {}",
                    with_commas(std::ssize(charts)), count_of(std::ssize(lines), "chart"),
                    quote(entry.target->label), format_date(round),
                    is_absent ? "the target data had no value for them" : describe(cause),
                    quote(entry.menus().describe(charts[0])), is_absent ? "" : advice(cause));
    const bool is_usual = is_absent && charts.size() < lines.size();
    if (is_usual) hub.context.note(std::string(trim(text)));
    else hub.context.warn(std::string(trim(text)));
  }
}

/// Decides what becomes of each target file.
class TargetFiles {
 public:
  TargetFiles(Day first_version, Day current, OutputFolder& output)
      : first_version_(first_version), current_(current), output_(output) {}

  /// Any thread may call it, as work for `run_in_order`.
  Finish write(const ChartTarget& entry, Day round, const ObservedLines& lines) {
    Names refuted;
    int64_t kept = 0;
    for (size_t chart = 0; chart < lines.size(); ++chart) {
      const ObservedLine& line = lines[chart];
      for (const std::string& name : entry.file_names(chart, round)) {
        const std::string path = fmt::format("{}/{}", kChartTargetsFolder, name);
        if (may_keep(line, round) && output_.keep(path)) {
          ++kept;
        } else if (line.cause == Cause::None) {
          output_.put(path, text_of(line));
        } else {
          refuted.push_back(path);
        }
      }
    }
    return [this, refuted, kept] {
      refuted_.insert(refuted.begin(), refuted.end());
      kept_ += kept;
    };
  }

  /// Removes the rest, but not those from before the first version, which could never be made
  /// again. Returns how many files were kept in all.
  int64_t finish() {
    for (const std::string& path : output_.others(kChartTargetsFolder, ".json")) {
      const std::optional<Day> round = round_of_file(path);
      const bool is_irreplaceable = round && *round < first_version_ && !refuted_.contains(path);
      if (is_irreplaceable && output_.keep(path)) ++kept_;
    }
    output_.remove_others(kChartTargetsFolder, ".json");
    return kept_;
  }

 private:
  /// Whether a file from an earlier run may say better than `line` what was known at the round.
  bool may_keep(const ObservedLine& line, Day round) const {
    if (line.cause != Cause::None) return line.cause == Cause::NoSeries && round != current_;
    // Data without versions have moved on once they reach the round's own date.
    return first_version_ == kLatest && line.dates.back() >= round;
  }

  /// The date with which `ChartTarget::file_names` ends a name.
  static std::optional<Day> round_of_file(const std::string& path) {
    constexpr size_t kDateLength = 10;
    return parse_iso_date(path.substr(path.rfind('_') + 1, kDateLength));
  }

  static std::string text_of(const ObservedLine& line) {
    return json::object({{"date", json::array_of(line.dates, json::date)},
                         {"y", json::array_of(line.values, json::number)}}) +
           "\n";
  }

  Day first_version_;
  Day current_;
  OutputFolder& output_;
  /// The files for which this run has found that there are no data.
  std::set<std::string> refuted_;
  int64_t kept_ = 0;
};

}  // namespace

void write_chart_targets(const OpenHub& hub, const ChartsConfig& config,
                         const Observations* observations, Day current, OutputFolder& output) {
  TargetFiles files(first_version(observations), current, output);
  for (const ChartTarget& entry : config.targets) {
    const LinesOf source = lines_of(hub, config, entry, observations, current);
    // The page asks for the current round's file of every target.
    std::vector<Day> rounds(entry.rounds.begin(), std::ranges::lower_bound(entry.rounds, current));
    rounds.push_back(current);
    run_in_order(hub.context, rounds.size(), [&](size_t i) {
      const ObservedLines lines = source ? source(rounds[i]) : no_lines(entry);
      if (source && rounds[i] == current) tell_of_empty_charts(hub, entry, lines, current);
      return files.write(entry, rounds[i], lines);
    });
  }
  const int64_t kept = files.finish();
  if (kept > 0 && !config.legacy_file.empty() && has_several_drawable_targets(hub.config.tasks())) {
    hub.context.warn(fmt::format(
        "{} keeps {} that the hub's data cannot confirm. The hubverse's generator wrote "
        "{} under every target, so remove those of the wrong ones, and then "
        "`target_data_file_name`.",
        kChartTargetsFolder, count_of(kept, "earlier file"), quote(config.legacy_file)));
  }
}

}  // namespace hubtarget
