#include "validate/dataset_checks.h"

#include "base/errors.h"
#include "storage/stored_faults.h"

namespace hubtarget {
namespace {

/// The history knows which units repeat but not where, so a dataset that has repeats is read again.
std::vector<Repeat> locate_repeats(const OpenHub& hub, const History& history,
                                   const std::vector<const DataFile*>& files) {
  const Schema& schema = hub.config.time_series();
  StoredRows stored(schema);
  scan(hub, DatasetKind::TimeSeries, {.files = files, .report = [](const FileReport&) {}},
       [&](Batch batch) -> Finish {
         const SeriesIds series = history.find_series(batch.rows);
         const std::vector<Day> dates = batch.rows[schema.date_column].days();
         const std::vector<Day> versions = schema.versioned()
                                               ? batch.rows["as_of"].days()
                                               : std::vector<Day>(dates.size(), kUnversioned);
         std::vector<bool> faulty(dates.size());
         for (const Fault& fault : std::exchange(batch.faults, {})) {
           if (fault.row >= 0 && contains(schema.key_columns(), fault.column))
             faulty[fault.row] = true;
         }
         const Rows repeated = rows_if(dates.size(), [&](size_t row) {
           return !faulty[row] && history.is_repeated(history.find_version(versions[row]),
                                                      history.find_unit(series[row], dates[row]));
         });
         return [&stored, part = batch.take(repeated)] { stored.add(part); };
       });
  stored.seal();
  return find_repeats(stored, schema);
}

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
    Distribution distribution{gather(levelled, members[group]), {}};
    const auto type = output_type_named(types.at(groups.first_row[group]));
    for (const size_t task : tasks[group])
      distribution.outputs.push_back(hub.config.tasks().model_tasks[task].output(type));
    if (!distribution.outputs.empty()) distributions.push_back(std::move(distribution));
  }
  return distributions;
}

}  // namespace

std::vector<Repeat> find_repeats(const StoredRows& stored, const Schema& schema) {
  const Frame& rows = stored.rows();
  const Groups groups = group_by_key(rows, schema);
  std::vector<Repeat> repeats;
  if (groups.size() == rows.size()) return repeats;
  const Frame keys = rows.select(schema.key_columns());
  const GroupedRows members(groups);
  for (size_t group = 0; group < members.size(); ++group) {
    if (members[group].size() == 1) continue;
    Repeat& repeat = repeats.emplace_back(Repeat{keys.describe(members[group][0]), rows, {}});
    for (const int32_t row : members[group]) repeat.rows.push_back({stored.place(row), row});
  }
  return repeats;
}

DatasetChecks::DatasetChecks(const OpenHub& hub, DatasetKind kind, const ValidateOptions& options,
                             const Definitions* definitions)
    : subject_{.hub = hub,
               .options = options,
               .kind = kind,
               .dataset = hub.store.dataset(kind),
               .definitions = definitions},
      checks_(all_checks(definitions)) {
  std::erase_if(checks_, [&](const Check& check) { return check.only.value_or(kind) != kind; });
  findings_.assign(checks_.size(), Finding(options.all_examples));
}

bool DatasetChecks::find_schema() {
  try {
    subject_.schema = &subject_.hub.config.schema(subject_.kind);
  } catch (const DataError& error) {
    if (subject_.dataset.files.empty()) throw;
    report({subject_.dataset.files.data(), PlacedError::of(error)});
  }
  return subject_.schema != nullptr;
}

void DatasetChecks::report(const FileReport& file) {
  saw_file_ = true;
  const Names needed = subject_.schema == nullptr ? Names()
                                                  : subject_.schema->key_columns() +
                                                        Names{subject_.schema->value_column()};
  if (file.unreadable || without(needed, file.schema.missing) != needed) complete_ = false;
  else saw_rows_ = true;
  for (size_t i = 0; i < checks_.size(); ++i) {
    if (checks_[i].on_file) checks_[i].on_file(subject_, file, findings_[i]);
  }
}

Finish DatasetChecks::inspect(const Batch& batch, const Groups& groups, const Frame& keys) {
  const Tasks& tasks = subject_.hub.config.tasks();
  CheckedRows rows{batch, groups, keys, {}, std::vector<bool>(groups.size()), {}};
  for (const int32_t target : tasks.targets_of(keys))
    rows.target.push_back(target < 0 ? nullptr : &tasks.targets[target]);
  if (subject_.definitions != nullptr && !subject_.definitions->attributes.empty() &&
      subject_.kind == DatasetKind::TimeSeries) {
    const auto is_approved = [&](const Value& label) {
      return contains(subject_.definitions->attributes, label.text());
    };
    for (const int32_t group : tasks.labels_of(keys).rows_where(is_approved))
      rows.is_attribute[group] = true;
  }
  for (const Fault& fault : batch.faults) {
    if (fault.row < 0 || subject_.schema->find(fault.column)->role != Role::Key) continue;
    rows.faulty.resize(batch.rows.size());
    rows.faulty[fault.row] = true;
  }
  std::vector<Finding> found(checks_.size(), Finding(subject_.options.all_examples));
  for (size_t i = 0; i < checks_.size(); ++i) {
    if (checks_[i].on_rows && !contains(subject_.options.skip, checks_[i].name))
      checks_[i].on_rows(subject_, rows, found[i]);
  }
  return [this, found = std::move(found)] {
    saw_rows_ = true;
    for (size_t i = 0; i < found.size(); ++i) findings_[i].merge(found[i]);
  };
}

