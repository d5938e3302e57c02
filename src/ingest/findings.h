// What the steps of an update have to say of a release, and what the options make of that.
#pragma once

#include <optional>

#include "base/context.h"
#include "hubtarget/results.h"
#include "table/frame.h"

namespace hubtarget {

enum class Severity : uint8_t {
  Note,
  /// A warning of a release that its source's `accepted` names. Not even `--strict` refuses it.
  Accepted,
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
  /// If it is about only some series: a word or two for their charts, and rows of them.
  std::string mark;
  Frame marked;

  UpdateFinding marking(std::string words, Frame rows) && {
    mark = std::move(words);
    marked = std::move(rows);
    return std::move(*this);
  }
};
using Findings = std::vector<UpdateFinding>;

/// A finding for each check that warns or fails. `subject` is what was checked: "The release".
Findings findings_of(const std::vector<CheckResult>& checks, std::string_view subject);

/// Why the options refuse what has these findings, or empty if they accept it. Nothing else acts on
/// `--force`, `--replace` or `--strict`.
std::string refusal(const Findings& findings, const IngestOptions& options);

/// Tells the user the notes and warnings of what was not refused, but for those that are
/// `Accepted`.
void report(const Findings& findings, const Context& context);
/// Tells those. Call it once `--strict` has seen the run's warnings.
void report_accepted(const Findings& findings, const Context& context);
/// Throws DataError with the `refusal`, if there is one.
void require_accepted(const Findings& findings, const IngestOptions& options);

}  // namespace hubtarget
