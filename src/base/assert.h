// Checks of what a function's comment requires of its callers.
#pragma once

namespace hubtarget {

/// Throws std::logic_error, which no caller takes for a fault in the data. It does not abort, so
/// that staged files are removed and a Python or R session lives on.
[[noreturn]] void fail_assertion(const char* condition, const char* file, int line);

}  // namespace hubtarget

/// For a bug of ours, never for bad input. It is on in every build, since a stop is better than a
/// wrong number.
#define HUBTARGET_ASSERT(condition) \
  ((condition) ? void() : ::hubtarget::fail_assertion(#condition, __FILE__, __LINE__))

/// As HUBTARGET_ASSERT, for a check on each row or one that costs as much as the work. It is on in
/// debug builds, which include those that run the tests under the sanitizers.
#ifdef NDEBUG
#define HUBTARGET_DEBUG_ASSERT(condition) static_cast<void>(false && (condition))
#else
#define HUBTARGET_DEBUG_ASSERT(condition) HUBTARGET_ASSERT(condition)
#endif
