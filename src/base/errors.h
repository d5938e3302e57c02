// Throws the library's exceptions, with messages made by `format_message`.
#pragma once

#include <fmt/format.h>

#include <utility>

#include "base/assert.h"
#include "base/option_spelling.h"
#include "base/place.h"
#include "hubtarget/error.h"

namespace hubtarget {

/// A DataError about a file, or a line or row of one. The message starts with the place.
template <class... Args>
[[noreturn]] void fail_at(Place place, fmt::format_string<Args...> text, Args&&... args) {
  throw PlacedError(std::move(place), format_message(text, std::forward<Args>(args)...));
}

/// A DataError that no one file is to blame for.
template <class... Args>
[[noreturn]] void fail_data(fmt::format_string<Args...> text, Args&&... args) {
  throw DataError(format_message(text, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void fail_usage(fmt::format_string<Args...> text, Args&&... args) {
  throw UsageError(format_message(text, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void fail_environment(fmt::format_string<Args...> text, Args&&... args) {
  throw EnvironmentError(format_message(text, std::forward<Args>(args)...));
}

}  // namespace hubtarget
