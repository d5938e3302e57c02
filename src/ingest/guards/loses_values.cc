// A version that lacks many of the series or values of the one before it.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

/// Withdrawing a row or two is routine even in the smallest hub.
constexpr double kFewValues = 2;

std::optional<UpdateFinding> lost_series(const GuardInput& input, const Succession& step) {
  const Frame series = distinct_rows(step.earlier.select(input.schema().series_columns()));
  Rows lost = unmatched(match_rows(series, step.spoken, series.names()));
  if (!lost.empty() && !step.is_out_of_order) {
    // A window is completed with the series that have lapsed, but does not lose them again.
    const SeriesIds ids = input.stored.history().find_series(series);
    std::erase_if(lost, [&](int32_t row) { return input.had_lapsed(ids[row]); });
    if (input.source().kind == ReleaseKind::Window) {
      // A small series may well have only zeros for as long as a window is.
      const Rows filled = match_rows(series, input.release().series, series.names());
      const Rows silenced = match_rows(series, input.silenced_series(), series.names());
      std::erase_if(lost,
                    [&](int32_t row) { return filled[row] != kNoRow && silenced[row] == kNoRow; });
    }
  }
  if (static_cast<double>(lost.size()) <=
      input.source().max_loss * static_cast<double>(series.size()))
    return std::nullopt;
  std::string remedy = ", or raise the source's `max_loss`";
  if (input.own.cover.kind() == Cover::Kind::Whole)
    remedy += ". If another source gives those series, declare both under `sources` instead";
  const std::string fault = fmt::format(
      "lacks {} of the {} series ({})", with_commas(std::ssize(lost)),
      with_commas(std::ssize(series)), list_series(input.hub.config, series.take(lost)));
  return step.loss(fault, remedy).marking("series lost", series.take(lost));
}

std::optional<UpdateFinding> lost_values(const GuardInput& input, const Succession& step) {
  const Column before = step.earlier["observation"].plain();
  const Column after = step.later["observation"].take(step.counterpart).plain();
  int64_t values = 0;
  Rows lost;
  for (const int32_t row : row_range(0, before.size())) {
    if (before.is_null(row)) continue;
    ++values;
    if (after.is_null(row)) lost.push_back(row);
  }
  const double share = input.source().max_loss;
  const double allowed = share > 0 ? std::max(share * static_cast<double>(values), kFewValues) : 0;
  if (static_cast<double>(lost.size()) <= allowed) return std::nullopt;
  return step
      .loss(fmt::format("lacks {} of the {} values", with_commas(std::ssize(lost)),
                        with_commas(values)),
            "; if the source holds only recent dates, declare `kind: window`")
      .marking("values lost", step.earlier.take(lost));
}

}  // namespace

Findings loses_values(const GuardInput& input) {
  Findings findings;
  for (const Succession& step : input.successions) {
    std::optional<UpdateFinding> finding = lost_series(input, step);
    if (!finding) finding = lost_values(input, step);
    if (finding) findings.push_back(std::move(*finding));
  }
  return findings;
}

}  // namespace hubtarget::guards
