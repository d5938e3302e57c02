// What the steps of an update have to say of a release, and what the options make of that.
#pragma once

#include <optional>

#include "base/context.h"
#include "hubtarget/results.h"

namespace hubtarget {

enum class Severity : uint8_t {
  Note,
  /// A check that warns. The summary lists it, and `--strict` refuses.
  Advisory,
  /// `--strict` refuses.
  Warning,
  /// Refused, unless `--force` makes it a warning.
  NeedsForce,
  /// Refused, unless `--replace` is given.
  NeedsReplace,
  Error,
};

struct UpdateFinding {
  Severity severity = Severity::Note;
  /// Starts with the file, and ends with a full stop.
  std::string text;
  /// What to do if it is refused, where `text` does not say.
  std::string advice;
  /// The check that it reports, if any.
  std::optional<CheckResult> check;
};
using Findings = std::vector<UpdateFinding>;

/// A finding for each check that warns or fails. `subject` is what was checked: "The release".
Findings findings_of(const std::vector<CheckResult>& checks, std::string_view subject);

/// Why the options refuse what has these findings, or empty if they accept it. Nothing else acts on
/// `--force`, `--replace` or `--strict`.
std::string refusal(const Findings& findings, const IngestOptions& options);

/// Tells the user the notes and warnings of what was accepted.
void report(const Findings& findings, const Context& context);

}  // namespace hubtarget
