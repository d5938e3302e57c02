// A version in which most past values changed by a large factor or became zero: a new unit, such as
// percent for a share, or a column that upstream has emptied.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

std::optional<UpdateFinding> compare(const GuardInput& input, const Succession& step) {
  // A window is judged by its own rows, which its completed ones would outnumber.
  const bool is_window = input.source().kind == ReleaseKind::Window && !step.is_out_of_order;
  const Frame& later = is_window ? step.spoken : step.later;
  const Rows counterpart =
      is_window ? match_rows(step.earlier, later, input.schema().unit) : step.counterpart;
  const Column before = step.earlier["observation"].plain();
  const Column after = later["observation"].take(counterpart).plain();
  const double factor = input.source().guards.rescaled;
  int64_t compared = 0;
  Rows changed;
  for (int32_t row = 0; std::cmp_less(row, before.size()); ++row) {
    const double old_size = std::abs(before.numbers()[row]);
    const double new_size = std::abs(after.numbers()[row]);
    if (!(old_size > 0) || std::isnan(new_size)) continue;
    ++compared;
    if (std::max(old_size, new_size) >= factor * std::min(old_size, new_size))
      changed.push_back(row);
  }
  // One value alone may simply have been corrected.
  if (changed.size() < 2 || 2 * std::ssize(changed) <= compared) return std::nullopt;
  return UpdateFinding{
      Severity::Warning,
      fmt::format("{} makes {} of the {} values {} zero, or changes them by a factor of {} or "
                  "more: {} goes from {} to {}. Check the source's units.",
                  step.subject, with_commas(std::ssize(changed)), with_commas(compared),
                  step.against, format_number(factor),
                  step.earlier.select(input.schema().unit).describe(changed[0]),
                  before.format(changed[0]), after.format(changed[0]))};
}

}  // namespace

Findings rescaled(const GuardInput& input) {
  if (std::isinf(input.source().guards.rescaled)) return {};
  Findings findings;
  for (const Succession& step : input.successions) {
    const bool is_correction = !step.is_out_of_order && input.previous_day == kNoDay;
    if (is_correction) continue;
    if (auto finding = compare(input, step)) findings.push_back(std::move(*finding));
  }
  return findings;
}

}  // namespace hubtarget::guards
