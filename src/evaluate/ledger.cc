#include "evaluate/ledger.h"

#include <fmt/format.h>

#include "base/text.h"

namespace hubtarget {

void Ledger::leave_out(const Frame& keys, size_t forecast, const Reason& reason) {
  leave_out(keys["model_id"].format(forecast), reason);
  if (reason.is_of_submission && !examples_.contains(reason))
    examples_[reason] = keys.describe(forecast);
}

void Ledger::merge(const Ledger& other) {
  used_ += other.used_;
  for (const auto& [reason, models] : other.left_out_) {
    for (const auto& [model, count] : models) left_out_[reason][model] += count;
  }
  for (const auto& [reason, count] : other.doubted_) doubted_[reason] += count;
  examples_.insert(other.examples_.begin(), other.examples_.end());
}

void Ledger::report(const Context& context, std::string_view verb) const {
  const auto advice = [](const Reason& reason) {
    return reason.advice.empty() ? "" : " " + reason.advice;
  };
  Names warnings;
  int64_t all = used_;
  for (const auto& [reason, models] : left_out_) {
    int64_t total = 0;
    Names counts;
    for (const auto& [model, count] : models) {
      total += count;
      counts.push_back(fmt::format("{} {}", printable(model), with_commas(count)));
    }
    all += total;
    warnings.push_back(fmt::format("Left out {} because {}: {}.{}", count_of(total, "forecast"),
                                   reason.cause, join(counts), advice(reason)));
    if (examples_.contains(reason))
      warnings.back() += fmt::format(" The first has {}.", examples_.at(reason));
  }
  for (const auto& [reason, count] : doubted_) {
    warnings.push_back(
        fmt::format("For {}, {}.{}", count_of(count, "forecast"), reason.cause, advice(reason)));
  }
  context.note(fmt::format("{} {} of {}.", verb, with_commas(used_), count_of(all, "forecast")));
  if (all == 0) context.warn("No forecast matches.");
  for (const std::string& warning : warnings) context.warn(warning);
}

}  // namespace hubtarget
