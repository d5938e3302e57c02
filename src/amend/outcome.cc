#include "amend/outcome.h"

#include "base/errors.h"
#include "history/loader.h"

namespace hubtarget {
namespace {

Summary::Section amended_section(const Selection& selection, const Amendment& amendment) {
  const Value status(amendment.removes() ? "removed" : "relabelled");
  std::vector<std::pair<Day, Values>> rows;
  if (selection.undated_rows > 0)
    rows.push_back(
        {kNoDay, {Value(), Value(), status, Value::count(selection.undated_rows), Value()}});
  for (const auto& [version, named] : selection.versions) {
    const Names sources = without({named.named_sources.begin(), named.named_sources.end()}, {""});
    rows.push_back({version.day,
                    {Value(from_day(version.day == kUnversioned ? kNoDay : version.day)),
                     Value(version.target), status, Value::count(named.rows),
                     Value::text_or_null(join(sources, "; "))}});
  }
  std::ranges::stable_sort(rows, {}, &std::pair<Day, Values>::first);
  std::vector<Values> cells;
  for (auto& row : rows) cells.push_back(std::move(row.second));
  const Fields fields{
      {"as_of", Type::Date}, {"target"}, {"status"}, {"rows", Type::Integer}, {"source"}};
  return {"amended", "Amended", Table(Frame::of(fields, cells))};
}

std::string amended_headline(const Selection& selection, const Amendment& amendment,
                             const AmendedSeries& amended) {
  if (selection.empty()) return "The time series has no such rows.";
  int64_t rows = selection.undated_rows;
  std::set<Day> days;
  for (const auto& [version, named] : selection.versions) {
    rows += named.rows;
    if (version.day != kUnversioned) days.insert(version.day);
  }
  std::string where;
  if (!days.empty())
    where = " in " + (days.size() == 1 ? "the version of " + format_date(*days.begin())
                                       : count_of(std::ssize(days), "version"));
  const RowBalance& balance = amended.balance;
  return fmt::format("This {} {}{}. With all that follows, the time series goes from {} to {}.",
                     amendment.removes() ? "removes" : "relabels", count_of(rows, "row"), where,
                     count_of(balance.before, "row"),
                     with_commas(balance.before - balance.removed + balance.added));
}

std::string why_no_rows(const AmendOptions& options, const Selection& selection) {
  const bool do_any_match = selection.copies_left + selection.others_left > 0;
  if (do_any_match && !options.source.empty()) {
    return fmt::format(
        "the log knows of no row from the source {} that meets the conditions. `hubtarget "
        "versions` names the sources.",
        quote(options.source));
  }
  if (selection.copies_left > 0) {
    return "the rows that meet the conditions are copies, completed or carried from an earlier "
           "version. `hubtarget versions` names the day of their delivery: amend that, and they "
           "follow.";
  }
  if (do_any_match) return "only rows with no as_of meet the conditions.";
  return fmt::format("no row meets the conditions{}. `hubtarget versions` lists what it has.",
                     options.set.empty() ? "" : " and lacks the new value");
}

}  // namespace

Summary summarise_amendment(const AmendInput& input, const AmendedSeries& amended,
                            const AmendedShapings& shapings) {
  Summary summary{.headline = amended_headline(input.selection, input.amendment, amended),
                  .changed = true,
                  .sections = {amended_section(input.selection, input.amendment)}};
  if (!shapings.without_rows.empty()) {
    summary.headline += fmt::format(" This amends the log of {} that gave no value.",
                                    count_of(std::ssize(shapings.without_rows), "window"));
  }
  return summary;
}

void fail_for_want_of_rows(const OpenHub& hub, const AmendOptions& options,
                           const Selection& selection) {
  std::string cause = why_no_rows(options, selection);
  try {
    dataset_filter(hub, DatasetKind::TimeSeries, options.where);
  } catch (const UsageError& unknown_value) {
    cause = fmt::format("no row meets the conditions. {}", unknown_value.what());
  } catch (const DataError&) {  // NOLINT(bugprone-empty-catch): the message can do without it
  }
  fail_at({hub.store.dataset(DatasetKind::TimeSeries).path}, "{} Nothing was written.", cause);
}

}  // namespace hubtarget
