#include "synthetic_hub.h"

#include <fmt/format.h>

#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <sstream>

namespace hubtarget::test {
namespace {

std::string in_quotes(const std::string& text, char escape) {
  std::ostringstream out;
  out << std::quoted(text, '"', escape);
  return out.str();
}

std::string listed(const std::vector<std::string>& values) {
  std::string items;
  for (const std::string& value : values)
    items += (items.empty() ? "" : ",") + in_quotes(value, '\\');
  return R"({"optional": [)" + items + "]}";
}

std::string model_task(const std::string& target) {
  return fmt::format(
      R"({{"task_ids": {{"reference_date": {0}, "horizon": {{"optional": [0]}}, "target": {1},
                         "location": {2}, "target_end_date": {0}}},
           "output_type": {{"median": {{"value": {{"type": "double"}}}}}},
           "target_metadata": [{{"target_id": "{3}", "target_keys": {{"target": "{3}"}},
             "target_type": "continuous", "is_step_ahead": true, "time_unit": "week"}}]}})",
      listed(kWeeks), listed({target}), listed(kLocations), target);
}

}  // namespace

std::ostream& operator<<(std::ostream& out, const Row& row) {
  const std::string line = as_csv({row}, true);
  return out << line.substr(line.find('\n') + 1);
}

SyntheticHub::SyntheticHub() {
  std::string pattern = std::filesystem::temp_directory_path() / "hubtarget-test-XXXXXX";
  if (::mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("no temporary folder");
  path_ = pattern;
  write(
      "hub-config/tasks.json",
      R"({"rounds": [{"round_id_from_variable": true, "round_id": "reference_date", "model_tasks": [)" +
          model_task(kTargets[0]) + "," + model_task(kTargets[1]) + "]}]}");
  write("hub-config/target-data.json",
        R"({"schema_version": "https://example.org/v6.0.0/target-data-schema.json",
            "observable_unit": ["target_end_date", "location", "target"],
            "date_col": "target_end_date", "time-series": {"versioned": true}})");
}

SyntheticHub::~SyntheticHub() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string SyntheticHub::write(const std::string& name, const std::string& text) const {
  std::filesystem::create_directories((path_ / name).parent_path());
  std::ofstream(path_ / name) << text;
  return path_ / name;
}

IngestOptions SyntheticHub::release(const RowSet& rows, const std::string& as_of) const {
  RowSet own;
  for (const Row& row : rows) {
    if (row.as_of == as_of) own.insert(row);
  }
  return {.from = {write("release.csv", as_csv(own, false))}, .as_of = as_of, .force = true};
}

std::string as_csv(const RowSet& rows, bool versioned) {
  std::string text =
      std::string(versioned ? "as_of," : "") + "target,location,target_end_date,observation\n";
  for (const Row& row : rows) {
    text += fmt::format("{}{},{},{},{}\n", versioned ? row.as_of + "," : "", row.target,
                        in_quotes(row.location, '"'), row.date,
                        row.observation ? fmt::format("{}", *row.observation) : "NA");
  }
  return text;
}

RowSet rows_of(const Table& table) {
  RowSet rows;
  for (size_t i = 0; i < table.num_rows(); ++i) {
    rows.insert({table.text(i, "as_of").value(), table.text(i, "target").value(),
                 table.text(i, "location").value(), table.text(i, "target_end_date").value(),
                 table.number(i, "observation")});
  }
  if (rows.size() != table.num_rows()) throw std::runtime_error("a row repeats");
  return rows;
}

}  // namespace hubtarget::test
