// Throws the library's exceptions, with formatted messages.
#pragma once

#include <fmt/format.h>

#include <utility>

#include "base/place.h"
#include "hubtarget/error.h"

namespace hubtarget {

/// A DataError about a file, or a line or row of one. The message starts with the place.
template <class... Args>
[[noreturn]] void fail_at(Place place, fmt::format_string<Args...> text, Args&&... args) {
  throw PlacedError(std::move(place), fmt::format(text, std::forward<Args>(args)...));
}

/// A DataError that no one file is to blame for.
template <class... Args>
[[noreturn]] void fail_data(fmt::format_string<Args...> text, Args&&... args) {
  throw DataError(fmt::format(text, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void fail_usage(fmt::format_string<Args...> text, Args&&... args) {
  throw UsageError(fmt::format(text, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void fail_environment(fmt::format_string<Args...> text, Args&&... args) {
  throw EnvironmentError(fmt::format(text, std::forward<Args>(args)...));
}

}  // namespace hubtarget
