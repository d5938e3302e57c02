#include "amend/amend.h"

#include "amend/amended_shapings.h"
#include "amend/copies.h"
#include "amend/kept_oracle.h"
#include "amend/stale_totals.h"
#include "base/errors.h"
#include "exports/exports.h"
#include "history/accounts.h"
#include "history/loader.h"
#include "ingest/changed_past.h"
#include "ingest/staging.h"
#include "ingest/stored_series.h"
#include "ingest/summary.h"

namespace hubtarget {
namespace {

[[noreturn]] void fail_for_want_of_rows(const OpenHub& hub, const AmendOptions& options,
                                        const Selection& selection) {
  std::string cause = "no row meets the conditions. `hubtarget versions` lists what it has.";
  if (selection.copies_left > 0 && options.source.empty()) {
    cause =
        "the rows that meet the conditions are copies, completed or carried from an earlier "
        "version. "
        "`hubtarget versions` names the day of their delivery: amend that, and they follow.";
  } else if (selection.copies_left + selection.others_left > 0) {
    cause = options.source.empty()
                ? "only rows with no as_of meet the conditions."
                : fmt::format(
                      "the log knows of no row from the source {} that meets the conditions. "
                      "`hubtarget versions` names the sources.",
                      quote(options.source));
  } else if (!options.set.empty()) {
    cause =
        "no row meets the conditions and lacks the new value. `hubtarget versions` lists what it "
        "has.";
  }
  try {
    dataset_filter(hub, DatasetKind::TimeSeries, options.where);
  } catch (const UsageError& unknown_value) {
    cause = fmt::format("no row meets the conditions. {}", unknown_value.what());
  } catch (const DataError&) {  // NOLINT(bugprone-empty-catch): the message can do without it
  }
  fail_at({hub.store.dataset(DatasetKind::TimeSeries).path}, "{} Nothing was written.", cause);
}

/// Applies the amendment in memory, to the rows, the log and the copies.
AmendedSeries plan_amendment(const OpenHub& hub, const AmendInput& input,
                             const AmendedShapings& shapings) {
  AmendedSeries amended = read_amended(hub, input.amendment, input.selection, input.stored);
  require_accepted(amended.findings, {});
  DeliveryLog log = amended_log(input, amended);
  log.shapings = shapings.log;
  log.amended.insert(shapings.without_rows.begin(), shapings.without_rows.end());
  attach_log(hub.config, log, *amended.history);
  const Findings of_copies = remake_copies(input, hub.context, amended);
  const Findings of_totals = find_stale_totals(input, amended);
  amended.findings =
      input.selection.findings + amended.findings + of_copies + of_totals + shapings.findings;
  return amended;
}

Day first_amended_day(const Selection& selection) {
  Day first = kLastDay;
  for (const TargetVersion& version : selection.given_undated) first = std::min(first, version.day);
  for (const auto& [origin, named] : selection.versions)
    first = std::min({first, origin.day, named.destination.value_or(origin).day});
  return first;
}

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

/// Stages the files that follow from an amended time series, and adds them to the summary.
class DerivedFiles {
 public:
  /// `transaction` is null in a dry run.
  DerivedFiles(const OpenHub& hub, std::shared_ptr<const History> before,
               std::shared_ptr<const History> after, Transaction* transaction, Summary& summary)
      : hub_(hub),
        before_(std::move(before)),
        after_(std::move(after)),
        transaction_(transaction),
        summary_(summary) {}

  /// Returns how many kept rows the amendment names. A hub with no oracle gets none.
  int64_t stage_oracle(const Amendment& amendment, Findings& findings) {
    if (hub_.store.dataset(DatasetKind::Oracle).files.empty()) return 0;
    KeptOracleRows kept(hub_, amendment, before_);
    std::optional<OracleRewrite> rewrite;
    try {
      rewrite.emplace(Observations(hub_, after_, kLatest), /*force=*/false,
                      std::bind_front(&KeptOracleRows::revise, &kept));
    } catch (const DataError& error) {
      // The next amendment may be the one that mends it.
      if (kept.was_derivable()) throw;
      hub_.context.warn(fmt::format(
          "{}\n  So the oracle is left as it is, until that is mended too.", error.what()));
      return 0;
    }
    const OracleRewrite& oracle = *rewrite;
    if (const auto losses = oracle.large_removals(); !losses.empty() && !kept.was_derivable()) {
      hub_.context.warn(fmt::format(
          "The oracle could not be derived before, so it loses all that the time series "
          "does not give now. {}",
          losses.begin()->second));
    }
    const Findings of_oracle = check_oracle(hub_, oracle);
    require_accepted(of_oracle, {});
    findings = std::move(findings) + of_oracle;
    oracle.write(transaction_, /*layout=*/{});
    summary_.headline += " " + oracle.summarise(summary_, /*examples=*/false);
    oracle_ = oracle.rows();
    return kept.named();
  }

