#include "report/suspicion.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

/// The median size of the last few steps, or 0. An earlier spike must not hide a new one.
double usual_step(const Numbers& values) {
  constexpr size_t kSteps = 8;
  Numbers steps;
  double next = kNull;
  for (auto value = values.rbegin(); value != values.rend() && steps.size() < kSteps; ++value) {
    if (!std::isfinite(*value)) continue;
    if (!std::isnan(next)) steps.push_back(std::abs(next - *value));
    next = *value;
  }
  std::ranges::sort(steps);
  return steps.empty() ? 0 : steps[(steps.size() - 1) / 2];
}

/// Counts move by chance, and any value by a tenth of itself, even in a series that has been flat.
double surprise_of(double from, double to, double step) {
  const double level = std::min(std::abs(from), std::abs(to));
  const double chance = is_whole(from) && is_whole(to) ? std::sqrt(level + 1) : 0;
  const double usual = step + level / 10 + chance;
  return std::abs(to - from) / (usual > 0 ? usual : std::abs(to - from) / 10);
}

std::string loss_of(const SeriesPair& series, std::optional<DateRange> newest) {
  const Rows lost = rows_if(series.dates.size(), [&](size_t i) {
    return !std::isnan(series.before[i]) && std::isnan(series.after[i]);
  });
  const Day last = last_valued(series.dates, series.after);
  if (!lost.empty() && last == kNoDay) return "is gone";
  if (!lost.empty())
    return fmt::format("loses {}{}", format_date(series.dates[lost.back()]),
                       lost.size() > 1 ? fmt::format(" and {} more", lost.size() - 1) : "");
  const bool was_current =
      newest && newest->from != kNoDay && last_valued(series.dates, series.before) == newest->from;
  return was_current && last < newest->to ? "lacks " + format_date(newest->to) : "";
}

}  // namespace

Day last_valued(const std::vector<Day>& dates, const Numbers& values) {
  for (size_t i = dates.size(); i-- > 0;) {
    if (!std::isnan(values[i])) return dates[i];
  }
  return kNoDay;
}

Suspicion suspect(const SeriesPair& series, std::optional<DateRange> newest) {
  Suspicion suspicion{.loss = loss_of(series, newest), .at = series.dates.size() - 1};
  const bool is_new = last_valued(series.dates, series.before) == kNoDay;
  const Day last = last_valued(series.dates, series.after);
  const double step = usual_step(is_new ? series.after : series.before);
  double neighbour = kNull;
  for (size_t i = 0; i < series.dates.size(); ++i) {
    const double value = series.after[i];
    if (std::isnan(value)) continue;
    const bool is_revision = !std::isnan(series.before[i]);
    const double from = is_revision ? series.before[i] : neighbour;
    neighbour = value;
    // Of a new series, only the last step is judged: the usual one is that of recent dates.
    if (std::isnan(from) || agree(from, value) || (is_new && series.dates[i] != last)) continue;
    const double surprise = surprise_of(from, value, step);
    if (!(surprise > suspicion.surprise)) continue;
    suspicion.surprise = surprise;
    suspicion.at = i;
    const auto shown = [](double x) { return format_number(is_whole(x) ? x : significant(x, 4)); };
    suspicion.change = fmt::format("{} {} {} to {}", format_date(series.dates[i]),
                                   is_revision ? "revised" : "steps", shown(from), shown(value));
  }
  if (is_new && !suspicion.is_surprising())
    suspicion.change = last == kNoDay ? "no values" : "new series";
  return suspicion;
}

}  // namespace hubtarget
