// A version in which most past values changed by a large factor or became zero: a new unit, such as
// percent for a share, or a column that upstream has emptied.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

/// One value alone may simply have been corrected, and corrections are what changes consist of.
constexpr size_t kFewest = 2;
constexpr size_t kFewestChanges = 10;

/// `later` is the later version or a part of it, and `counterpart` gives its rows.
std::optional<UpdateFinding> compare(const GuardInput& input, const Succession& step,
                                     const Frame& later, const Rows& counterpart, size_t fewest) {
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
  if (changed.size() < fewest || 2 * std::ssize(changed) <= compared) return std::nullopt;
  return UpdateFinding{
      Severity::Warning,
      fmt::format("{} makes {} of the {} values {} zero, or changes them by a factor of {} or "
                  "more: {} goes from {} to {}. Check the source's units.",
                  step.subject, with_commas(std::ssize(changed)), with_commas(compared),
                  step.against, format_number(factor),
                  step.earlier.select(input.schema().unit).describe(changed[0]),
                  before.format(changed[0]), after.format(changed[0]))}
      .marking("rescaled", step.earlier.take(changed));
}

}  // namespace

Findings rescaled(const GuardInput& input) {
  if (std::isinf(input.source().guards.rescaled)) return {};
  Findings findings;
  for (const Succession& step : input.successions) {
    const bool is_correction = !step.is_out_of_order && input.previous_day == kNoDay;
    if (is_correction) continue;
    std::optional<UpdateFinding> finding =
        compare(input, step, step.later, step.counterpart, kFewest);
    // Completed rows outnumber those of a window or changes, so these are judged alone too.
    const ReleaseKind kind = input.source().kind;
    if (!finding && !step.is_out_of_order && kind != ReleaseKind::Snapshot) {
      const Frame own = input.real_rows();
      finding = compare(input, step, own, match_rows(step.earlier, own, input.schema().unit),
                        kind == ReleaseKind::Changes ? kFewestChanges : kFewest);
    }
    if (finding) findings.push_back(std::move(*finding));
  }
  return findings;
}

}  // namespace hubtarget::guards
