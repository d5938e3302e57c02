#include "report/strata_names.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/messy/raw_table.h"
#include "table/grouping.h"

namespace hubtarget {

void StrataNames::read_list(const OpenHub& hub) {
  const Tasks& tasks = hub.config.tasks();
  if (tasks.type_of("location") != Type::Text) return;
  const auto file = hub.store.folder().file_at("auxiliary-data/locations.csv");
  if (!file) return;
  const RawTable table =
      RawTable::read(*file, {"location", "location_name"}, {}, limits::kTableBytes);
  if (!table.has("location") || !table.has("location_name")) return;
  const Values& listed = tasks.listed.at("location").values();
  Frame rows(table.size());
  rows.set("location", table.get("location", Type::Text, {.listed = &listed}));
  rows.set("location_name", table.get("location_name", Type::Text));
  add(rows);
}

void StrataNames::add(const Frame& rows) {
  if (!rows.has("location") || !rows.has("location_name")) return;
  const Frame pairs = distinct_rows(rows.select({"location", "location_name"}));
  for (size_t row = 0; row < pairs.size(); ++row) {
    if (!pairs["location_name"].is_null(row))
      locations_[pairs["location"].format(row)] = pairs["location_name"].format(row);
  }
}

std::string StrataNames::location_label(const std::string& code) const {
  const auto name = locations_.find(code);
  if (name == locations_.end() || name->second == code) return code;
  return fmt::format("{} ({})", name->second, code);
}

std::vector<Names> StrataNames::labels(const Frame& rows, const Names& columns) const {
  std::vector<Names> labels(rows.size());
  for (const std::string& column : columns) {
    for (size_t row = 0; row < rows.size(); ++row) {
      const std::string code = rows[column].format(row);
      labels[row].push_back(column == "location" ? location_label(code) : code);
    }
  }
  return labels;
}

}  // namespace hubtarget
