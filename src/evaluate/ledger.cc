#include "evaluate/ledger.h"

#include <fmt/core.h>

#include "base/text.h"

namespace hubtarget {

void Ledger::merge(const Ledger& other) {
  used_ += other.used_;
  for (const auto& [key, count] : other.left_out_) left_out_[key] += count;
}

void Ledger::report(const Context& context, std::string_view verb) const {
  std::map<std::string, std::pair<int64_t, Names>> by_cause;
  int64_t all = used_;
  for (const auto& [key, count] : left_out_) {
    by_cause[key.first].first += count;
    by_cause[key.first].second.push_back(
        fmt::format("{} {}", printable(key.second), with_commas(count)));
    all += count;
  }
  context.note(fmt::format("{} {} of {}.", verb, with_commas(used_), count_of(all, "forecast")));
  for (const auto& [cause, models] : by_cause)
    context.warn(fmt::format("Left out {} because {}: {}.", count_of(models.first, "forecast"),
                             cause, join(models.second)));
}

}  // namespace hubtarget
