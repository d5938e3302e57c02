#include "ingest/staging.h"

#include "base/errors.h"
#include "validate/dataset_checks.h"

namespace hubtarget {
namespace {

Names series_order(const HubConfig& config) {
  const Schema& schema = config.time_series();
  return without(schema.sort_columns(config.tasks()), {schema.date_column});
}

DatasetEdit versioned_edit(const OpenHub& hub, const UpdatePlan& plan, const Frame& last_stored) {
  const Names keys = series_order(hub.config);
  std::vector<Frame> parts = plan.added;
  std::erase_if(parts, [](const Frame& part) { return part.size() == 0; });
  std::vector<Frame> first_rows{last_stored};
  for (const Frame& part : parts) first_rows.push_back(part.select(keys).take(Rows{0}));
  // Each part is sorted, and is of one version and target, so only the parts need sorting.
  const Rows order = order_rows(Frame::concat(first_rows));
  // `last_stored` is the first of these rows, if there is one. All sort after it if it stays first.
  const bool at_end = last_stored.size() == 1 && order[0] == 0;
  std::vector<Frame> sorted{Frame::empty(hub.config.time_series().fields())};
  for (const size_t row : order) {
    const bool is_part = row >= last_stored.size();
    if (is_part) sorted.push_back(parts[row - last_stored.size()]);
  }
  std::vector<std::function<Frame()>> added;
  if (!parts.empty()) added.emplace_back([rows = Frame::concat(sorted)] { return rows; });
  return edit_series(hub, Frame::concat(plan.removed), added, at_end);
}

/// Edits of an unversioned time series follow one another, so the history has their sum.
DatasetEdit unversioned_edit(const OpenHub& hub, const UpdatePlan& plan, const History& edited) {
  const Schema& schema = hub.config.time_series();
  std::vector<Frame> parts;
  for (const Frame& part : plan.removed + plan.added)
    parts.push_back(distinct_rows(part.select(schema.series_columns())));
  const Frame touched = Frame::concat(parts);
  const PerSeries<bool> is_touched = edited.mask_of(edited.find_series(touched));
  const VersionId version = edited.find_version(kUnversioned);
  Cells cells;
  for (const UnitId unit : edited.all_units()) {
    if (is_touched[edited.series_of(unit)] && edited.holds(version, unit)) cells.add(version, unit);
  }

  const StoredRows stored = StoredRows::read(hub, DatasetKind::TimeSeries);
  const Frame kept =
      stored.rows().take(unmatched(match_rows(stored.rows(), touched, touched.names())));
  const Frame rows = Frame::concat({kept, edited.rows(cells)});
  return edit_rows(hub, DatasetKind::TimeSeries, stored,
                   sort_by(rows, schema.sort_columns(hub.config.tasks())));
}

}  // namespace

Frame last_series(const HubConfig& config, const History& stored) {
  const Schema& schema = config.time_series();
  const Names keys = series_order(config);
  if (!schema.versioned() || stored.versions().empty()) return Frame::empty(schema.fields(keys));
  const VersionId newest = stored.versions().back();
  const SeriesIds in_newest = stored.all_series().where(
      [&](SeriesId series) { return stored.newest_version(series, kLatest) == newest; });
  Frame series = stored.series().take(as_rows(in_newest));
  series.set("as_of", Column::constant(Type::Date, Value(stored.day_of(newest)), series.size()));
  return series.select(keys).take(Rows{order_rows(series.select(keys)).back()});
}

DatasetEdit edit_for(const OpenHub& hub, const UpdatePlan& plan, const History& edited,
                     const Frame& last_stored) {
  if (plan.added.empty()) return {};
  if (hub.config.time_series().versioned()) return versioned_edit(hub, plan, last_stored);
  return unversioned_edit(hub, plan, edited);
}

void require_writable_log(const OpenHub& hub) {
  if (const std::string& obstacle = hub.store.log().obstacle; !obstacle.empty())
    fail_at({kDeliveryLogPath}, "{} Nothing was written.", obstacle);
}

bool stage_log(const OpenHub& hub, const std::string& text, Transaction* transaction) {
  const DeliveryLog& stored = hub.store.log();
  if (text.empty() || (stored.exists && text == stored.text())) return false;
  if (const size_t damaged = stored.damaged_lines.size(); damaged > 0) {
    hub.context.note(fmt::format("{}: left out {} that cannot be read.", kDeliveryLogPath,
                                 count_of(static_cast<int64_t>(damaged), "line")));
  }
  if (transaction != nullptr) {
    OutputFile file = transaction->create(kDeliveryLogPath);
    file.write(text);
    file.close();
  }
  return true;
}

Findings check_oracle(const OpenHub& hub, const OracleRewrite& oracle) {
  const ValidateOptions options;
  DatasetChecks checks(hub, DatasetKind::Oracle, options, &hub.config.definitions());
  // The stored rows of a target that has left tasks.json are kept, with a warning of their own.
  const Frame& rows = oracle.rows();
  const Rows listed = matched(hub.config.tasks().targets_of(rows));
  checks.check_oracle(listed.size() == rows.size() ? rows : rows.take(listed));
  return findings_of(checks.finish(), "The oracle");
}

}  // namespace hubtarget
