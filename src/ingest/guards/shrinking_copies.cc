// A release that takes values out of later versions, by being carried on into them.
//
// Those versions only seem to hold copies: a file that was first loaded under too early a day, and
// then under its own, leaves the same rows.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {

Findings shrinking_copies(const GuardInput& input) {
  const ReleaseEdit& own = input.own;
  if (own.cover.kind() == Cover::Kind::Whole || input.later_days().empty()) return {};
  const Frame old =
      input.stored.observations(input.stored.known_on(own.series, input.edit.version));
  const Column now = own.rows["observation"].take(match_rows(old, own.rows, input.schema().unit));
  const Frame lost = old.take(rows_if(old.size(), [&](size_t row) {
    return !old["observation"].is_null(row) && now.is_null(row);
  }));
  const SeriesIds series_of_lost = input.stored.history().find_series(lost);
  Rows copied = row_range(0, lost.size());
  Names days;
  int32_t example = kNoRow;
  for (const Day day : input.later_days()) {
    const auto version = input.stored_version(day);
    std::erase_if(copied, [&](int32_t row) {
      return !version.is_open(series_of_lost[row]) || !version.repeats(series_of_lost[row]);
    });
    if (input.comes_again_by(day) || copied.empty()) break;
    days.push_back(format_date(day));
    example = copied[0];
  }
  if (days.empty()) return {};
  return {{Severity::Warning,
           fmt::format("{} is carried on into the {}, and takes out values such as that of {}. "
                       "If the source had a release on such a day, ingest that again.",
                       input.release().subject(), versions_of(days),
                       lost.select(input.schema().unit).describe(example))}};
}

}  // namespace hubtarget::guards
