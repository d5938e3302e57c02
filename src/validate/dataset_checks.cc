#include "validate/dataset_checks.h"

#include "base/errors.h"
#include "history/accounts.h"
#include "validate/repeats.h"

namespace hubtarget {
namespace {

/// Leaves out a unit that no model task allows, which is a fault of its values.
std::vector<Distribution> find_distributions(const Frame& rows, const Schema& schema,
                                             const OpenHub& hub) {
  std::vector<Distribution> distributions;
  if (!rows.has("output_type_id")) return distributions;
  const Rows levelled = rows["output_type"].rows_where(names_type_with_levels);
  const Frame units = rows.select(schema.unit + Names{"output_type"}).take(levelled);
  const Groups groups = group_rows(units);
  const GroupedRows members(groups);
  const auto tasks = hub.config.matcher().all(units.take(groups.first_row));
  const Column& types = units["output_type"];
  for (size_t group = 0; group < members.size(); ++group) {
    Distribution distribution{.rows = gather(levelled, members[group])};
    const auto type = output_type_named(types.at(groups.first_row[group]));
    for (const size_t task : tasks[group])
      distribution.outputs.push_back(hub.config.tasks().model_tasks[task].output(type));
    if (!distribution.outputs.empty()) distributions.push_back(std::move(distribution));
  }
  return distributions;
}

/// Whether the file could be read to its end, and has the keys and the value.
bool gives_all_rows(const FileReport& file, const Schema* schema) {
  if (file.unreadable) return false;
  HUBTARGET_ASSERT(schema != nullptr);
  const Names needed = schema->key_columns() + Names{schema->value_column()};
  return among(needed, file.schema.missing).empty();
}

/// For each row of `keys`, whether the definitions approve its label as an attribute.
std::vector<bool> attribute_mask(const Subject& subject, const Frame& keys) {
  std::vector<bool> is_attribute(keys.size());
  if (subject.kind != DatasetKind::TimeSeries || subject.definitions == nullptr)
    return is_attribute;
  const Names& approved = subject.definitions->attributes;
  if (approved.empty()) return is_attribute;
  const auto is_approved = [&](const Value& label) { return contains(approved, label.text()); };
  for (const int32_t row : subject.hub.config.tasks().labels_of(keys).rows_where(is_approved))
    is_attribute[row] = true;
  return is_attribute;
}

/// As `CheckedRows::faulty`.
std::vector<bool> faulty_key_mask(const Batch& batch, const Schema& schema) {
  std::vector<bool> faulty;
  for (const Fault& fault : batch.faults) {
    if (fault.row == kNoRow || schema.find(fault.column)->role != Role::Key) continue;
    faulty.resize(batch.rows.size());
    faulty[fault.row] = true;
  }
  return faulty;
}

/// Faults that were counted outweigh a reason to skip.
CheckResult result_of_check(const Check& check, const Subject& subject, Finding finding) {
  CheckResult result{.name = check.name,
                     .dataset = name_of(subject.kind),
                     .status = CheckStatus::Pass,
                     .message = check.passed,
                     .count = finding.count,
                     .examples = std::move(finding.examples)};
  if (finding.count > 0) {
    const bool only_warns = check.advisory && !subject.options.strict;
    result.status = only_warns ? CheckStatus::Warn : CheckStatus::Fail;
    result.message = count_of(finding.count, check.noun) + ": " + check.problem;
  } else if (!finding.skipped.empty()) {
    result.status = CheckStatus::Skip;
    result.message = finding.skipped;
  }
  for (const auto& [phrase, rows] : finding.tolerated_rows) {
    if (rows > 0) add_note(result, fmt::format("{} {}.", count_of(rows, "row"), phrase));
  }
  if (!finding.note.empty()) add_note(result, finding.note);
  return result;
}

}  // namespace

DatasetChecks::DatasetChecks(const OpenHub& hub, DatasetKind kind, const ValidateOptions& options,
                             const Definitions* definitions)
    : subject_{.hub = hub,
               .options = options,
               .kind = kind,
               .dataset = hub.store.dataset(kind),
               .definitions = definitions},
      checks_(all_checks(definitions)) {
  std::erase_if(checks_, [&](const Check& check) { return !check.applies_to(kind); });
  findings_.assign(checks_.size(), Finding(options.all_examples));
}

bool DatasetChecks::find_schema() {
  try {
    subject_.schema = &subject_.hub.config.schema(subject_.kind);
  } catch (const DataError& error) {
    if (subject_.dataset.files.empty()) throw;
    inspect_file({.file = &subject_.dataset.files.front(), .unreadable = PlacedError::of(error)});
  }
  return subject_.schema != nullptr;
}

bool DatasetChecks::is_skipped(const std::string& check) const {
  return contains(subject_.options.skip, check);
}

void DatasetChecks::inspect_file(const FileReport& file) {
  saw_file_ = true;
  if (gives_all_rows(file, subject_.schema)) saw_rows_ = true;
  else every_file_is_whole_ = false;
  for (size_t i = 0; i < checks_.size(); ++i) {
    if (checks_[i].on_file) checks_[i].on_file(subject_, file, findings_[i]);
  }
}

Finish DatasetChecks::inspect_rows(const Batch& batch, const Groups& groups, const Frame& keys) {
  const Tasks& tasks = subject_.hub.config.tasks();
  CheckedRows rows{.batch = batch, .groups = groups, .keys = keys};
  for (const int32_t target : tasks.targets_of(keys))
    rows.target.push_back(target < 0 ? nullptr : &tasks.targets[target]);
  rows.is_attribute = attribute_mask(subject_, keys);
  rows.faulty = faulty_key_mask(batch, *subject_.schema);

  std::vector<Finding> found(checks_.size(), Finding(subject_.options.all_examples));
  for (size_t i = 0; i < checks_.size(); ++i) {
    if (checks_[i].on_rows && !is_skipped(checks_[i].name))
      checks_[i].on_rows(subject_, rows, found[i]);
  }
  return [this, found = std::move(found)] {
    saw_rows_ = true;
    for (size_t i = 0; i < found.size(); ++i) findings_[i].merge(found[i]);
  };
}

Finish DatasetChecks::inspect_oracle_rows(const Batch& batch) {
  const Names columns =
      among(subject_.hub.config.tasks().target_columns + Names{"output_type"}, batch.rows.names());
  const Groups groups = group_rows(batch.rows.select(columns));
  return inspect_rows(batch, groups, batch.rows.select(columns).take(groups.first_row));
}

bool DatasetChecks::scan_stored(const std::vector<const DataFile*>& files,
                                const std::function<Finish(Batch)>& work) {
  scan(subject_.hub, subject_.kind,
       {.files = files, .report = [this](const FileReport& file) { inspect_file(file); }}, work);
  return every_file_is_whole_ && subject_.dataset.readable();
}

std::shared_ptr<History> DatasetChecks::read_time_series(const Names& extras,
                                                         const std::vector<const DataFile*>& files,
                                                         std::set<Day> partly_read) {
  HUBTARGET_ASSERT(subject_.kind == DatasetKind::TimeSeries);
  subject_.is_stored = true;
  if (subject_.dataset.files.empty() || !find_schema()) return nullptr;
  if (subject_.schema->date_column.empty()) {
    // Rows without a date make no history, so only the files are checked.
    scan_stored(files, [](const Batch&) { return nullptr; });
    saw_rows_ = false;
    return nullptr;
  }
  auto history = std::make_shared<History>(*subject_.schema, extras);
  const bool whole = scan_stored(files, [&](Batch batch) -> Finish {
    History::Prepared rows = history->prepare(std::move(batch));
    Finish record = inspect_rows(rows.batch, rows.groups, rows.keys);
    return [&history, rows = std::move(rows), record = std::move(record)] {
      record();
      history->add(rows);
    };
  });
  if (!whole) return nullptr;
  history->set_partly_read(std::move(partly_read));
  attach_log(subject_.hub.config, subject_.hub.store.log(), *history);
  subject_.history = history;
  if (history->has_repeats()) subject_.repeats = locate_repeats(subject_.hub, *history, files);
  return history;
}

void DatasetChecks::read_oracle(std::shared_ptr<const History> history) {
  HUBTARGET_ASSERT(subject_.kind == DatasetKind::Oracle);
  subject_.is_stored = true;
  if (subject_.dataset.files.empty() || !find_schema()) return;
  const bool can_derive = history && subject_.definitions != nullptr;
  const bool wants_derived =
      !is_skipped("oracle_matches_time_series") || !is_skipped("oracle_covers_tasks");
  const auto derive_from_history = [&] {
    if (can_derive && wants_derived) derive(history);
    // Comparing two large oracles needs the room.
    history.reset();
  };
  StoredRows& stored = oracle_.emplace(*subject_.schema);
  bool whole = false;
  const auto read = [&] { whole = scan_oracle(stored); };
  derive_and_read(subject_.hub.context, history ? history->unit_count() : 0, derive_from_history,
                  read);
  stored.seal();
  subject_.oracle = &stored;

  const auto study = [&] { study_oracle(stored); };
  const auto compare = [&] {
    if (whole && derived_) compare_oracle(*derived_);
  };
  run_side_by_side(subject_.hub.context, study, compare);
}

bool DatasetChecks::scan_oracle(StoredRows& stored) {
  return scan_stored(subject_.dataset.all_files(), [&](Batch batch) -> Finish {
    Finish record = inspect_oracle_rows(batch);
    return [&stored, batch = std::move(batch), record = std::move(record)] {
      record();
      stored.add(batch);
    };
  });
}

void DatasetChecks::derive(const std::shared_ptr<const History>& history) {
  try {
    derived_.emplace(derive_oracle(Observations(subject_.hub, history, kLatest)));
  } catch (const DataError& error) {
    subject_.derivation_error = error.what();
  }
}

void DatasetChecks::study_oracle(const StoredRows& oracle) {
  subject_.repeats = find_repeats(oracle, *subject_.schema);
  subject_.distributions = find_distributions(oracle.rows(), *subject_.schema, subject_.hub);
}

void DatasetChecks::compare_oracle(const DerivedOracle& derived) {
  const Names keys = subject_.schema->key_columns();
  subject_.derived = &derived;
  subject_.counterparts = match_rows(comparable_keys(subject_.oracle->rows().select(keys)),
                                     comparable_keys(derived.rows.select(keys)), keys);
}

void DatasetChecks::check_rows(const History::Prepared& rows) {
  HUBTARGET_ASSERT(subject_.kind == DatasetKind::TimeSeries);
  find_schema();
  const Finish record = inspect_rows(rows.batch, rows.groups, rows.keys);
  record();
}

void DatasetChecks::check_versions(std::shared_ptr<const History> history) {
  HUBTARGET_ASSERT(subject_.kind == DatasetKind::TimeSeries);
  find_schema();
  saw_rows_ = true;
  subject_.history = std::move(history);
}

void DatasetChecks::check_oracle(const Frame& rows) {
  HUBTARGET_ASSERT(subject_.kind == DatasetKind::Oracle);
  find_schema();
  const Batch batch{.rows = rows,
                    .start = {.file = "the new oracle", .position = 1, .is_line = false}};
  const Finish record = inspect_oracle_rows(batch);
  record();
  StoredRows& stored = oracle_.emplace(*subject_.schema);
  stored.add(batch);
  stored.seal();
  subject_.oracle = &stored;
  study_oracle(stored);
}

bool DatasetChecks::has_input_for(const Check& check) const {
  if (check.looks_at == LooksAt::Existence) return subject_.is_stored;
  if (check.looks_at == LooksAt::Files) return subject_.is_stored && subject_.dataset.exists();
  return saw_rows_ || (check.on_file && saw_file_);
}

void DatasetChecks::conclude(const Check& check, Finding& finding) const {
  if (is_skipped(check.name)) {
    // Its `on_file` has run all the same.
    finding = Finding(/*all_examples=*/false);
    finding.skipped = "Skipped on request.";
    return;
  }
  if (!has_input_for(check)) {
    finding.skipped = subject_.dataset.exists() ? "The dataset could not be read far enough."
                                                : "There is no such dataset.";
    return;
  }
  if (check.looks_at == LooksAt::Contents && subject_.schema == nullptr) return;
  for (const Prerequisite prerequisite : check.needs) {
    const std::optional<std::string> reason = subject_.why_unmet(prerequisite);
    if (reason) {
      finding.skipped = *reason;
      return;
    }
  }
  if (check.at_end) check.at_end(subject_, finding);
}

std::vector<CheckResult> DatasetChecks::finish() {
  HUBTARGET_ASSERT(!is_finished_);
  is_finished_ = true;
  std::vector<CheckResult> results(checks_.size());
  run_in_order(subject_.hub.context, checks_.size(), [&](size_t i) -> Finish {
    conclude(checks_[i], findings_[i]);
    results[i] = result_of_check(checks_[i], subject_, std::move(findings_[i]));
    return nullptr;
  });
  return results;
}

}  // namespace hubtarget
