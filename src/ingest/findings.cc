#include "ingest/findings.h"

#include "base/errors.h"
#include "io/formats/table_reader.h"

namespace hubtarget {
namespace {

constexpr size_t kMostNotes = 8;

bool refuses(Severity severity, const IngestOptions& options) {
  switch (severity) {
    case Severity::Note:
    case Severity::Accepted: return false;
    case Severity::Advisory:
    case Severity::Warning: return options.strict;
    case Severity::NeedsForce: return !options.force || options.strict;
    case Severity::NeedsReplace: return !options.replace;
    case Severity::Error: return true;
  }
  return true;
}

bool is_warning(Severity severity, const IngestOptions& options) {
  return severity == Severity::Advisory || severity == Severity::Warning ||
         (severity == Severity::NeedsForce && options.force);
}

}  // namespace

Findings findings_of(const std::vector<CheckResult>& checks, std::string_view subject) {
  Findings findings;
  for (const CheckResult& check : checks) {
    if (check.status != CheckStatus::Warn && check.status != CheckStatus::Fail) continue;
    Names lines;
    for (const CheckExample& example : check.examples) {
      const Place place{example.file, std::max(example.line, example.row), example.row == 0};
      lines.push_back(fmt::format("{}: {}", place.text(), example.detail));
    }
    lines.push_back(
        fmt::format("{} fails {}, with {}", subject, printable(check.name), check.message));
    const Severity severity =
        check.status == CheckStatus::Fail ? Severity::Error : Severity::Advisory;
    findings.push_back({severity, join(lines, "\n  "), "", check});
  }
  return findings;
}

std::string refusal(const Findings& findings, const IngestOptions& options) {
  Names faults;
  Names warnings;
  for (const UpdateFinding& finding : findings) {
    if (!refuses(finding.severity, options)) continue;
    if (is_warning(finding.severity, options)) warnings.push_back(finding.text);
    else faults.push_back(join(without({finding.text, finding.advice}, {""}), " "));
  }
  if (!warnings.empty()) warnings.back() += spell_options(" --strict refuses a warning.");
  return join(faults + warnings, "\n  ");
}

void report(const Findings& findings, const Context& context) {
  // The releases of one file share its findings.
  Names notes;
  Names warnings;
  for (const UpdateFinding& finding : findings) {
    if (finding.severity == Severity::Note) add_once(notes, finding.text);
    if (finding.severity == Severity::Warning || finding.severity == Severity::NeedsForce)
      add_once(warnings, finding.text);
  }
  for (size_t i = 0; i < std::min(notes.size(), kMostNotes); ++i) context.note(notes[i]);
  if (notes.size() > kMostNotes) {
    const auto more = static_cast<int64_t>(notes.size() - kMostNotes);
    context.note(fmt::format("There are {} like these.", count_of(more, "more note")));
  }
  for (const std::string& warning : warnings) context.warn(warning);
}

void report_accepted(const Findings& findings, const Context& context) {
  for (const UpdateFinding& finding : findings) {
    if (finding.severity == Severity::Accepted) context.warn_once(finding.text);
  }
}

void require_accepted(const Findings& findings, const IngestOptions& options) {
  if (const std::string cause = refusal(findings, options); !cause.empty())
    fail_data("{}\n  Nothing was written.", cause);
}

}  // namespace hubtarget
