// A validation as text, JSON, GitHub annotations and a table.
#include <filesystem>

#include "base/errors.h"
#include "hubtarget/results.h"
#include "io/formats/frame_writer.h"
#include "io/formats/table_reader.h"

namespace hubtarget {
namespace {

std::string name_of(CheckStatus status) {
  return std::array{"pass", "warn", "fail", "skip"}[static_cast<size_t>(status)];
}

bool is_finding(const CheckResult& check) {
  return check.status == CheckStatus::Warn || check.status == CheckStatus::Fail;
}

std::string located(const CheckExample& example) {
  const std::string place =
      Place{example.file, std::max(example.line, example.row), example.row == 0}.text();
  return place.empty() ? example.detail : place + ": " + example.detail;
}

/// The escapes of GitHub's workflow commands. A property also ends at a comma or a colon.
std::string annotation_text(std::string_view text, bool is_property) {
  std::string escaped;
  for (const char c : text) {
    if (c == '%' || c == '\r' || c == '\n' || (is_property && (c == ':' || c == ',')))
      escaped += fmt::format("%{:02X}", static_cast<int>(c));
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

constexpr size_t kShownExamples = 6;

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
  const auto paint = [&](std::string_view code, const std::string& text) {
    return color ? fmt::format("\x1B[{}m{}\x1B[0m", code, text) : text;
  };
  std::string text;
  for (const CheckResult& check : checks) {
    const size_t note = check.message.find("Note: ");
    if (!is_finding(check) && note == std::string::npos) continue;
    const std::string label = !is_finding(check)                  ? paint("36", "note")
                              : check.status == CheckStatus::Fail ? paint("1;31", "FAIL")
                                                                  : paint("1;33", "warn");
    text += fmt::format("{} {}{}\n  {}\n", label, paint("1", printable(check.name)),
                        check.dataset.empty() ? "" : " (" + check.dataset + ")",
                        is_finding(check) ? check.message : check.message.substr(note + 6));
    for (size_t i = 0; i < std::min(check.examples.size(), kShownExamples); ++i)
      text += fmt::format("  - {}\n", located(check.examples[i]));
  }
  return text + paint(ok() ? "1;32" : "1;31", tally(*this)) + "\n";
}

std::string Validation::json() const {
  Names objects;
  for (const CheckResult& check : checks) {
    Names examples;
    for (size_t i = 0; i < std::min(check.examples.size(), kShownExamples); ++i) {
      const CheckExample& example = check.examples[i];
      const std::string position = example.line > 0  ? fmt::format(" \"line\": {},", example.line)
                                   : example.row > 0 ? fmt::format(" \"row\": {},", example.row)
                                                     : "";
      examples.push_back(fmt::format(R"({{"file": {},{} "detail": {}}})", json_string(example.file),
                                     position, json_string(example.detail)));
    }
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
    if (!is_finding(check)) continue;
    // GitHub shows ten annotations of each level for a step, so a check gets one, at its first
    // example.
    std::string properties;
    std::string message = check.message;
    for (size_t i = 0; i < std::min(check.examples.size(), kShownExamples); ++i)
      message += "\n" + located(check.examples[i]);
    if (!check.examples.empty() && !check.examples[0].file.empty()) {
      const CheckExample& first = check.examples[0];
      properties =
          "file=" +
          annotation_text(
              printable((std::filesystem::path(hub_path) / first.file).lexically_normal().string()),
              true) +
          ",";
      if (first.line > 0) properties += fmt::format("line={},", first.line);
    }
    text += fmt::format(
        "::{} {}title={}::{}\n", check.status == CheckStatus::Fail ? "error" : "warning",
        properties, annotation_text(printable(check.name), true), annotation_text(message, false));
  }
  return text + tally(*this) + "\n";
}

}  // namespace hubtarget
