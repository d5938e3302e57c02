#include "evaluate/outliers.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

File find_list(const OpenHub& hub, const std::string& path) {
  std::error_code unknown;
  const bool is_of_machine =
      std::filesystem::exists(path, unknown) || path.starts_with('/') || path.starts_with("..");
  if (!is_of_machine) {
    if (const auto in_hub = hub.store.folder().file_at(path)) return *in_hub;
  }
  return File::given(path, limits::kTableBytes);
}

/// The columns of the list's header that are not among `used`, however they are spelled.
Names unused_outlier_columns(const RawTable& table, Names used) {
  std::ranges::transform(used, used.begin(), fold_name);
  Names unused = table.header();
  std::erase_if(unused,
                [&](const std::string& column) { return contains(used, fold_name(column)); });
  return unused;
}

/// The columns of the unit that the list lacks, and in which units can differ.
Names columns_left_open(const HubConfig& config, const Names& given) {
  Names open = without(config.time_series().unit, given);
  std::erase_if(open, [&](const std::string& column) {
    return column != config.time_series().date_column &&
           config.tasks().listed.at(column).size() < 2;
  });
  return open;
}

}  // namespace

Outliers::Outliers(const OpenHub& hub, const std::string& path)
    : Outliers(hub, find_list(hub, path)) {}

Outliers::Outliers(const OpenHub& hub, const File& file)
    : date_column_(hub.config.time_series().date_column) {
  const Tasks& tasks = hub.config.tasks();
  const RawTable table = RawTable::read(
      file, names_of(tasks.task_ids) + Names{date_column_, "date"}, {}, limits::kTableBytes);
  units_ = Frame(table.size());
  for (const Field& field : tasks.task_ids) {
    if (table.has(field.name)) {
      units_.set(field.name, table.get(field.name, field.type,
                                       {.listed = &tasks.listed.at(field.name).values()}));
    }
  }
  const std::string date_header = table.has(date_column_) ? date_column_ : "date";
  if (table.has(date_header)) units_.set(date_column_, table.get(date_header, Type::Date));
  if (units_.names().empty()) {
    fail_at(table.header_place(),
            "the outlier list has none of the unit's columns ({}). Name its columns so.",
            list_of(hub.config.time_series().unit));
  }

  const Names ignored = unused_outlier_columns(table, units_.names() + Names{date_header});
  if (ignored.empty()) return;
  const std::string sentence = fmt::format("{}: no task ID or date is named {}",
                                           table.header_place().text(), list_of(ignored));
  // An ignored column may be a misnamed one of the unit, without which each row covers too much.
  const Names open = columns_left_open(hub.config, units_.names());
  if (open.empty()) {
    hub.context.note(sentence + ", so that is ignored.");
  } else {
    hub.context.warn(
        fmt::format("{}, so each row covers every {}. Rename the columns that hold those.",
                    sentence, list_of(open)));
  }
}

std::vector<bool> Outliers::lists(Frame rows, const std::vector<Day>& dates) const {
  std::vector<bool> listed(rows.size());
  if (units_.size() == 0) return listed;
  rows.set(date_column_, Column::of_days(dates));
  const Rows matches = match_rows(rows.conform(units_.fields()), units_, units_.names());
  for (size_t row = 0; row < listed.size(); ++row) listed[row] = matches[row] != kNoRow;
  return listed;
}

}  // namespace hubtarget
