#include "base/place.h"

#include <fmt/format.h>

#include "base/text.h"

namespace hubtarget {

std::string Place::text() const {
  if (position == 0) return printable(file);
  if (is_line) return fmt::format("{}:{}", printable(file), position);
  return fmt::format("{}, row {}", printable(file), position);
}

PlacedError::PlacedError(Place place, std::string problem)
    : DataError(place.file.empty() ? problem : place.text() + ": " + problem),
      place_(std::move(place)),
      problem_(std::move(problem)) {}

PlacedError PlacedError::of(const DataError& error) {
  if (const auto* placed = dynamic_cast<const PlacedError*>(&error)) return *placed;
  return {Place(), error.what()};
}

}  // namespace hubtarget
