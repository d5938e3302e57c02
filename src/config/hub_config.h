// Everything that a hub's config files say, as one immutable value.
#pragma once

#include <filesystem>

#include "base/context.h"
#include "config/definitions/definitions.h"
#include "config/hubverse/paths.h"
#include "config/hubverse/task_matcher.h"

namespace hubtarget {

/// No answer ever changes, and any thread may ask at any time. A file is read when it is first
/// needed, so that a command is not stopped by a fault in a file that it does not use. Copies share
/// what has been read, and references stay valid as long as any copy lives.
class HubConfig {
 public:
  /// The schema of a stored dataset, or nothing if the hub has none. It is asked for only in a hub
  /// with no target-data.json.
  using InferSchema = std::function<std::optional<Schema>(DatasetKind, const Tasks&)>;

  /// `folder` and `context` must outlive it.
  HubConfig(const Folder& folder, const Context& context, InferSchema infer_stored);

  const Tasks& tasks() const;
  const TaskMatcher& matcher() const;
  /// Nothing if the hub has no target-data.json.
  const std::optional<TargetDataConfig>& target_data() const;
  /// Declared, inferred from the stored dataset, or else what a new dataset would have.
  const Schema& schema(DatasetKind kind) const;
  /// What `schema` would be without target-data.json.
  Schema inferred_schema(DatasetKind kind) const;
  /// The schema of a time series that has a date column; otherwise throws DataError.
  const Schema& time_series() const;
  /// Its series columns that are no target columns.
  Names strata() const { return without(time_series().series_columns(), tasks().target_columns); }
  const Definitions& definitions() const;
  /// That of admin.json, or else UTC: with a warning, if it is there and cannot be used.
  const TimeZone& time_zone() const;

  /// The two files as they were read.
  const std::string& tasks_text() const;
  const std::optional<std::string>& target_data_text() const;

  /// The definitions file's name in messages, its place on disk, and its text if it exists.
  std::string definitions_name() const;
  std::filesystem::path definitions_path() const;
  const std::optional<std::string>& definitions_text() const;

  /// Changes whenever the config that types the time series does.
  size_t stamp() const;

  /// The config as it would be with another schema of the time series, or other definitions.
  HubConfig with_time_series(const Schema& schema) const;
  HubConfig with_definitions(const std::string& text) const;

 private:
  struct Files;
  struct Derived;
  HubConfig(std::shared_ptr<const Files> files, std::optional<Schema> time_series,
            std::optional<std::string> definitions_text);

  std::shared_ptr<const Files> files_;
  std::shared_ptr<const Derived> derived_;
};

/// The task IDs that can be strata of a time series: not those of rounds, horizons, scenarios or
/// dates.
Names likely_strata(const Tasks& tasks);

}  // namespace hubtarget
