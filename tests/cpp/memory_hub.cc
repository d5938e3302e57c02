#include "memory_hub.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ostream>

#include "ingest/apply_edit.h"

namespace hubtarget::test {
namespace {

const char* const kTasks = R"({"rounds": [{
  "round_id_from_variable": true, "round_id": "reference_date", "model_tasks": [{
    "task_ids": {"reference_date": {"optional": ["2025-01-04"]}, "horizon": {"optional": [0]},
                 "target": {"optional": ["cases"]}, "location": {"optional": ["A", "B", "C", "US"]},
                 "target_end_date": {"optional": ["2025-01-04"]}},
    "output_type": {"median": {"value": {"type": "double"}}},
    "target_metadata": [{"target_id": "cases", "target_keys": {"target": "cases"},
      "target_type": "continuous", "is_step_ahead": true, "time_unit": "week"}]}]}]})";

const char* const kTargetData = R"({
  "schema_version": "https://example.org/v6.0.0/target-data-schema.json",
  "observable_unit": ["target_end_date", "location", "target"],
  "date_col": "target_end_date", "time-series": {"versioned": true}})";

class MemoryFolder final : public Folder {
 public:
  explicit MemoryFolder(std::map<std::string, std::string> files) : files_(std::move(files)) {}

  std::optional<std::filesystem::path> local_root() const override { return std::nullopt; }
  std::optional<FolderEntry> find(const std::string& path) const override {
    if (!files_.contains(path)) return std::nullopt;
    return FolderEntry{.path = path};
  }
  std::vector<FolderEntry> list(const std::string& /*path*/, bool /*recursive*/) const override {
    return {};
  }
  File file(const FolderEntry& entry) const override {
    return File::in_memory(entry.path, files_.at(entry.path));
  }

 private:
  std::map<std::string, std::string> files_;
};

}  // namespace

Day week(int number) { return make_day(2025, 1, 4).value_or(kNoDay) + 7 * number; }
Day wednesday(int number) { return week(number) + 4; }

std::ostream& operator<<(std::ostream& out, const Counts& counts) {
  return out << fmt::format("{}", counts.by_location);
}

MemoryHub::MemoryHub(const std::string& sources)
    : folder_(std::make_unique<MemoryFolder>(std::map<std::string, std::string>{
          {kTasksPath, kTasks},
          {kTargetDataPath, kTargetData},
          {kDefinitionsPath, "version: 1\nsources: " + sources}})),
      config_(*folder_, context_, nullptr),
      history_(config_.time_series(), {}) {}

Frame MemoryHub::rows_of(Day version, const Counts& counts) const {
  const Schema& schema = config_.time_series();
  std::vector<Values> rows;
  for (const auto& [location, values] : counts.by_location) {
    int number = counts.first;
    for (const double value : values) {
      rows.push_back(
          {Value(version), Value("cases"), Value(location), Value(week(number++)), Value(value)});
    }
  }
  const Names columns{"as_of", "target", "location", "target_end_date", "observation"};
  return Frame::of(schema.fields(columns), rows).conform(schema.fields());
}

void MemoryHub::store(Day version, const Counts& counts) {
  history_.add(history_.prepare({.rows = rows_of(version, counts)}));
}

Release MemoryHub::release(const std::string& source, Day day, const Counts& counts) const {
  const Schema& schema = config_.time_series();
  const SourceDefinition* declared = source_named(config_, source);
  Release release{.source = std::make_shared<const SourceDefinition>(
                      declared != nullptr ? *declared : SourceDefinition()),
                  .as_of = day,
                  .target = "cases",
                  .from = {source + ".csv"},
                  .rows = rows_of(day, counts),
                  .partial_totals = PartialTotals::none(schema)};
  release.series = distinct_rows(release.rows.select(schema.series_columns()));
  return release;
}

VersionEdit MemoryHub::apply(Day version, const std::vector<const Release*>& releases,
                             const PlanInputs& inputs) {
  const Accounts accounts(config_, history_, "cases", Accounts::Copies::Trusted);
  VersionEdit edit = plan_version(accounts, version, releases, inputs);
  apply_edit(config_, "cases", edit, history_);
  return edit;
}

VersionEdit MemoryHub::deliver(const std::string& source, Day day, const Counts& counts,
                               const PlanInputs& inputs) {
  return apply(day, {&releases_.emplace_back(release(source, day, counts))}, inputs);
}

SeriesId MemoryHub::series(const std::string& location) const {
  return history_.find_series(rows_of(kNoDay, {{{location, {0}}}}))[0];
}

Counts MemoryHub::version(Day day) const {
  const TargetHistory target(config_, history_, "cases");
  const VersionRows rows(target, day);
  Counts counts;
  for (const VersionRows::Series& series : rows.series()) {
    Numbers& values = counts.by_location[target.keys_of({series.id})["location"].format(0)];
    for (size_t row = series.begin; row < series.end; ++row)
      values.push_back(rows.observation(row));
  }
  return counts;
}

}  // namespace hubtarget::test
