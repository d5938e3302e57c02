#include "config/hubverse/output_type.h"

namespace hubtarget {
namespace {

constexpr std::array<std::string_view, kOutputTypes.size()> kNames{"mean",   "median", "quantile",
                                                                   "sample", "pmf",    "cdf"};

}  // namespace

std::string name_of(OutputType type) { return std::string(kNames.at(static_cast<size_t>(type))); }

Names output_type_names() { return {kNames.begin(), kNames.end()}; }

std::optional<OutputType> output_type_named(const Value& cell) {
  if (!cell.is_text()) return std::nullopt;
  for (size_t i = 0; i < kNames.size(); ++i) {
    if (cell.text() == kNames[i]) return kOutputTypes[i];
  }
  return std::nullopt;
}

}  // namespace hubtarget
