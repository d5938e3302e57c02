#include "dashboard/unlisted.h"

#include "base/errors.h"
#include "table/grouping.h"

namespace hubtarget {

void leave_out_unlisted(const Frame& rows, const Names& columns, const Tasks& tasks,
                        Ledger& ledger) {
  Frame rest = rows.select(without(rows.names(), {"output_type_id", "value"}));
  for (const std::string& column : columns) {
    const auto is_listed = [&](const Value& value) {
      if (column == "output_type") return output_type_named(value).has_value();
      return tasks.listed.at(column).contains(value);
    };
    const Rows unlisted = rest[column].rows_where(std::not_fn(is_listed));
    if (unlisted.empty()) continue;
    const Reason reason{"tasks.json does not list their " + printable(column),
                        "Correct them, or add that to tasks.json."};
    const Column models = distinct_rows(rest.take(unlisted))["model_id"];
    for (size_t forecast = 0; forecast < models.size(); ++forecast)
      ledger.leave_out(models.format(forecast), reason);
    // A forecast is counted once, under the first column that has such a value.
    rest = rest.take(rest[column].rows_where(is_listed));
  }
}

}  // namespace hubtarget