Finish DatasetChecks::inspect_oracle(const Batch& batch) {
  Names columns = subject_.hub.config.tasks().target_columns + Names{"output_type"};
  std::erase_if(columns, [&](const std::string& column) { return !batch.rows.has(column); });
  const Groups groups = group_rows(batch.rows.select(columns));
  return inspect(batch, groups, batch.rows.select(columns).take(groups.first_row));
}

bool DatasetChecks::scan_stored(const std::vector<const DataFile*>& files,
                                const std::function<Finish(Batch)>& work) {
  scan(subject_.hub, subject_.kind,
       {.files = files, .report = [this](const FileReport& file) { report(file); }}, work);
  return complete_ && subject_.dataset.readable();
}

std::shared_ptr<History> DatasetChecks::read_time_series(
    const Names& extras, const std::vector<const DataFile*>& files) {
  subject_.is_stored = true;
  if (subject_.dataset.files.empty() || !find_schema()) return nullptr;
  if (subject_.schema->date_column.empty()) {
    scan_stored(files, [](const Batch&) { return nullptr; });
    saw_rows_ = false;
    return nullptr;
  }
  auto history = std::make_shared<History>(*subject_.schema, extras);
  const bool whole = scan_stored(files, [&](Batch batch) -> Finish {
    History::Prepared rows = history->prepare(std::move(batch));
    Finish record = inspect(rows.batch, rows.groups, rows.keys);
    return [&history, rows = std::move(rows), record = std::move(record)] {
      record();
      history->add(rows);
    };
  });
  if (!whole) return nullptr;
  subject_.history = history;
  if (history->has_repeats()) subject_.repeats = locate_repeats(subject_.hub, *history, files);
  return history;
}

void DatasetChecks::read_oracle(std::shared_ptr<const History> history) {
  subject_.is_stored = true;
  if (subject_.dataset.files.empty() || !find_schema()) return;
  const Names& skip = subject_.options.skip;
  const bool compares =
      history && subject_.definitions != nullptr &&
      !(contains(skip, "oracle_matches_time_series") && contains(skip, "oracle_covers_tasks"));
  const auto derive_from_history = [&] {
    if (compares) derive(history);
    // Comparing two large oracles needs the room.
    history.reset();
  };
  StoredRows& stored = oracle_.emplace(*subject_.schema);
  bool whole = false;
  const auto read = [&] {
    whole = scan_stored(subject_.dataset.all_files(), [&](Batch batch) -> Finish {
      Finish record = inspect_oracle(batch);
      return [&stored, batch = std::move(batch), record = std::move(record)] {
        record();
        stored.add(batch);
      };
    });
  };
  derive_and_read(subject_.hub.context, history ? history->unit_count() : 0, derive_from_history,
                  read);
  stored.seal();
  subject_.oracle = &stored;
  run_side_by_side(
      subject_.hub.context, [&] { study_oracle(stored); },
      [&] {
        if (whole && derived_) compare_oracle(*derived_);
      });
}

void DatasetChecks::derive(const std::shared_ptr<const History>& history) {
  try {
    derived_.emplace(derive_oracle(Observations(subject_.hub, history, kLatest)));
  } catch (const DataError& error) {
    subject_.not_derived = error.what();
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
  find_schema();
  inspect(rows.batch, rows.groups, rows.keys)();
}

void DatasetChecks::check_versions(std::shared_ptr<const History> history) {
  find_schema();
  saw_rows_ = true;
  subject_.history = std::move(history);
}

void DatasetChecks::check_oracle(const Frame& rows) {
  find_schema();
  const Batch batch{.rows = rows, .start = {"the new oracle", 1, false}};
  inspect_oracle(batch)();
  StoredRows& stored = oracle_.emplace(*subject_.schema);
  stored.add(batch);
  stored.seal();
  subject_.oracle = &stored;
  study_oracle(stored);
}

CheckResult DatasetChecks::result(const Check& check, Finding& finding) const {
  const bool has_input = check.needs_no_rows ? subject_.is_stored && (subject_.dataset.exists() ||
                                                                      &check == checks_.data())
                                             : saw_rows_ || (check.on_file && saw_file_);
  if (contains(subject_.options.skip, check.name)) {
    finding = Finding(false);
    finding.skipped = "Skipped on request.";
  } else if (!has_input) {
    finding.skipped = subject_.dataset.exists() ? "The dataset could not be read far enough."
                                                : "There is no such dataset.";
  } else if (check.at_end && (check.needs_no_rows || subject_.schema != nullptr)) {
    check.at_end(subject_, finding);
  }
  CheckResult result{check.name,   name_of(subject_.kind), CheckStatus::Pass,
                     check.passed, finding.count,          std::move(finding.examples)};
  if (finding.count > 0) {
    result.status =
        check.advisory && !subject_.options.strict ? CheckStatus::Warn : CheckStatus::Fail;
    result.message = count_of(finding.count, check.noun) + ": " + check.problem;
  } else if (!finding.skipped.empty()) {
    result.status = CheckStatus::Skip;
    result.message = finding.skipped;
  }
  for (const auto& [remark, count] : finding.remarks) {
    if (count > 0) result.message += fmt::format(" Note: {} {}.", count_of(count, "row"), remark);
  }
  if (!finding.note.empty()) result.message += " Note: " + finding.note;
  return result;
}

std::vector<CheckResult> DatasetChecks::finish() {
  std::vector<CheckResult> results(checks_.size());
  run_in_order(subject_.hub.context, checks_.size(), [&](size_t i) -> Finish {
    results[i] = result(checks_[i], findings_[i]);
    return nullptr;
  });
  return results;
}

}  // namespace hubtarget
