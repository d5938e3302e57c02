// Values, and combinations of them, that no model task in tasks.json allows.
#include "base/errors.h"
#include "targets/task_dates.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

std::string explain_unlisted(const std::string& name, const Column& column, size_t row,
                             const Tasks& tasks) {
  if (column.at(row).is_null())
    return fmt::format("{} is missing, which tasks.json does not list.", printable(name));
  Names listed;
  for (const Value& value : tasks.listed.at(name).values()) {
    if (value.is_text()) listed.push_back(value.text());
  }
  const std::string text = column.format(row);
  return fmt::format("{} is {}, which tasks.json does not list.{}", printable(name), quote(text),
                     did_you_mean(text, listed));
}

/// Why no model task allows a row: its first value that none has, or else their combination.
std::string explain_row(const Frame& rows, size_t row, const Tasks& tasks) {
  Names combined;
  for (const std::string& name : rows.names()) {
    const Column& column = rows[name];
    const bool is_output_type = name == "output_type";
    const bool is_task_id = tasks.type_of(name).has_value();
    if (is_output_type && !output_type_named(column.at(row)))
      return fmt::format("{} is no output type.", quote(column.format(row)));
    if (is_task_id && !tasks.listed.at(name).contains(column.at(row)))
      return explain_unlisted(name, column, row, tasks);
    if (is_output_type || is_task_id) combined.push_back(name);
  }
  return fmt::format("no model task allows {} together.", rows.select(combined).describe(row));
}

/// Those of `candidates` that are not faulty, and whose group is set in `is_wanted`.
template <class Mask>
Rows sound_rows_in_groups(const CheckedRows& rows, Rows candidates, const Mask& is_wanted) {
  std::erase_if(candidates, [&](int32_t row) {
    return rows.is_faulty(row) || !is_wanted[rows.groups.of_row[row]];
  });
  return candidates;
}

/// An attribute has no date, and may leave out task IDs. Those that it has must be listed.
void check_attribute_rows(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  const Tasks& tasks = subject.hub.config.tasks();
  const Column& dates = rows.batch.rows[subject.schema->date_column];
  const Rows dated =
      sound_rows_in_groups(rows, dates.rows_where(std::not_fn(&Value::is_null)), rows.is_attribute);
  finding.add_rows(rows.batch, dated,
                   [](size_t) { return "an attribute has no date, but this row has one."; });
  for (const std::string& column :
       without(subject.schema->series_columns(), tasks.target_columns)) {
    const auto is_unlisted = [&](size_t group) {
      return rows.is_attribute[group] && !rows.keys[column].is_null(group) &&
             !tasks.listed.at(column).contains(rows.keys[column].at(group));
    };
    finding.add_groups(rows, is_unlisted, [&](size_t group) {
      return explain_row(rows.keys.select({column}), group, tasks);
    });
  }
}

/// Dates that tasks.json does not list for their series, in the groups that are `valid` otherwise.
void check_extra_dates(const Subject& subject, const CheckedRows& rows,
                       std::span<const uint8_t> valid, Finding& finding) {
  const HubConfig& config = subject.hub.config;
  const Frame& frame = rows.batch.rows;
  const std::string& date_column = subject.schema->date_column;
  const Column& dates = frame[date_column];
  const std::vector<uint8_t> listed =
      config.matcher().allows_pairs(rows.keys, rows.groups.of_row, date_column, dates);
  // If no date is missing, this is past the levels, and no row has it.
  const auto undated_code =
      static_cast<int32_t>(std::ranges::find(dates.levels(), Value()) - dates.levels().begin());
  const std::span<const int32_t> codes = dates.codes();
  const std::span<const int32_t> groups = rows.groups.of_row;
  const auto is_extra = [&](size_t row) {
    return listed[row] == 0 && valid[groups[row]] != 0 && codes[row] != undated_code;
  };
  if (subject.options.extra_dates) {
    int64_t extra = 0;
    for (size_t row = 0; row < codes.size(); ++row) extra += is_extra(row) ? 1 : 0;
    finding.tolerated_rows["dated outside tasks.json, which is allowed"] += extra;
  } else {
    finding.add_rows(rows.batch, rows_if(frame.size(), is_extra),
                     [&](size_t row) { return explain_row(frame, row, config.tasks()); });
  }
}

