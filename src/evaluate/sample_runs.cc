#include "evaluate/sample_runs.h"

#include <fmt/format.h>

#include "evaluate/model_output.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

/// Runs are numbers that may be written as 1 or as 1.0. They are padded, so that 2 sorts before 10.
Value sortable_run(const Value& run) {
  const Value number = comparable_id(run);
  if (number.is_text() || number.is_null()) return run;
  return Value(fmt::format("{:>20}", format_number(number.number())));
}

}  // namespace

Fields run_fields(const Tasks& tasks) {
  Fields fields{{"run_grouping", Type::Text}, {"stochastic_run", Type::Text}};
  std::erase_if(fields, [&](const Field& field) { return tasks.type_of(field.name).has_value(); });
  return fields;
}

Frame with_numbered_samples(const Frame& rows, const Names& runs) {
  Frame result = rows.select(without(rows.names(), runs));
  const Rows samples = rows_of_type(rows, OutputType::Sample);
  const Frame keys = rows.select(runs + Names{"output_type_id"}).take(samples);
  const Groups as_written = group_rows(keys);
  Frame distinct = keys.take(as_written.first_row);
  const bool ids_suffice =
      group_rows(distinct.select({"output_type_id"})).size() == as_written.size();
  if (ids_suffice) return result;

  for (const std::string& column : runs)
    distinct.set(column, distinct[column].map(Type::Text, sortable_run));
  const Groups as_meant = group_rows(distinct);
  const Rows order = order_rows(distinct.take(as_meant.first_row));

  // The new IDs follow the old levels, which the rows of other output types still use.
  const Column ids = rows["output_type_id"].coded();
  Values levels = ids.levels();
  Codes level_of(as_meant.size());
  for (size_t i = 0; i < order.size(); ++i) {
    level_of[order[i]] = static_cast<int32_t>(levels.size());
    levels.push_back(parse_value(std::to_string(i + 1), ids.type()).value_or(Value()));
  }
  Codes codes = ids.codes();
  for (size_t i = 0; i < samples.size(); ++i)
    codes[samples[i]] = level_of[as_meant.of_row[as_written.of_row[i]]];
  return result.set("output_type_id", Column::recode(ids.type(), levels, std::move(codes)));
}

}  // namespace hubtarget
