// The page of `update --report`.
#include "base/errors.h"
#include "report/html.h"
#include "report/releases.h"
#include "storage/output_path.h"

namespace hubtarget {
namespace {

constexpr size_t kReleasePageBytes = 8'000'000;

std::string page_of(const OpenHub& hub, const Reviews& reviews, const json::Members& outcome) {
  std::string name = kUnnamedHub;
  StrataNames names;
  try {
    name = hub_name(hub.store.folder());
    names.read_list(hub);
  } catch (const DataError&) {  // NOLINT(bugprone-empty-catch): the page can do without names
  }
  if (names.empty()) {
    for (const ReleaseReview& review : reviews.all()) names.add(review.later);
  }
  return html_page(
      name,
      {{"outcome", json::object(outcome)},
       {"reviews", reviews_json(hub.config, reviews, names, /*filter=*/{}, kReleasePageBytes)}},
      /*with_plotly=*/false);
}

}  // namespace

Summary with_release_page(const OpenHub& hub, const IngestOptions& options,
                          const std::function<Summary(Reviews*)>& update) {
  const std::string& path = options.report;
  if (path.empty()) return update(nullptr);
  require_apart_from_data(hub.store.folder(), path, "--report");
  require_harmless(hub, {.path = path, .flag = "--report", .inputs = options.from});
  // Opened first, so that a wrong path stops the update before it writes.
  OutputFile file = OutputFile::replacing(path);
  Reviews reviews;
  const auto write = [&](bool is_refused, const std::string& text) {
    try {
      file.write(page_of(hub, reviews,
                         {{"refused", json::boolean(is_refused)},
                          {"text", json_string(text)},
                          {"warnings", json::strings(hub.context.warnings())}}));
      file.close();
    } catch (const EnvironmentError& error) {
      // The update is over, and its outcome stands.
      hub.context.warn(error.what());
    }
  };
  Summary summary;
  try {
    summary = update(&reviews);
  } catch (const DataError& error) {
    write(/*is_refused=*/true, error.what());
    throw;
  }
  write(/*is_refused=*/false, summary.headline);
  return summary;
}

}  // namespace hubtarget