  void stage_exports(Day first_day) {
    const Frame* oracle = oracle_ ? &*oracle_ : nullptr;
    std::map<DatasetKind, ChangedPast> past;
    if (!hub_.config.definitions().exports.empty())
      past = changed_past(hub_, before_, after_, oracle, first_day, /*is_amended=*/true);
    const ExportRewrite exports(hub_, after_.get(), oracle, /*inputs=*/{}, std::move(past));
    // An export may fail for a fault that the next amendment is to mend.
    for (const std::string& fault : exports.faults())
      hub_.context.warn(fault + " It is left as it is.");
    exports.write(transaction_);
    summary_.headline += exports.summarise(summary_);
  }

 private:
  const OpenHub& hub_;
  std::shared_ptr<const History> before_;
  std::shared_ptr<const History> after_;
  Transaction* transaction_;
  Summary& summary_;
  std::optional<Frame> oracle_;
};

}  // namespace

Summary amend(const OpenHub& hub, const AmendOptions& options) {
  const Amendment amendment(hub.config, options);
  if (!hub.store.log().exists) hub.store.dataset(DatasetKind::TimeSeries).require_readable();
  require_writable_log(hub);
  const DatasetWriter writer(hub, DatasetKind::TimeSeries, LayoutOptions());
  const std::shared_ptr<History> stored = read_stored_series(hub).history;
  const Selection selection = select_rows(hub, amendment, *stored);
  const AmendInput input{hub.config, amendment, selection, *stored};
  const AmendedShapings shapings = amend_shapings(input);
  const bool names_releases = !selection.empty() || !shapings.without_rows.empty();
  if (!names_releases && !amendment.takes_all_history())
    fail_for_want_of_rows(hub, options, selection);
  AmendedSeries amended = plan_amendment(hub, input, shapings);

  // Running the command again could not mend a stop between the log and the datasets, so they
  // change in one step. Any exports elsewhere go first, and are found again while the time series
  // is the old one.
  const std::string folder = "target-data";
  const std::unique_ptr<Transaction> transaction = options.dry_run ? nullptr : hub.store.begin();
  if (transaction) transaction->stage_folder(folder);
  Summary summary{.headline = amended_headline(selection, amendment, amended),
                  .changed = true,
                  .sections = {amended_section(selection, amendment)}};
  DerivedFiles derived(hub, stored, amended.history, transaction.get(), summary);
  if (!shapings.without_rows.empty())
    summary.headline += fmt::format(" The log has {} that gave no value, and is amended.",
                                    count_of(std::ssize(shapings.without_rows), "window"));
  const int64_t named_in_oracle = derived.stage_oracle(amendment, amended.findings);
  if (!names_releases && named_in_oracle == 0) fail_for_want_of_rows(hub, options, selection);
  report(amended.findings, hub.context);
  derived.stage_exports(first_amended_day(selection));
  summary.sections.push_back(validation_section(amended.findings, /*stored=*/{}));
  if (options.dry_run) {
    summary.headline += " Dry run: nothing was written.";
    return summary;
  }
  if (!selection.empty()) writer.apply(*transaction, edit_of(hub, amended), amended.balance);
  if (names_releases) stage_log(hub, amended.history->log().text(), transaction.get());
  // An empty folder keeps the next update to that layout.
  for (const DatasetKind kind : datasets_named("")) {
    const Dataset& dataset = hub.store.dataset(kind);
    if (!dataset.files.empty() && dataset.layout.kind == Layout::Kind::Partitioned)
      transaction->stage_folder(dataset.path);
  }
  transaction->commit_with_last(folder);
  summary.written = true;
  return summary;
}

}  // namespace hubtarget
