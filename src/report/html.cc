#include "report/html.h"

#include "base/errors.h"
#include "config/hubverse/admin.h"
#include "report/assets.h"

namespace hubtarget {
namespace {

std::string html_text(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    if (c == '<') escaped += "&lt;";
    else if (c == '&') escaped += "&amp;";
    else escaped += c;
  }
  return escaped;
}

/// Replaces each {{name}} of the template. What is put in is not searched again.
std::string fill(std::string_view page,
                 const std::map<std::string, std::string_view, std::less<>>& parts) {
  std::string result;
  for (size_t open = page.find("{{"); open != std::string_view::npos; open = page.find("{{")) {
    const size_t close = page.find("}}", open);
    const auto part = parts.find(page.substr(open + 2, close - open - 2));
    HUBTARGET_ASSERT(part != parts.end());
    result.append(page.substr(0, open)).append(part->second);
    page.remove_prefix(close + 2);
  }
  return result.append(page);
}

}  // namespace

std::string hub_name(const Folder& hub) {
  const std::optional<Json> admin = read_admin(hub);
  return admin ? admin->text_or("name", kUnnamedHub) : kUnnamedHub;
}

std::string html_page(const std::string& hub_name, const json::Members& data, bool with_plotly) {
  const std::string script =
      fmt::format("{}{}{}{}{}", assets::common_js(), assets::release_js(), assets::series_js(),
                  assets::forecasts_js(), assets::page_js());
  return fill(assets::page_html(), {{"title", html_text(hub_name)},
                                    {"style", assets::page_css()},
                                    {"data", json::object(data)},
                                    {"plotly", with_plotly ? assets::plotly_js() : ""},
                                    {"script", script}});
}

}  // namespace hubtarget
