// A validation as text, JSON, GitHub annotations and a table.
#include <filesystem>
#include <span>

#include "base/errors.h"
#include "hubtarget/results.h"
#include "io/formats/frame_writer.h"
#include "io/formats/table_reader.h"
#include "validate/check.h"

namespace hubtarget {
namespace {

constexpr size_t kShownExamples = 6;

constexpr std::string_view kAnsiBold = "1";
constexpr std::string_view kAnsiBoldRed = "1;31";
constexpr std::string_view kAnsiBoldGreen = "1;32";
constexpr std::string_view kAnsiBoldYellow = "1;33";
constexpr std::string_view kAnsiCyan = "36";

std::string name_of(CheckStatus status) {
  return std::array{"pass", "warn", "fail", "skip"}[static_cast<size_t>(status)];
}

bool is_finding(const CheckResult& check) {
  return check.status == CheckStatus::Warn || check.status == CheckStatus::Fail;
}

std::span<const CheckExample> shown_examples(const CheckResult& check) {
  return std::span(check.examples).first(std::min(check.examples.size(), kShownExamples));
}

std::string located(const CheckExample& example) {
  const Place place{.file = example.file,
                    .position = std::max(example.line, example.row),
                    .is_line = example.row == 0};
  const std::string where = place.text();
  return where.empty() ? example.detail : where + ": " + example.detail;
}

/// The escapes of GitHub's workflow commands. A property also ends at a comma or a colon.
std::string annotation_text(std::string_view text, bool is_property) {
  std::string escaped;
  for (const char c : text) {
    const bool is_special = c == '%' || c == '\r' || c == '\n';
    const bool ends_property = is_property && (c == ':' || c == ',');
    if (is_special || ends_property) escaped += fmt::format("%{:02X}", static_cast<int>(c));
    else escaped += c;
  }
  return escaped;
}

std::string tally(const Validation& validation) {
  const auto count = [&](CheckStatus status) {
    return std::ranges::count(validation.checks, status, &CheckResult::status);
  };
  return fmt::format("{}: {} failed, {} warned, {} passed, {} skipped.",
                     validation.ok() ? "Valid" : "Not valid", count(CheckStatus::Fail),
                     count(CheckStatus::Warn), count(CheckStatus::Pass), count(CheckStatus::Skip));
}

std::string painted(std::string_view style, const std::string& text, bool color) {
  return color ? fmt::format("\x1B[{}m{}\x1B[0m", style, text) : text;
}

std::string status_label(const CheckResult& check, bool color) {
  if (check.status == CheckStatus::Fail) return painted(kAnsiBoldRed, "FAIL", color);
  if (check.status == CheckStatus::Warn) return painted(kAnsiBoldYellow, "warn", color);
  return painted(kAnsiCyan, "note", color);
}

/// All of a finding's message, and of any other only its notes. Nothing if it has none.
std::optional<std::string> message_to_show(const CheckResult& check) {
  if (is_finding(check)) return check.message;
  if (check.notes.empty()) return std::nullopt;
  return join(check.notes, fmt::format(" {}", kNoteLead));
}

std::string example_json(const CheckExample& example) {
  std::string position;
  if (example.line > 0) position = fmt::format(" \"line\": {},", example.line);
  else if (example.row > 0) position = fmt::format(" \"row\": {},", example.row);
  return fmt::format(R"({{"file": {},{} "detail": {}}})", json_string(example.file), position,
                     json_string(example.detail));
}

/// The properties that put an annotation at an example, each with a comma after it.
std::string annotation_place(const CheckExample& example, const std::string& hub_path) {
  if (example.file.empty()) return "";
  const auto path = (std::filesystem::path(hub_path) / example.file).lexically_normal();
  std::string properties =
      "file=" + annotation_text(printable(path.string()), /*is_property=*/true) + ",";
  if (example.line > 0) properties += fmt::format("line={},", example.line);
  return properties;
}

/// GitHub shows ten annotations of each level for a step, so a check gets one, at its first
/// example.
std::string annotation_of(const CheckResult& check, const std::string& hub_path) {
  std::string message = check.message;
  for (const CheckExample& example : shown_examples(check)) message += "\n" + located(example);
  const char* level = check.status == CheckStatus::Fail ? "error" : "warning";
  const std::string place =
      check.examples.empty() ? "" : annotation_place(check.examples.front(), hub_path);
  return fmt::format("::{} {}title={}::{}\n", level, place,
                     annotation_text(printable(check.name), /*is_property=*/true),
                     annotation_text(message, /*is_property=*/false));
}

}  // namespace

bool Validation::ok() const {
  return std::ranges::count(checks, CheckStatus::Fail, &CheckResult::status) == 0;
}

Table Validation::failures() const {
  const auto position = [](int64_t number) { return number > 0 ? Value::count(number) : Value(); };
  std::vector<Values> rows;
  for (const CheckResult& check : checks) {
    for (const CheckExample& example : check.examples) {
      rows.push_back({Value(check.name), check.dataset.empty() ? Value() : Value(check.dataset),
                      Value(name_of(check.status)), Value(printable(example.file)),
                      position(example.line), position(example.row), Value(example.detail)});
    }
  }
  return Table(Frame::of({{"check"},
                          {"dataset"},
                          {"status"},
                          {"file"},
                          {"line", Type::Integer},
                          {"row", Type::Integer},
                          {"detail"}},
                         rows));
}

std::string Validation::text(bool color) const {
  std::string text;
  for (const CheckResult& check : checks) {
    const std::optional<std::string> message = message_to_show(check);
    if (!message) continue;
    const std::string dataset = check.dataset.empty() ? "" : " (" + check.dataset + ")";
    text += fmt::format("{} {}{}\n  {}\n", status_label(check, color),
                        painted(kAnsiBold, printable(check.name), color), dataset, *message);
    for (const CheckExample& example : shown_examples(check))
      text += fmt::format("  - {}\n", located(example));
  }
  return text + painted(ok() ? kAnsiBoldGreen : kAnsiBoldRed, tally(*this), color) + "\n";
}

std::string Validation::json() const {
  Names objects;
  for (const CheckResult& check : checks) {
    Names examples;
    for (const CheckExample& example : shown_examples(check))
      examples.push_back(example_json(example));
    objects.push_back(fmt::format(
        R"(  {{"name": {}, "dataset": {}, "status": "{}", "message": {}, "count": {}, "examples": [{}]}})",
        json_string(check.name), check.dataset.empty() ? "null" : json_string(check.dataset),
        name_of(check.status), json_string(check.message), check.count, join(examples)));
  }
  return fmt::format("{{\"ok\": {}, \"checks\": [\n{}\n]}}\n", ok(), join(objects, ",\n"));
}

std::string Validation::github(const std::string& hub_path) const {
  std::string text;
  for (const CheckResult& check : checks) {
    if (is_finding(check)) text += annotation_of(check, hub_path);
  }
  return text + tally(*this) + "\n";
}

}  // namespace hubtarget
