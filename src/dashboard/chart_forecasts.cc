#include "dashboard/chart_forecasts.h"

#include "base/errors.h"
#include "dashboard/layout.h"
#include "dashboard/unlisted.h"
#include "evaluate/model_output.h"
#include "io/formats/json_text.h"
#include "table/grouping.h"
#include "targets/task_dates.h"

namespace hubtarget {
namespace {

const char* const kCorrect = "Their submissions need correcting.";

Reason repeated() { return {"a level appears twice for one chart and date", kCorrect}; }

Reason misdated_on_another() {
  return {"their date is another forecast's, and does not follow from their round and horizon",
          kCorrect};
}

/// For each forecast of the target, whether `score` leaves it out for its date.
std::vector<bool> misdated(const HubConfig& config, const ChartTarget& entry, const Frame& keys) {
  const Tasks& tasks = config.tasks();
  const TaskDates dates(config, config.definitions().targets[tasks.index_of(*entry.target)]);
  const bool must_agree = std::ranges::all_of(
      entry.tasks, [&](size_t task) { return dates.must_agree(tasks.model_tasks[task]); });
  if (!must_agree) return std::vector<bool>(keys.size());
  return dates.misdated(
      dates.place(keys, Codes(keys.size(), static_cast<int32_t>(entry.tasks[0]))));
}

/// The position in `kChartLevels` of each row's level, or null.
Column chart_levels(const Column& ids) {
  return ids.map(Type::Integer, [](const Value& id) {
    const auto* level = std::ranges::find(kChartLevels, comparable_id(id).number());
    return level == kChartLevels.end() ? Value() : Value::count(level - kChartLevels.begin());
  });
}

/// `levels` are as `chart_levels` gives them. A level that `rows` lack is null, and a gap in the
/// chart.
Reason read_levels(const Column& levels, const Column& values, std::span<const int32_t> rows,
                   std::array<double, kChartLevels.size()>& quantiles) {
  quantiles.fill(kNull);
  for (const int32_t row : rows) {
    if (levels.is_null(row)) continue;
    double& quantile = quantiles.at(static_cast<size_t>(levels.number(row)));
    if (!std::isnan(quantile)) return repeated();
    quantile = values.number(row);
    if (!std::isfinite(quantile)) return {"a value is missing or infinite", kCorrect};
  }
  if (std::ranges::all_of(quantiles, [](double quantile) { return std::isnan(quantile); }))
    return {"they have no level that the charts draw", kCorrect};
  return {};
}

}  // namespace

ChartForecasts::ChartForecasts(const OpenHub& hub, const ChartsConfig& config, const Models& models)
    : hub_(hub), config_(config) {
  for (const auto& [id, metadata] : models) models_.add(Value(id));
}

Finish ChartForecasts::add(const Frame& rows) {
  const Tasks& tasks = hub_.config.tasks();
  Collected own;
  leave_out_unlisted(rows, tasks.target_columns + Names{"output_type"}, tasks, own.ledger);
  for (size_t target = 0; target < config_.targets.size(); ++target)
    collect(target, config_.targets[target].filter.apply(rows), own);
  return [this, own = std::move(own)] { all_.merge(own); };
}

void ChartForecasts::Collected::merge(const Collected& other) {
  for (const auto& [file, added] : other.fans) {
    std::vector<Fan>& all = fans[file];
    all.insert(all.end(), added.begin(), added.end());
  }
  rounds.insert(other.rounds.begin(), other.rounds.end());
  ledger.merge(other.ledger);
  elsewhere += other.elsewhere;
}

void ChartForecasts::collect(size_t target, const Frame& rows, Collected& collected) const {
  const std::vector<Day>& listed = config_.targets[target].rounds;
  const Frame submitted = distinct_rows(rows.select({"model_id", config_.round_column}));
  for (size_t row = 0; row < submitted.size(); ++row) {
    const Day round = submitted[config_.round_column].day(row);
    if (models_.contains(submitted["model_id"].at(row)) && contains(listed, round))
      collected.rounds.emplace(target, round);
  }
  Frame quantiles = rows.take(rows_of_type(rows, OutputType::Quantile));
  leave_out_unlisted(quantiles, {config_.round_column}, hub_.config.tasks(), collected.ledger);
  quantiles.set("output_type_id", chart_levels(quantiles["output_type_id"]));
  collect_fans(target, quantiles, collected);
}

void ChartForecasts::collect_fans(size_t target, const Frame& quantiles,
                                  Collected& collected) const {
  const ChartTarget& entry = config_.targets[target];
  const Frame all_keys =
      quantiles.select(Names{"model_id"} + names_of(hub_.config.tasks().task_ids));
  const Groups forecasts = group_rows(all_keys);
  const GroupedRows members(forecasts);
  const Frame keys = all_keys.take(forecasts.first_row);
  const Rows charts = match_rows(keys, entry.charts, entry.charts.names());
  const std::vector<Day> rounds = keys[config_.round_column].days();
  const std::vector<Day> dates = keys[config_.date_column].days();
  const std::vector<bool> is_misdated = misdated(hub_.config, entry, keys);
  const Dictionary& listed_rounds = hub_.config.tasks().listed.at(config_.round_column);
  const Column& models = keys["model_id"];
  const Column& levels = quantiles["output_type_id"];
  const Column& values = quantiles["value"];
  for (size_t i = 0; i < keys.size(); ++i) {
    if (!std::ranges::binary_search(entry.rounds, rounds[i])) {
      if (listed_rounds.contains(Value(from_day(rounds[i])))) ++collected.elsewhere;
      continue;
    }
    Fan fan{.model = models_.find(models.at(i)), .date = dates[i], .is_misdated = is_misdated[i]};
    Reason reason = read_levels(levels, values, members[i], fan.values);
    if (fan.model < 0) {
      reason = {"their model has no metadata",
                "Add its file to model-metadata, or correct `team_abbr` and `model_abbr` there."};
    } else if (charts[i] == kNoRow || fan.date == kNoDay) {
      reason = {"they have no date, or no chart is of their task",
                "Correct them, or add their values to tasks.json."};
    }
    if (reason.empty()) collected.fans[{target, rounds[i], charts[i]}].push_back(fan);
    else collected.ledger.leave_out(models.format(i), reason);
  }
}

std::vector<std::vector<Day>> ChartForecasts::rounds() const {
  std::vector<std::vector<Day>> rounds(config_.targets.size());
  for (const auto& [target, round] : all_.rounds) rounds[target].push_back(round);
  for (size_t target = 0; target < rounds.size(); ++target) {
    if (rounds[target].empty()) rounds[target] = {config_.targets[target].rounds.front()};
  }
  return rounds;
}

Day ChartForecasts::current_round() const {
  Day current = kNoDay;
  for (const auto& [target, round] : all_.rounds) current = std::max(current, round);
  return current == kNoDay ? config_.targets[0].rounds.front() : current;
}

std::string ChartForecasts::model_json(const std::vector<Fan>& fans) {
  const auto date_of = [](const Fan& fan) { return json::date(fan.date); };
  json::Members members{{"target_end_date", json::array_of(fans, date_of)}};
  for (size_t level = 0; level < kChartLevels.size(); ++level) {
    const auto value_of = [level](const Fan& fan) { return json::number(fan.values.at(level)); };
    members.emplace_back("q" + format_number(kChartLevels.at(level)),
                         json::array_of(fans, value_of));
  }
  return json::object(members);
}

std::string ChartForecasts::file_text(std::vector<Fan> fans, Ledger& ledger) const {
  const auto key = [](const Fan& fan) { return std::pair(fan.model, fan.date); };
  std::ranges::sort(fans, {}, key);
  std::map<int32_t, std::vector<Fan>> by_model;
  for (const Fan& fan : fans) {
    const auto rivals = std::ranges::equal_range(fans, key(fan), {}, key);
    const bool has_one_sound = std::ranges::count(rivals, false, &Fan::is_misdated) == 1;
    const bool is_drawn = rivals.size() == 1 || (has_one_sound && !fan.is_misdated);
    if (!is_drawn) {
      const Reason reason = fan.is_misdated ? misdated_on_another() : repeated();
      ledger.leave_out(models_.values()[fan.model].text(), reason);
      continue;
    }
    ledger.use();
    by_model[fan.model].push_back(fan);
    if (fan.is_misdated)
      ledger.doubt(
          {"the charts draw a date that does not follow from the round and the horizon", kCorrect});
  }
  json::Members models;
  for (const auto& [model, own] : by_model)
    models.emplace_back(models_.values()[model].text(), model_json(own));
  return models.empty() ? "" : json::object(models) + "\n";
}

void ChartForecasts::write_file(const ChartFile& file, std::vector<Fan> fans, OutputFolder& output,
                                Ledger& ledger) const {
  const std::string text = file_text(std::move(fans), ledger);
  if (text.empty()) return;
  for (const std::string& name : config_.targets[file.target].file_names(file.chart, file.round))
    output.put(fmt::format("{}/{}", kChartForecastsFolder, name), text);
}

void ChartForecasts::write(OutputFolder& output) {
  auto next = all_.fans.begin();
  run_in_order(hub_.context, [&]() -> Job {
    if (next == all_.fans.end()) return {};
    const auto entry = next++;
    return [this, entry, &output]() -> Finish {
      Ledger ledger;
      write_file(entry->first, std::move(entry->second), output, ledger);
      return [this, ledger] { all_.ledger.merge(ledger); };
    };
  });
  all_.ledger.report(hub_.context, "Charted");
  if (all_.elsewhere > 0) {
    hub_.context.note(fmt::format(
        "Other rounds than those of `rounds_idx` have {}, which the charts do not draw.",
        count_of(all_.elsewhere, "forecast")));
  }
  output.remove_others(kChartForecastsFolder, ".json");
}

}  // namespace hubtarget
