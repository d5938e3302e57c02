// A release that differs from what was delivered for its day before.
#include "base/errors.h"
#include "ingest/guard.h"

namespace hubtarget::guards {
namespace {

/// A sentence on the first unit that has another value, or empty if they differ only otherwise.
std::string first_conflict(const Frame& rows, const Frame& stored, const Schema& schema) {
  const Rows counterpart = match_rows(rows, stored, schema.unit);
  const Rows same = agreeing_rows(rows, stored, counterpart, {"observation"});
  const auto conflict = std::ranges::mismatch(counterpart, same).in1;
  if (conflict == counterpart.end()) return "";
  const size_t row = conflict - counterpart.begin();
  return fmt::format(" There, {} is {}, and here it is {}.", rows.select(schema.unit).describe(row),
                     stored["observation"].format(*conflict), rows["observation"].format(row));
}

}  // namespace

Findings already_delivered(const GuardInput& input) {
  const Schema& schema = input.schema();
  if (!schema.versioned() || (!input.own.replaces && !input.own.may_replace)) return {};
  const Frame stored =
      input.stored.observations(input.stored.held_on(input.own.series, input.edit.version));
  if (!input.own.replaces) {
    return {{Severity::Warning,
             fmt::format("{} takes the place of rows in the version of {} that look carried. The "
                         "delivery log cannot say that no source gave them that day.{}",
                         input.release().subject(), format_date(input.edit.version),
                         first_conflict(input.own.rows, stored, schema))}};
  }
  if (!input.release().follows_stored.empty()) {
    return {
        {Severity::Warning,
         fmt::format("{} is the last of {}, and replaces the version that was stored from {}.{}",
                     input.release().subject(), format_date(input.edit.version),
                     printable(input.release().follows_stored),
                     first_conflict(input.own.rows, stored, schema))}};
  }
  const bool shares_series =
      !matched(match_rows(input.release().series, stored, schema.series_columns())).empty();
  std::string advice =
      spell_options("If this release corrects it, give --replace; otherwise check --as-of.");
  if (input.own.cover.kind() != Cover::Kind::Whole) {
    advice += " If another source gave those rows, give each series to one source.";
  } else if (!shares_series) {
    advice = spell_options(
        "It has other series, which --replace would remove. If another source gives those, declare "
        "both under `sources`; otherwise check --as-of.");
  }
  return {
      {Severity::NeedsReplace,
       fmt::format("{}: the hub has a different version of {} for {} already.{}",
                   printable(input.release().origin), quote(input.release().target),
                   format_date(input.edit.version), first_conflict(input.own.rows, stored, schema)),
       advice}};
}

}  // namespace hubtarget::guards
