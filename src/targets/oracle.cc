#include "targets/oracle.h"

#include "base/errors.h"
#include "exports/exports.h"
#include "targets/frozen_changes.h"
#include "targets/outcomes.h"

namespace hubtarget {
namespace {

constexpr DatasetKind kOracle = DatasetKind::Oracle;

/// Those of the time series too, so that one command mends any stale export.
ExportRewrite all_exports(const OpenHub& hub, const Frame& oracle, HistoryCache* cache,
                          bool force) {
  std::shared_ptr<const History> history;
  if (exports_time_series(hub.config))
    history = load_history(hub, {.extras = exported_extras(hub.config)}, cache);
  ExportRewrite rewrite(hub, history.get(), &oracle);
  for (const std::string& fault : rewrite.faults()) {
    if (!force) fail_data("{} {}", fault, export_fault_advice());
    hub.context.warn(fault);
  }
  return rewrite;
}

/// Writes the oracle and the exports, unless it is a dry run, and completes `summary`.
void store_oracle(const OpenHub& hub, const OracleOptions& options, const OracleRewrite& rewrite,
                  HistoryCache* cache, Summary& summary) {
  if (const auto losses = rewrite.large_removals(); !losses.empty() && !options.force)
    fail_data("{} {}", losses.begin()->second, large_removal_advice());
  const ExportRewrite exports = all_exports(hub, rewrite.rows(), cache, options.force);
  summary.headline += exports.summarise(summary);
  const std::unique_ptr<Transaction> transaction = options.dry_run ? nullptr : hub.store.begin();
  const bool oracle_changes = rewrite.write(transaction.get(), options.layout);
  const bool exports_change = exports.write(transaction.get());
  summary.changed = oracle_changes || exports_change;
  summary.written = transaction && summary.changed;
  if (transaction) transaction->commit();
  if (!summary.written)
    summary.headline +=
        options.dry_run ? " Dry run: nothing was written." : " Nothing was written.";
}

}  // namespace

OracleRewrite::OracleRewrite(Observations observations, bool force, const Revision& revise)
    : hub_(observations.hub()), schema_(hub_.config.schema(kOracle)), stored_(schema_) {
  const bool is_latest = observations.as_of() == kLatest;
  const auto versions = VersionDays::of(observations.history(), hub_.config.definitions());
  std::vector<const TargetDefinition*> underived;
  for (const TargetDefinition& definition : hub_.config.definitions().targets) {
    if (!observations.can_derive(definition)) underived.push_back(&definition);
  }
  derive_and_read(
      hub_.context, observations.history().unit_count(),
      // The temporary takes the history with it as soon as the rows are derived.
      [&] { derived_ = derive_oracle(Observations(std::move(observations))); },
      [&] { read_stored(force); });
  for (const std::string& warning : derived_.warnings) hub_.context.warn(warning);
  // An outage cannot be undone, so it is worth a warning only when its rows are new.
  for (const auto& [target, units] : derived_.frozen_early) {
    const Rows added = unmatched(match_rows(units, stored_.rows(), units.names()));
    if (!added.empty()) hub_.context.warn(frozen_early_warning(target, std::ssize(added)));
  }
  if (!is_latest) cover_later_targets(underived);
  compare(revise);
  if (!is_latest) return;
  for (const std::string& warning :
       frozen_changes(schema_, derived_, stored_.rows(), comparison_, versions))
    hub_.context.warn(warning);
}

void OracleRewrite::read_stored(bool force) {
  try {
    stored_ = StoredRows::read(hub_, kOracle);
    const Schema found = hub_.store.stored_schema(hub_.config.schema(kOracle), hub_.config.tasks());
    // Adding as_of loses nothing, so it needs no force.
    const bool lacks_only_as_of = found.missing == Names{"as_of"} && found.unexpected.empty();
    if (lacks_only_as_of)
      hub_.context.note(
          "The stored oracle lacks as_of, which the config asks for. The derived one has it.");
    const bool has_other_columns = !found.missing.empty() || !found.unexpected.empty();
    set_aside_ = lacks_only_as_of || (force && has_other_columns);
  } catch (const DataError& error) {
    if (!hub_.store.dataset(kOracle).readable()) throw;
    if (!force)
      fail_data("{}\nTo replace the stored oracle whole, run `hubtarget oracle --force`.",
                error.what());
    hub_.context.warn(
        fmt::format("The stored oracle cannot be read, and none of it is kept: {}", error.what()));
    set_aside_ = true;
    stored_.seal();
  }
}

/// A target whose series begins after `as_of` can be derived, as having no values yet. Keeping its
/// stored rows would put later knowledge into an earlier oracle.
void OracleRewrite::cover_later_targets(const std::vector<const TargetDefinition*>& underived) {
  if (!contains(derived_.covers(stored_.rows(), hub_.config.tasks()), false)) return;
  const Observations latest = Observations::load(hub_, kLatest, nullptr);
  for (const TargetDefinition* definition : underived) {
    if (!latest.can_derive(*definition)) continue;
    derived_.covered.emplace(definition->target, std::nullopt);
    for (const OutputType type : kOutputTypes) derived_.covered.emplace(definition->target, type);
  }
}

void OracleRewrite::compare(const Revision& revise) {
  const Tasks& tasks = hub_.config.tasks();
  const Frame& stored = stored_.rows();
  std::vector<bool> is_covered = derived_.covers(stored, tasks);
  if (revise) revise(stored, is_covered, derived_.rows);
  rows_ = derived_.rows;
  if (const Rows kept = rows_flagged(is_covered, false); !kept.empty())
    rows_ = sort_by(Frame::concat({rows_, stored.take(kept)}), schema_.sort_columns(tasks));

  comparison_ = compare_oracles(hub_.config, derived_.rows, stored, is_covered);
  for (const OracleChanges& changes : comparison_.by_target) {
    if (changes.kept == 0) continue;
    if (tasks.find_target(changes.target) == nullptr) {
      hub_.context.warn(
          fmt::format("Kept {} of {} unchanged, but tasks.json has no such target. {}",
                      count_of(changes.kept, "stored row"), quote(changes.target),
                      advice_on_unlisted_target(tasks)));
      continue;
    }
    const bool is_derived_in_part = revise && changes.kept < changes.rows;
    hub_.context.warn(fmt::format(
        "Kept {} of {} unchanged, since they cannot be derived.{}",
        count_of(changes.kept, "stored row"), quote(changes.target),
        is_derived_in_part
            ? ""
            : fmt::format(" Define the target in {}.", printable(hub_.config.definitions_name()))));
  }
}

std::map<std::string, std::string> OracleRewrite::large_removals() const {
  std::map<std::string, std::string> losses;
  constexpr double kLargeShare = 0.1;
  for (const OracleChanges& changes : comparison_.by_target) {
    if (static_cast<double>(changes.removed) <=
        kLargeShare * static_cast<double>(changes.stored_rows()))
      continue;
    losses[changes.target] =
        fmt::format("{}: this would remove {} of the {} stored rows of {}.",
                    printable(hub_.store.dataset(kOracle).path), changes.removed,
                    changes.stored_rows(), quote(changes.target));
  }
  return losses;
}

bool OracleRewrite::write(Transaction* transaction, const LayoutOptions& layout) const {
  if (!set_aside_) {
    const DatasetWriter writer(hub_, kOracle, layout);
    const DatasetEdit edit = edit_rows(hub_, kOracle, stored_, rows_);
    const RowBalance balance{.before = std::ssize(stored_.rows()),
                             .removed = comparison_.removed,
                             .added = comparison_.added};
    if (transaction != nullptr && !edit.empty()) writer.apply(*transaction, edit, balance);
    return !edit.empty();
  }
  if (transaction == nullptr) return true;
  const Dataset& old = hub_.store.dataset(kOracle);
  Layout same = old.layout;
  if (!without(same.partition_by, names_of(schema_.fields())).empty())
    same.partition_by = {schema_.sort_columns(hub_.config.tasks()).at(0)};
  DatasetWriter(hub_, schema_, same).write_over(*transaction, old, rows_);
  return true;
}

std::string OracleRewrite::summarise(Summary& summary, bool examples) const {
  summary.sections.push_back({"oracle", "Oracle rows", Table(comparison_.table())});
  summary.sections.push_back({"left_out", "Left out of the oracle", Table(derived_.left_out)});
  if (examples)
    summary.sections.push_back(
        {"differences", "Some rows that differ", Table(comparison_.examples)});
  return fmt::format("The oracle has {}: {} added, {} changed, {} removed.",
                     count_of(static_cast<int64_t>(rows_.size()), "row"),
                     with_commas(comparison_.added), with_commas(comparison_.changed),
                     with_commas(comparison_.removed));
}

Summary oracle(const OpenHub& hub, const OracleOptions& options, HistoryCache* cache,
               const FrameSink& sink) {
  hub.config.tasks();  // A fault in the config is reported before one in the options.
  Observations observations =
      Observations::load(hub, as_of_option(hub, "--as-of", options.as_of), cache);
  if (options.check) hub.store.dataset(kOracle).require_readable();
  const OracleRewrite rewrite(std::move(observations), options.force);
  Summary summary;
  summary.headline = rewrite.summarise(summary, options.check);
  summary.changed = rewrite.differs();
  if (sink) sink(rewrite.rows());
  if (options.check && summary.changed)
    summary.headline =
        "The stored oracle differs from the derived one. Run `hubtarget oracle` to rewrite it.";
  else if (options.check) summary.headline = "The stored oracle matches the time series.";
  else if (!sink) store_oracle(hub, options, rewrite, cache, summary);
  return summary;
}

}  // namespace hubtarget