void check_time_series_rows(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  const Tasks& tasks = subject.hub.config.tasks();
  const Frame& frame = rows.batch.rows;
  const std::string& date_column = subject.schema->date_column;
  // Rows of an unknown target are another check's.
  const auto is_observation = [&](size_t group) { return rows.target[group] != nullptr; };
  const Codes task_of_group = subject.hub.config.matcher().first(rows.keys);
  finding.add_groups(
      rows, [&](size_t group) { return is_observation(group) && task_of_group[group] < 0; },
      [&](size_t group) { return explain_row(rows.keys, group, tasks); });
  if (frame.has("as_of")) {
    finding.add_groups(
        rows, [&](size_t group) { return rows.keys["as_of"].is_null(group); },
        [](size_t) { return "as_of is missing, so the row belongs to no version."; });
  }

  // Bytes and not bits, since this is read for each row.
  std::vector<uint8_t> valid(rows.groups.size());
  for (size_t group = 0; group < valid.size(); ++group) {
    if (is_observation(group) && task_of_group[group] >= 0) valid[group] = 1;
  }
  const Rows undated =
      sound_rows_in_groups(rows, frame[date_column].rows_where(&Value::is_null), valid);
  finding.add_rows(rows.batch, undated,
                   [&](size_t) { return printable(date_column) + " is missing."; });
  if (contains(rows.is_attribute, true)) check_attribute_rows(subject, rows, finding);
  const bool date_is_task_id = tasks.type_of(date_column).has_value();
  if (date_is_task_id) check_extra_dates(subject, rows, valid, finding);
}

/// Only a pmf or cdf has an `output_type_id` in the oracle.
void check_needless_ids(const CheckedRows& rows, const Codes& task_of_row, Finding& finding) {
  const Frame& frame = rows.batch.rows;
  const Column& ids = frame["output_type_id"];
  std::vector<bool> takes_id;
  for (size_t group = 0; group < rows.groups.size(); ++group)
    takes_id.push_back(names_type_with_levels(rows.keys["output_type"].at(group)));
  Rows needless =
      ids.rows_where([](const Value& id) { return !id.is_null() && id != Value("NA"); });
  std::erase_if(needless, [&](int32_t row) {
    const bool is_counted_already = task_of_row[row] < 0;
    return is_counted_already || takes_id[rows.groups.of_row[row]];
  });
  finding.add_rows(rows.batch, needless, [&](size_t row) {
    return fmt::format("output_type_id is {}, but must be NA for {}.", quote(ids.format(row)),
                       printable(frame["output_type"].format(row)));
  });
}

void check_oracle_rows(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  const Frame& frame = rows.batch.rows;
  const Codes task_of_row = tasks_of_oracle_rows(subject.hub.config, frame);
  const Rows without_task = rows_if(
      frame.size(), [&](size_t row) { return task_of_row[row] < 0 && !rows.is_faulty(row); });
  finding.add_rows(rows.batch, without_task,
                   [&](size_t row) { return explain_row(frame, row, subject.hub.config.tasks()); });
  if (frame.has("output_type_id")) check_needless_ids(rows, task_of_row, finding);
}

void check_row_values(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  if (subject.kind == DatasetKind::TimeSeries) check_time_series_rows(subject, rows, finding);
  else check_oracle_rows(subject, rows, finding);
}

std::string explain_unknown_level(const std::string& id, const Output& output) {
  Names levels;
  for (const Value& level : output.levels.values())
    levels.push_back(format_value(level, Type::Double));
  return fmt::format("output_type_id is {}, which is no {} level of its round.{}", quote(id),
                     name_of(output.type), suggest(id, levels));
}

void check_levels(const Subject& subject, Finding& finding) {
  if (subject.distributions.empty()) return;
  const Column& ids = subject.oracle->rows()["output_type_id"];
  for (const Distribution& distribution : subject.distributions) {
    for (const int32_t row : distribution.rows) {
      const Value id = level_id(ids, row);
      const auto has_level = [&](const Output* output) { return output->find_level(id) >= 0; };
      if (std::ranges::any_of(distribution.outputs, has_level)) continue;
      finding.add(subject.oracle->place(row),
                  [&] { return explain_unknown_level(ids.format(row), *distribution.outputs[0]); });
    }
  }
}

}  // namespace

Check values() {
  return {.name = "target_tbl_values",
          .passed = "Every combination of values is one that tasks.json allows.",
          .problem =
              "values that tasks.json does not allow. Correct or remove them, or add them to "
              "tasks.json.",
          .on_rows = check_row_values,
          .at_end = check_levels};
}

}  // namespace hubtarget::checks
