// A release that shaping saw to be unlike the deliveries around it.
#include "base/errors.h"
#include "ingest/guard.h"
#include "ingest/shaping.h"
#include "ingest/shaping_news.h"

namespace hubtarget::guards {
namespace {

/// Only its release could give a later window's first period anew.
Findings unjoined_later_window(const GuardInput& input, const ShapingRecord& record) {
  const auto all = input.stored.history().log().shapings.of(record.target, record.source);
  const auto later = std::ranges::upper_bound(all, record.day, {}, &ShapingRecord::day);
  if (later == all.end() || record.day == kNoDay || input.comes_again_by(later->day) ||
      has_joined_up_with(*later, record, input.source()))
    return {};
  return {
      {Severity::Warning,
       format_message("{} has days or running totals that the stored window of {} did not join up "
                      "with. Ingest that release and the later ones again with --replace.",
                      input.release().subject(), format_date(later->day))}};
}

}  // namespace

Findings shaped_otherwise(const GuardInput& input) {
  const Release& release = input.release();
  if (!release.shaping.is_recorded) return {};
  const Findings news =
      shaping_news(input.hub.config, release, input.stored.history().log().shapings);
  return input.schema().versioned() ? news + unjoined_later_window(input, release.record()) : news;
}

}  // namespace hubtarget::guards
