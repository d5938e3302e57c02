// The hubverse's output types, and their names.
#pragma once

#include <array>
#include <optional>

#include "base/text.h"
#include "base/value.h"

namespace hubtarget {

enum class OutputType : uint8_t { Mean, Median, Quantile, Sample, Pmf, Cdf };
inline constexpr std::array kOutputTypes{OutputType::Mean,     OutputType::Median,
                                         OutputType::Quantile, OutputType::Sample,
                                         OutputType::Pmf,      OutputType::Cdf};

/// As the column `output_type` has it.
std::string name_of(OutputType type);
Names output_type_names();
/// Nothing for a cell that names no output type.
std::optional<OutputType> output_type_named(const Value& cell);

/// Whether the oracle has a row for each of the output type's levels, and not one for the value.
inline bool has_levels(std::optional<OutputType> type) {
  return type == OutputType::Pmf || type == OutputType::Cdf;
}
inline bool names_type_with_levels(const Value& cell) {
  return has_levels(output_type_named(cell));
}

}  // namespace hubtarget
