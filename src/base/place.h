// Where in a file something is, and the error that carries such a place.
#pragma once

#include <cstdint>
#include <string>

#include "hubtarget/error.h"

namespace hubtarget {

struct Place {
  /// Empty if no one file is meant.
  std::string file;
  /// From 1: a line of a text file, or else a row. 0 for the whole file.
  int64_t position = 0;
  bool is_line = true;

  /// "file:12" or "file, row 12", safe to print.
  std::string text() const;
};

/// A DataError whose message is "place: problem". Code that shows the two apart, such as a check's
/// example, takes them from here and never from the message.
class PlacedError : public DataError {
 public:
  PlacedError(Place place, std::string problem);
  /// `error` with its place, or with an empty one if it was thrown without.
  static PlacedError of(const DataError& error);

  const Place& place() const { return place_; }
  const std::string& problem() const { return problem_; }

 private:
  Place place_;
  std::string problem_;
};

}  // namespace hubtarget
