// What the commands that give no table return.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "hubtarget/table.h"

namespace hubtarget {

/// What a writing command did, or would have done in a dry run.
struct HUBTARGET_API Summary {
  struct Section {
    /// Its key in the JSON; docs/commands.md lists them.
    std::string name;
    std::string title;
    Table table;
  };

  std::string headline;
  /// Whether the result differs from what the hub held.
  bool changed = false;
  /// Whether any file was written.
  bool written = false;
  std::vector<Section> sections;
  std::vector<std::string> warnings;

  /// The section of that name; throws UsageError if there is none.
  const Table& table(std::string_view name) const;

  std::string text() const;
  /// For the body of a pull request.
  std::string markdown() const;
  std::string json() const;
};

enum class CheckStatus : uint8_t { Pass, Warn, Fail, Skip };

struct CheckExample {
  /// Relative to the hub.
  std::string file;
  /// The line of a text file, or else the row of a Parquet file, from 1. 0 if it does not apply.
  int64_t line = 0;
  int64_t row = 0;
  std::string detail;
};

struct CheckResult {
  std::string name;
  /// "time-series", "oracle-output", or empty for the config.
  std::string dataset;
  CheckStatus status = CheckStatus::Pass;
  std::string message;
  int64_t count = 0;
  std::vector<CheckExample> examples;
  /// Sentences on what is allowed but worth a word. `message` ends with them.
  std::vector<std::string> notes;
};

struct HUBTARGET_API Validation {
  std::vector<CheckResult> checks;

  /// Whether no check failed.
  bool ok() const;
  /// A row for each example of the checks that warn or fail.
  Table failures() const;

  std::string text(bool color = false) const;
  std::string json() const;
  /// GitHub Actions annotations. `hub_path` is the hub's folder in the repository.
  std::string github(const std::string& hub_path = ".") const;
};

}  // namespace hubtarget
