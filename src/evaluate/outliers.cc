#include "evaluate/outliers.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

File find_list(const OpenHub& hub, const std::string& path) {
  std::error_code unknown;
  const auto in_hub =
      std::filesystem::exists(path, unknown) || path.starts_with('/') || path.starts_with("..")
          ? std::nullopt
          : hub.store.folder().file_at(path);
  return in_hub ? *in_hub : File::given(path, limits::kTableBytes);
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
    if (table.has(field.name))
      units_.set(field.name, table.get(field.name, field.type,
                                       {.listed = &tasks.listed.at(field.name).values()}));
  }
  if (table.has(date_column_) || table.has("date"))
    units_.set(date_column_,
               table.get(table.has(date_column_) ? date_column_ : "date", Type::Date));
  if (units_.names().empty()) {
    fail_at(table.header_place(),
            "the outlier list has none of the unit's columns ({}). Name its columns so.",
            list_of(hub.config.time_series().unit));
  }
  Names used = units_.names() + Names{table.has(date_column_) ? date_column_ : "date"};
  std::ranges::transform(used, used.begin(), fold_name);
  Names ignored = table.header();
  std::erase_if(ignored,
                [&](const std::string& column) { return contains(used, fold_name(column)); });
  if (ignored.empty()) return;
  const std::string sentence = fmt::format("{}: no task ID or date is named {}",
                                           table.header_place().text(), list_of(ignored));
  Names open = without(hub.config.time_series().unit, units_.names());
  std::erase_if(open, [&](const std::string& column) {
    return column != date_column_ && tasks.listed.at(column).size() < 2;
  });
  if (open.empty()) hub.context.note(sentence + ", so that is ignored.");
  else
    hub.context.warn(
        fmt::format("{}, so each row covers every {}. Rename the columns that hold those.",
                    sentence, list_of(open)));
}

std::vector<bool> Outliers::lists(Frame rows, const std::vector<Day>& dates) const {
  std::vector<bool> listed(rows.size());
  if (units_.size() == 0) return listed;
  const Rows matches =
      match_rows(rows.set(date_column_, Column::of_days(dates)).conform(units_.fields()), units_,
                 units_.names());
  for (size_t row = 0; row < listed.size(); ++row) listed[row] = matches[row] >= 0;
  return listed;
}

}  // namespace hubtarget
