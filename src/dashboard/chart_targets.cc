#include "dashboard/chart_targets.h"

#include "base/errors.h"
#include "dashboard/observed_lines.h"
#include "evaluate/shares.h"
#include "io/json_text.h"

namespace hubtarget {
namespace {

/// Gives a round's lines, from any thread.
using LinesOf = std::function<ObservedLines(Day round)>;

ObservedLines no_lines(const ChartTarget& entry) { return ObservedLines(entry.charts.size()); }

/// Data without versions can only stand for the current round.
LinesOf only_on(Day current, const ChartTarget& entry, ObservedLines lines) {
  return [&entry, current, lines = std::move(lines)](Day round) {
    return round == current ? lines : no_lines(entry);
  };
}

/// Null, with a warning, if the hub has no data that are surely the target's.
LinesOf lines_of(const OpenHub& hub, const ChartsConfig& config, const ChartTarget& entry,
                 const Observations* observations, Day current) {
  const Target& target = *entry.target;
  const auto none = [&](const std::string& cause) {
    hub.context.warn(fmt::format("The charts of {} have no observed data, since {}",
                                 quote(target.label), cause));
    return LinesOf();
  };
  if (observations == nullptr) {
    if (config.legacy_file.empty())
      return none("the hub has no time series. Run `hubtarget update`.");
    std::optional<ObservedLines> lines = legacy_lines(hub, config, entry);
    if (lines) return only_on(current, entry, std::move(*lines));
    return none(
        fmt::format("{} does not say which target it is of. Load it with `hubtarget ingest`.",
                    quote(config.legacy_file)));
  }
  const auto& definitions = hub.config.definitions().targets;
  const TargetDefinition& definition =
      *std::ranges::find(definitions, &target, &TargetDefinition::target);
  if (!is_derivable(definition) || !observations->can_derive(definition))
    return none(why_underivable(definition) + ".");
  if (!definition.counts_by.empty() ||
      (definition.is_direct() && is_forecast_as_shares(hub.config.tasks(), target) &&
       are_counts(observations->values_of(target))))
    return none("it is forecast as shares, and observed as counts.");
  const SeriesLines lines(*observations, definition, config, entry);
  if (!hub.config.time_series().versioned())
    return only_on(current, entry, lines.known_on(current));
  return [lines](Day round) { return lines.known_on(round); };
}

/// A hub need not have data for every location that it lists.
void tell_of_empty_charts(const OpenHub& hub, const ChartTarget& entry, const ObservedLines& lines,
                          Day round) {
  std::map<Cause, Rows> by_cause;
  for (const int32_t chart : row_range(0, lines.size()))
    by_cause[lines[chart].cause].push_back(chart);
  for (const auto& [cause, charts] : by_cause) {
    if (cause == Cause::None) continue;
    const std::string text = fmt::format(
        "{} of {} of {} have no observed data as of {}, since {}; the first is {}. {}",
        with_commas(std::ssize(charts)), count_of(std::ssize(lines), "chart"),
        quote(entry.target->label), format_date(round), describe(cause),
        quote(entry.charts.describe(charts[0])), cause == Cause::NoSeries ? "" : advice(cause));
    if (cause == Cause::NoSeries && by_cause.size() > 1) hub.context.note(std::string(trim(text)));
    else hub.context.warn(std::string(trim(text)));
  }
}

void write_round(const ChartTarget& entry, Day round, const ObservedLines& lines,
                 OutputFolder& output) {
  for (size_t chart = 0; chart < lines.size(); ++chart) {
    const ObservedLine& line = lines[chart];
    for (const std::string& name : entry.file_names(chart, round)) {
      const std::string path = "ptc/targets/" + name;
      if (line.cause == Cause::NoSeries) output.keep(path);
      if (line.cause != Cause::None) continue;
      output.put(path, json::object({{"date", json::array_of(line.dates, json::date)},
                                     {"y", json::array_of(line.values, json::number)}}) +
                           "\n");
    }
  }
}

}  // namespace

void write_chart_targets(const OpenHub& hub, const ChartsConfig& config,
                         const Observations* observations, Day current, OutputFolder& output) {
  for (const ChartTarget& entry : config.targets) {
    const LinesOf source = lines_of(hub, config, entry, observations, current);
    // The page asks for the current round's file of every target.
    std::vector<Day> rounds(entry.rounds.begin(), std::ranges::lower_bound(entry.rounds, current));
    rounds.push_back(current);
    run_in_order(hub.context, rounds.size(), [&](size_t i) -> Finish {
      const ObservedLines lines = source ? source(rounds[i]) : no_lines(entry);
      if (source && rounds[i] == current) tell_of_empty_charts(hub, entry, lines, current);
      write_round(entry, rounds[i], lines, output);
      return {};
    });
  }
  output.remove_others("ptc/targets", ".json");
}

}  // namespace hubtarget
