// Puts the page together from its static parts and its data.
#pragma once

#include "io/files/folder.h"
#include "io/formats/json_text.h"

namespace hubtarget {

inline const char* const kUnnamedHub = "Hub";

/// The name in admin.json, or else kUnnamedHub. Throws DataError.
std::string hub_name(const Folder& hub);

/// The page that draws `data`. The chart library is most of its size, and only the view of releases
/// does without it.
std::string html_page(const std::string& hub_name, const json::Members& data, bool with_plotly);

}  // namespace hubtarget
