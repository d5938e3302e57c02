#include "ingest/summary.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

Value name_of(ReleaseStatus status) {
  return Value(
      std::array{"added", "replaced", "unchanged", "superseded"}[static_cast<size_t>(status)]);
}

Frame releases_table(const UpdatePlan& plan) {
  const Fields fields =
      Fields{{"as_of", Type::Date}, {"target"}, {"status"}, {"rows", Type::Integer}} +
      ChangeCounts::fields() + Fields{{"source"}, {"period"}};
  std::vector<Values> rows;
  for (const ReleaseOutcome& outcome : plan.accepted) {
    const Release& release = *outcome.release;
    Names periods;
    for (const Period period : outcome.periods) periods.push_back(name_of(period));
    rows.push_back(outcome.changes.after({Value(from_day(release.as_of)), Value(release.target),
                                          name_of(outcome.status), Value::count(outcome.rows)}) +
                   Values{Value::text_or_null(release.source->name),
                          Value::text_or_null(join(periods, "; "))});
  }
  return Frame::of(fields, rows);
}

Frame source_rows_table(const UpdatePlan& plan) {
  Fields fields{{"source"}, {"read", Type::Integer}};
  for (const SourceTally::Fate& fate : SourceTally::fates())
    fields.push_back({fate.name, Type::Integer});
  std::vector<Values> rows;
  for (const auto& [source, tally] : plan.source_rows) {
    Values& row =
        rows.emplace_back(Values{Value::text_or_null(source), Value::count(tally.read())});
    for (const SourceTally::Fate& fate : SourceTally::fates())
      row.push_back(Value::count(tally.*fate.rows));
  }
  return Frame::of(fields, rows);
}

std::string on_one_line(const std::string& text) {
  Names lines;
  for (const std::string& line : split(text, '\n')) lines.emplace_back(trim(line));
  return join(lines, " ");
}

Frame skipped_table(const UpdatePlan& plan) {
  std::vector<Values> rows;
  for (const Refusal& refused : plan.refused) {
    const Release* release = refused.release;
    rows.push_back({Value(from_day(release->as_of)), Value::text_or_null(release->target),
                    Value(release->origin), Value(on_one_line(refused.cause))});
  }
  return Frame::of({{"as_of", Type::Date}, {"target"}, {"file"}, {"cause"}}, rows);
}

Frame revisions_table(const UpdatePlan& plan, const Schema& schema) {
  const Fields values{
      {"before", Type::Double}, {"after", Type::Double}, {"difference", Type::Double}};
  std::vector<Frame> parts{Frame::empty(schema.fields(schema.key_columns()) + values)};
  for (const ReleaseOutcome& outcome : plan.accepted) parts.push_back(outcome.largest_revisions);
  return largest_revisions(Frame::concat(parts));
}

std::string headline(const UpdatePlan& plan, const Schema& schema) {
  const std::string rows = count_of(plan.balance.added, "row");
  if (!schema.versioned())
    return fmt::format("The time series gets {}, in place of what it had for their series.", rows);
  std::vector<Day> days;
  for (const Frame& part : plan.added + plan.removed) {
    if (part.size() > 0) add_once(days, part["as_of"].day(0));
  }
  const std::string versions = days.size() == 1 ? "the version of " + format_date(days[0])
                                                : count_of(std::ssize(days), "version");
  if (plan.balance.removed == 0)
    return fmt::format("The time series gets {} in {}.", rows, versions);
  return fmt::format("The time series gets {} in {}, in place of {}.", rows, versions,
                     with_commas(plan.balance.removed));
}

Values check_row(const CheckResult& check, const std::string& data) {
  return {Value(check.name), Value(data),
          Value(check.status == CheckStatus::Fail ? "fail" : "warn"), Value::count(check.count),
          check.examples.empty() ? Value() : Value(check.examples[0].detail)};
}

}  // namespace

Summary summarise(const UpdatePlan& plan, const Schema& schema, bool changed) {
  Summary summary{.changed = changed};
  summary.headline = changed ? headline(plan, schema) : "The time series has this already.";
  if (plan.amended > 0) {
    if (!changed) summary.headline = "The time series is unchanged.";
    summary.headline += fmt::format(" Passed over {}.", count_of(plan.amended, "amended release"));
  }
  if (!plan.refused.empty())
    summary.headline += fmt::format(" Skipped {}.", count_of(std::ssize(plan.refused), "release"));
  summary.sections = {
      {"releases", "Releases", Table(releases_table(plan))},
      {"largest_revisions", "Largest revisions", Table(revisions_table(plan, schema))}};
  return summary;
}

Summary::Section source_rows_section(const UpdatePlan& plan) {
  return {"source_rows", "Source rows", Table(source_rows_table(plan))};
}

Summary::Section skipped_section(const UpdatePlan& plan) {
  return {"skipped", "Skipped releases", Table(skipped_table(plan))};
}

Summary::Section validation_section(const Findings& findings,
                                    const std::vector<CheckResult>& stored) {
  // Each release is checked on its own, and the table has a row for each check.
  std::vector<CheckResult> fresh;
  for (const UpdateFinding& finding : findings) {
    if (!finding.check) continue;
    const auto same = std::ranges::find_if(fresh, [&](const CheckResult& check) {
      return check.name == finding.check->name && check.dataset == finding.check->dataset;
    });
    if (same == fresh.end()) fresh.push_back(*finding.check);
    else same->count += finding.check->count;
  }
  std::vector<Values> rows;
  for (const CheckResult& check : fresh) rows.push_back(check_row(check, "new"));
  for (const UpdateFinding& finding : findings_of(stored, ""))
    rows.push_back(check_row(*finding.check, "stored"));
  const Fields fields{{"check"}, {"data"}, {"status"}, {"count", Type::Integer}, {"example"}};
  return {"validation", "Validation", Table(Frame::of(fields, rows))};
}

std::string describe_refusals(const UpdatePlan& plan, bool could_skip) {
  Names causes;
  for (const Refusal& refused : plan.refused) add_once(causes, refused.cause);
  std::string ending = "Nothing was written.";
  if (const size_t all = plan.refused.size() + plan.accepted.size(); all > 1) {
    ending =
        fmt::format("Refused {} of {} releases, and nothing was written.{}", plan.refused.size(),
                    all, could_skip ? spell_options(" --skip-refused loads the others.") : "");
  }
  return fmt::format("{}\n  {}", join(causes, "\n"), ending);
}

Names skip_warnings(const UpdatePlan& plan) {
  Names warnings;
  for (const Refusal& refused : plan.refused) {
    const Release& skipped = *refused.release;
    std::string text = on_one_line(refused.cause) + " Skipped this release";
    text += skipped.as_of == kNoDay ? "." : " of " + format_date(skipped.as_of) + ".";
    const bool is_built_on = std::ranges::any_of(plan.accepted, [&](const ReleaseOutcome& one) {
      const Release& later = *one.release;
      return later.as_of > skipped.as_of && later.source->name == skipped.source->name &&
             later.source->kind != ReleaseKind::Snapshot;
    });
    if (is_built_on) text += " The source's later versions are completed without it.";
    if (is_built_on && skipped.source->joins_up())
      text += " Their first periods may have joined up with it.";
    add_once(warnings, text);
  }
  return warnings;
}

}  // namespace hubtarget
