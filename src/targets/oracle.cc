#include "targets/oracle.h"

#include "base/errors.h"
#include "exports/exports.h"
#include "targets/outcomes.h"

namespace hubtarget {
namespace {

constexpr DatasetKind kOracle = DatasetKind::Oracle;
constexpr size_t kExamples = 10;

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

}  // namespace

OracleRewrite::OracleRewrite(Observations observations, bool force)
    : hub_(observations.hub()), schema_(hub_.config.schema(kOracle)), stored_(schema_) {
  const bool is_latest = observations.as_of() == kLatest;
  std::vector<const TargetDefinition*> underived;
  for (const TargetDefinition& definition : hub_.config.definitions().targets) {
    if (!observations.can_derive(definition)) underived.push_back(&definition);
  }
  derive_and_read(
      hub_.context, observations.history().unit_count(),
      [&] { derived_ = derive_oracle(Observations(std::move(observations))); },
      [&] { read_stored(force); });
  for (const std::string& warning : derived_.warnings) hub_.context.warn(warning);
  // An outage cannot be undone, so it is worth a warning only when its rows are new.
  for (const auto& [target, units] : derived_.frozen_early) {
    const Rows added = unmatched(match_rows(units, stored_.rows(), units.names()));
    if (!added.empty()) hub_.context.warn(frozen_early_warning(target, std::ssize(added)));
  }
  if (!is_latest) cover_later_targets(underived);
  compare();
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
    set_aside_ =
        lacks_only_as_of || (force && (!found.missing.empty() || !found.unexpected.empty()));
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

void OracleRewrite::compare() {
  const Tasks& tasks = hub_.config.tasks();
  const Frame& old = stored_.rows();
  const Frame& fresh = derived_.rows;
  const std::vector<bool> covered = derived_.covers(old, tasks);
  const Rows kept = rows_if(old.size(), [&](size_t row) { return !covered[row]; });
  rows_ = kept.empty()
              ? fresh
              : sort_by(Frame::concat({fresh, old.take(kept)}), schema_.sort_columns(tasks));

  const Rows counterpart =
      match_rows(comparable_keys(fresh), comparable_keys(old), schema_.key_columns());
  enum Count : uint8_t { Total, Added, Changed, Removed, Kept };
  const Column labels = Column::concat({tasks.labels_of(fresh), tasks.labels_of(old)}).compact();
  std::vector<std::array<int64_t, 5>> counts(labels.levels().size());
  const Column new_values = fresh["oracle_value"].plain();
  const Column old_values = old["oracle_value"].plain();
  std::vector<bool> matched(old.size());
  // Rows of `fresh` and `old` that differ; -1 where one has no counterpart.
  Rows new_examples;
  Rows old_examples;
  const auto count = [&](size_t labelled, Count kind, int32_t new_row, int32_t old_row) {
    if (++counts[labels.codes()[labelled]][kind] > 3 || new_examples.size() == kExamples) return;
    new_examples.push_back(new_row);
    old_examples.push_back(old_row);
  };
  for (int32_t row = 0; std::cmp_less(row, fresh.size()); ++row) {
    const int32_t stored = counterpart[row];
    ++counts[labels.codes()[row]][Total];
    if (stored >= 0) matched[stored] = true;
    if (stored < 0) count(row, Added, row, -1);
    else if (!nearly_equal(new_values.numbers()[row], old_values.numbers()[stored]))
      count(row, Changed, row, stored);
  }
  for (int32_t row = 0; std::cmp_less(row, old.size()); ++row) {
    if (!covered[row]) ++counts[labels.codes()[fresh.size() + row]][Kept];
    else if (!matched[row]) count(fresh.size() + row, Removed, -1, row);
  }

  std::vector<Values> table;
  for (size_t i = 0; i < counts.size(); ++i) {
    auto& own = counts[i];
    own[Total] += own[Kept];
    added_ += own[Added];
    changed_ += own[Changed];
    removed_ += own[Removed];
    Values& row = table.emplace_back(Values{labels.levels()[i]});
    for (const int64_t number : own) row.push_back(Value::count(number));
    if (own[Kept] > 0) {
      hub_.context.warn(fmt::format(
          "Kept {} of {} unchanged, since they cannot be derived. Define the target in {}.",
          count_of(own[Kept], "stored row"), quote(labels.levels()[i].text()),
          printable(hub_.config.definitions_name())));
    }
  }
  by_target_ = Frame::of({{"target"},
                          {"rows", Type::Integer},
                          {"added", Type::Integer},
                          {"changed", Type::Integer},
                          {"removed", Type::Integer},
                          {"kept", Type::Integer}},
                         table);
  std::vector<Frame> keys{Frame::empty(schema_.fields(schema_.key_columns()))};
  for (size_t i = 0; i < new_examples.size(); ++i) {
    keys.push_back(
        (new_examples[i] >= 0 ? fresh.take(Rows{new_examples[i]}) : old.take(Rows{old_examples[i]}))
            .select(schema_.key_columns()));
  }
  differences_ = Frame::concat(keys)
                     .set("stored", old_values.take(old_examples))
                     .set("derived", new_values.take(new_examples));
}

std::string OracleRewrite::large_removal() const {
  for (size_t row = 0; row < by_target_.size(); ++row) {
    const double removed = by_target_["removed"].number(row);
    const double stored =
        by_target_["rows"].number(row) - by_target_["added"].number(row) + removed;
    if (removed > 0.1 * stored) {
      return fmt::format("{}: this would remove {} of the {} stored rows of {}.",
                         printable(hub_.store.dataset(kOracle).path), format_number(removed),
                         format_number(stored), quote(by_target_["target"].format(row)));
    }
  }
  return "";
}

bool OracleRewrite::write(Transaction* transaction, const LayoutOptions& layout) const {
  if (!set_aside_) {
    const DatasetWriter writer(hub_, kOracle, layout);
    const DatasetEdit edit = edit_rows(hub_, kOracle, stored_, rows_);
    const int64_t before = std::ssize(stored_.rows());
    if (transaction != nullptr && !edit.empty())
      writer.apply(*transaction, edit, {before, removed_, added_});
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
  summary.sections.push_back({"oracle", "Oracle rows", Table(by_target_)});
  summary.sections.push_back({"left_out", "Left out of the oracle", Table(derived_.left_out)});
  if (examples)
    summary.sections.push_back({"differences", "Some rows that differ", Table(differences_)});
  return fmt::format("The oracle has {}: {} added, {} changed, {} removed.",
                     count_of(static_cast<int64_t>(rows_.size()), "row"), with_commas(added_),
                     with_commas(changed_), with_commas(removed_));
}

Summary oracle(const OpenHub& hub, const OracleOptions& options, HistoryCache* cache,
               const FrameSink& sink) {
  hub.config.tasks();
  Observations observations =
      Observations::load(hub, as_of_option(hub, "--as-of", options.as_of), cache);
  if (options.check) hub.store.dataset(kOracle).require_readable();
  const OracleRewrite rewrite(std::move(observations), options.force);
  Summary summary;
  summary.headline = rewrite.summarise(summary, options.check);
  summary.changed = rewrite.differs();
  if (sink) sink(rewrite.rows());
  if (options.check) {
    summary.headline = summary.changed ? "The stored oracle differs from the derived one. Run "
                                         "`hubtarget oracle` to rewrite it."
                                       : "The stored oracle matches the time series.";
  } else if (!sink) {
    if (const std::string loss = rewrite.large_removal(); !loss.empty() && !options.force)
      fail_data("{} {}", loss, large_removal_advice());
    const ExportRewrite exports = all_exports(hub, rewrite.rows(), cache, options.force);
    summary.headline += exports.summarise(summary);
    const std::unique_ptr<Transaction> transaction = options.dry_run ? nullptr : hub.store.begin();
    summary.changed = rewrite.write(transaction.get(), options.layout);
    summary.changed = exports.write(transaction.get()) || summary.changed;
    summary.written = transaction && summary.changed;
    if (transaction) transaction->commit();
    if (!summary.written)
      summary.headline +=
          options.dry_run ? " Dry run: nothing was written." : " Nothing was written.";
  }
  return summary;
}

}  // namespace hubtarget
