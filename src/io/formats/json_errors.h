// The place and the wording of an error from the JSON parser.
#pragma once

#include <cstdint>
#include <exception>
#include <sstream>
#include <string>

#include "base/text.h"
#include "io/formats/csv_records.h"

namespace hubtarget {

/// The line of the last character that the parser took from `in`, from 1.
inline int64_t line_of_json_parser(std::istringstream& in) {
  // Unlike `tellg`, the buffer also answers once the stream has reached its end.
  const auto read = static_cast<size_t>(in.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
  return count_line_breaks(in.view().substr(0, read == 0 ? 0 : read - 1)) + 1;
}

/// The parser's own words, less its error number and position, shortened and safe to print.
inline std::string describe_json_error(const std::exception& error) {
  constexpr size_t kLongest = 160;
  const std::string what = error.what();
  const size_t detail = what.find("syntax error");
  return printable(what.substr(detail == std::string::npos ? 0 : detail, kLongest));
}

}  // namespace hubtarget
