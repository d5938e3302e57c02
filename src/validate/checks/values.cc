#include "base/errors.h"
#include "targets/task_dates.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

/// Why no model task allows a row.
std::string explain_row(const Frame& rows, size_t row, const Tasks& tasks) {
  Names columns;
  for (const std::string& column : rows.names()) {
    const Value value = rows[column].at(row);
    const std::string text = rows[column].format(row);
    if (column == "output_type" && !output_type_named(value))
      return fmt::format("{} is no output type.", quote(text));
    if (column == "output_type" || tasks.type_of(column)) columns.push_back(column);
    if (!tasks.type_of(column) || tasks.listed.at(column).contains(value)) continue;
    Names listed;
    for (const Value& one : tasks.listed.at(column).values()) {
      if (one.is_text()) listed.push_back(one.text());
    }
    return fmt::format("{} is {}, which tasks.json does not list.{}", printable(column),
                       value.is_null() ? "missing" : quote(text),
                       value.is_null() ? "" : did_you_mean(text, listed));
  }
  return fmt::format("no model task allows {} together.", rows.select(columns).describe(row));
}

void check_time_series(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  const Tasks& tasks = subject.hub.config.tasks();
  const Frame& frame = rows.batch.rows;
  const std::string& date = subject.schema->date_column;
  // Rows of an unknown target are another check's.
  const auto is_observation = [&](size_t group) { return rows.target[group] != nullptr; };
  const Codes allowed = subject.hub.config.matcher().first(rows.keys);
  finding.add_groups(
      rows, [&](size_t group) { return is_observation(group) && allowed[group] < 0; },
      [&](size_t group) { return explain_row(rows.keys, group, tasks); });
  if (frame.has("as_of")) {
    finding.add_groups(
        rows, [&](size_t group) { return rows.keys["as_of"].is_null(group); },
        [](size_t) { return "as_of is missing, so the row belongs to no version."; });
  }
  const auto keep_if = [&](Rows candidates, const auto& group_test) {
    std::erase_if(candidates, [&](int32_t row) {
      return rows.is_faulty(row) || !group_test(rows.groups.of_row[row]);
    });
    return candidates;
  };
  const auto is_valid = [&](size_t group) { return is_observation(group) && allowed[group] >= 0; };
  finding.add_rows(rows.batch, keep_if(frame[date].rows_where(&Value::is_null), is_valid),
                   [&](size_t) { return printable(date) + " is missing."; });
  if (contains(rows.is_attribute, true)) {
    const auto is_attribute = [&](size_t group) -> bool { return rows.is_attribute[group]; };
    finding.add_rows(rows.batch,
                     keep_if(frame[date].rows_where(std::not_fn(&Value::is_null)), is_attribute),
                     [](size_t) { return "an attribute has no date, but this row has one."; });
    for (const std::string& column :
         without(subject.schema->series_columns(), tasks.target_columns)) {
      const auto unlisted = [&](size_t group) {
        return is_attribute(group) && !rows.keys[column].is_null(group) &&
               !tasks.listed.at(column).contains(rows.keys[column].at(group));
      };
      finding.add_groups(rows, unlisted, [&](size_t group) {
        return explain_row(rows.keys.select({column}), group, tasks);
      });
    }
  }
  if (!tasks.type_of(date)) return;

  const std::vector<uint8_t> listed =
      subject.hub.config.matcher().allows_pairs(rows.keys, rows.groups.of_row, date, frame[date]);
  std::vector<uint8_t> valid(rows.groups.size());
  for (const int32_t group : rows_if(valid.size(), is_valid)) valid[group] = 1;
  const Column& dates = frame[date];
  const auto undated =
      static_cast<int32_t>(std::ranges::find(dates.levels(), Value()) - dates.levels().begin());
  const std::span<const int32_t> codes = dates.codes();
  const std::span<const int32_t> groups = rows.groups.of_row;
  const auto is_extra = [&](size_t row) {
    return listed[row] == 0 && valid[groups[row]] != 0 && codes[row] != undated;
  };
  if (!subject.options.extra_dates)
    return finding.add_rows(rows.batch, rows_if(frame.size(), is_extra),
                            [&](size_t row) { return explain_row(frame, row, tasks); });
  int64_t extra = 0;
  for (size_t row = 0; row < codes.size(); ++row) extra += is_extra(row) ? 1 : 0;
  finding.remarks["dated outside tasks.json, which is allowed"] += extra;
}

void check_oracle(const Subject& subject, const CheckedRows& rows, Finding& finding) {
  const Frame& frame = rows.batch.rows;
  const Codes allowed = tasks_of_oracle_rows(subject.hub.config, frame);
  finding.add_rows(
      rows.batch,
      rows_if(frame.size(), [&](size_t row) { return allowed[row] < 0 && !rows.is_faulty(row); }),
      [&](size_t row) { return explain_row(frame, row, subject.hub.config.tasks()); });
  if (!frame.has("output_type_id")) return;
  const Column& ids = frame["output_type_id"];
  std::vector<bool> takes_id;
  for (size_t group = 0; group < rows.groups.size(); ++group)
    takes_id.push_back(names_type_with_levels(rows.keys["output_type"].at(group)));
  Rows named = ids.rows_where([](const Value& id) { return !id.is_null() && id != Value("NA"); });
  std::erase_if(named,
                [&](int32_t row) { return allowed[row] < 0 || takes_id[rows.groups.of_row[row]]; });
  finding.add_rows(rows.batch, named, [&](size_t row) {
    return fmt::format("output_type_id is {}, but must be NA for {}.", quote(ids.format(row)),
                       printable(frame["output_type"].format(row)));
  });
}

void check_levels(const Subject& subject, Finding& finding) {
  for (const Distribution& distribution : subject.distributions) {
    const Frame& frame = subject.oracle->rows();
    const Column& ids = frame["output_type_id"];
    for (const int32_t row : distribution.rows) {
      const Value id = level_id(ids, row);
      if (std::ranges::any_of(distribution.outputs,
                              [&](const Output* output) { return output->find_level(id) >= 0; }))
        continue;
      finding.add(subject.oracle->place(row), [&] {
        Names levels;
        for (const Value& level : distribution.outputs[0]->levels.values())
          levels.push_back(format_value(level, Type::Double));
        return fmt::format("output_type_id is {}, which is no {} level of its round.{}",
                           quote(ids.format(row)), name_of(distribution.outputs[0]->type),
                           suggest(ids.format(row), levels));
      });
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
          .on_rows =
              [](const Subject& subject, const CheckedRows& rows, Finding& finding) {
                (subject.kind == DatasetKind::TimeSeries ? check_time_series : check_oracle)(
                    subject, rows, finding);
              },
          .at_end = check_levels};
}

}  // namespace hubtarget::checks
