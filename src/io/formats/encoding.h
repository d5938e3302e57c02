// What the first bytes of a text say about its encoding.
#pragma once

#include <string>
#include <string_view>

namespace hubtarget {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

/// The encoding that a byte-order mark, or the zero bytes of ASCII in UTF-16, gives away; or empty.
std::string marked_encoding(std::string_view bytes);

}  // namespace hubtarget
