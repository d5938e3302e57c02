#include "storage/stored_faults.h"

#include <fmt/format.h>

#include "io/messy/spellings.h"

namespace hubtarget {

Groups group_by_key(const Frame& rows, const Schema& schema) {
  return group_rows(comparable_keys(rows.select(schema.key_columns())));
}

Names conflicting_columns(const Frame& rows, const Schema& schema, size_t a, size_t b) {
  Names columns = without(rows.names(), schema.key_columns());
  std::erase_if(columns, [&](const std::string& column) { return rows[column].agrees(a, b); });
  return columns;
}

Respelled respell(const Frame& rows, const Tasks& tasks) {
  Respelled result{rows, {}};
  for (const Field& field : tasks.task_ids) {
    if (field.type != Type::Text || !rows.has(field.name)) continue;
    const ListedValues listed(tasks.listed.at(field.name).values());
    result.rows.set(field.name, rows[field.name].map(Type::Text, [&](const Value& cell) {
      const auto meant = cell.is_text() ? listed.find(cell.text()) : std::nullopt;
      if (!meant || *meant == cell.text()) return cell;
      result.repairs.push_back(fmt::format("{} is {} where tasks.json has {}",
                                           printable(field.name), quote(cell.text()),
                                           quote(*meant)));
      return Value(*meant);
    }));
  }
  std::ranges::sort(result.repairs);
  return result;
}

}  // namespace hubtarget
