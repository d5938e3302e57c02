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
  const double move = std::abs(to - from);
  // Where no move at all is usual, any counts as ten times the usual one.
  return move / (usual > 0 ? usual : move / 10);
}

std::string loss_of(const SeriesPair& series, std::optional<DateRange> newest) {
  const Rows lost = rows_if(series.dates.size(), [&](size_t i) { return series.is_lost(i); });
  const Day last = last_valued(series.dates, series.after);
  if (!lost.empty()) {
    if (last == kNoDay) return "is gone";
    const std::string others = lost.size() > 1 ? fmt::format(" and {} more", lost.size() - 1) : "";
    return fmt::format("loses {}{}", format_date(series.dates[lost.back()]), others);
  }
  if (!newest || newest->from == kNoDay) return "";
  const bool was_current = last_valued(series.dates, series.before) == newest->from;
  if (was_current && last < newest->to) return "lacks " + format_date(newest->to);
  return "";
}

std::string shown_in_phrase(double value) {
  return format_number(is_whole(value) ? value : significant(value, 4));
}

}  // namespace

Day last_valued(const std::vector<Day>& dates, const Numbers& values) {
  for (size_t i = dates.size(); i-- > 0;) {
    if (!std::isnan(values[i])) return dates[i];
  }
  return kNoDay;
}

Suspicion suspect(const SeriesPair& series, std::optional<DateRange> newest) {
  HUBTARGET_ASSERT(!series.dates.empty());
  HUBTARGET_ASSERT(series.before.size() == series.dates.size() &&
                   series.after.size() == series.dates.size());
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
    if (std::isnan(from) || agree(from, value)) continue;
    // Of a new series, only the last step is judged: the usual one is that of recent dates.
    if (is_new && series.dates[i] != last) continue;
    const double surprise = surprise_of(from, value, step);
    // An infinite value can make it NaN, which is not larger.
    const bool is_larger = surprise > suspicion.surprise;
    if (!is_larger) continue;
    suspicion.surprise = surprise;
    suspicion.at = i;
    suspicion.change = fmt::format("{} {} {} to {}", format_date(series.dates[i]),
                                   is_revision ? "revised" : "steps", shown_in_phrase(from),
                                   shown_in_phrase(value));
  }
  if (is_new && !suspicion.is_surprising())
    suspicion.change = last == kNoDay ? "no values" : "new series";
  return suspicion;
}

}  // namespace hubtarget
