// Bounds on untrusted input. docs/formats.md lists them for users.
#pragma once

#include <cstddef>
#include <cstdint>

namespace hubtarget::limits {

inline constexpr int64_t kMiB = int64_t{1} << 20;

inline constexpr int64_t kJsonBytes = 32 * kMiB;
inline constexpr int64_t kDefinitionsBytes = 1 * kMiB;
inline constexpr int kNesting = 64;
inline constexpr size_t kTaskIds = 100;
inline constexpr size_t kTargets = 2'000;
/// Counted with every alias expanded, which is what stops an alias bomb.
inline constexpr size_t kYamlNodes = 200'000;
inline constexpr int kFormulaDepth = 100;
inline constexpr size_t kFormulaLength = 10'000;
/// Column operations for one formula, with every name that it uses expanded.
inline constexpr int64_t kFormulaCost = 20'000;
inline constexpr int64_t kLineBytes = 1 * kMiB;
inline constexpr size_t kColumns = 2'000;
inline constexpr int64_t kTableBytes = 64 * kMiB;
/// A source or a model output file, as downloaded and as decompressed.
inline constexpr int64_t kSourceBytes = 1024 * kMiB;
inline constexpr size_t kPages = 1'000;
inline constexpr int64_t kOracleRows = 20'000'000;
/// Of one target on a dashboard.
inline constexpr size_t kCharts = 100'000;
inline constexpr int kWindowPeriods = 4'000;
inline constexpr int kFolderDepth = 16;

}  // namespace hubtarget::limits
