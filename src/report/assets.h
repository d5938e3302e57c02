// The page's static parts, which the build embeds.
#pragma once

#include <string_view>

namespace hubtarget::assets {

std::string_view page_html();
std::string_view page_css();
std::string_view common_js();
std::string_view release_js();
std::string_view series_js();
std::string_view forecasts_js();
std::string_view page_js();
std::string_view plotly_js();

}  // namespace hubtarget::assets
