#pragma once

#include <array>

#include "base/context.h"
#include "config/definitions.h"
#include "config/task_matcher.h"
#include "storage/dataset.h"
#include "storage/transaction.h"

namespace hubtarget {

inline const char* const kTasksPath = "hub-config/tasks.json";
inline const char* const kTargetDataPath = "hub-config/target-data.json";
inline const char* const kDefinitionsPath = "hub-config/target-definitions.yml";

/// A hub for the length of one command, locked if it is local.
///
/// Each part is read when it is first asked for, so that a command is not stopped by a fault in a
/// file that it does not need. Ask for a part once before using it from other threads.
class OpenHub {
 public:
  OpenHub(const std::string& address, const HubOptions& options, Access access);

  const Context& context() const { return context_; }
  const Folder& folder() const { return *folder_; }
  const Tasks& tasks() const;
  const TaskMatcher& matcher() const;
  /// Nothing if the hub has no target-data.json.
  const std::optional<TargetDataConfig>& config() const;
  const Dataset& dataset(DatasetKind kind) const;
  /// Declared, inferred from the stored dataset, or else what a new dataset would have.
  const Schema& schema(DatasetKind kind) const;
  /// What `schema` would be without target-data.json.
  Schema inferred_schema(DatasetKind kind) const;
  /// As `schema`, in the order and under the names of the stored dataset's first file.
  Schema stored_schema(DatasetKind kind) const;
  /// The schema of a time series that has a date column; otherwise throws DataError.
  const Schema& time_series() const;
  const Definitions& definitions() const;

  /// The definitions file's name in messages, its place on disk, and its text if it exists.
  std::string definitions_name() const;
  std::filesystem::path definitions_path() const;
  const std::optional<std::string>& definitions_text() const;

  /// These two change what later calls return, and end the life of the earlier definitions.
  void adopt_schema(const Schema& time_series);
  void adopt_definitions(std::string text);

  /// Requires Access::Write.
  std::unique_ptr<Transaction> begin() const {
    return std::make_unique<Transaction>(folder_->local_root().value_or(""), context_);
  }
  /// Changes whenever the config that types the time series does.
  size_t config_stamp() const;

 private:
  std::optional<std::string> read(const std::string& path, int64_t limit) const;

  Context context_;
  std::shared_ptr<const Folder> folder_;
  std::optional<HubLock> lock_;
  mutable std::optional<Tasks> tasks_;
  mutable std::optional<TaskMatcher> matcher_;
  mutable std::optional<std::optional<TargetDataConfig>> config_;
  mutable std::array<std::optional<Dataset>, 2> datasets_;
  mutable std::array<std::optional<Schema>, 2> schemas_;
  mutable std::optional<std::optional<std::string>> definitions_text_;
  mutable std::optional<Definitions> definitions_;
  mutable size_t tasks_hash_ = 0;
  mutable size_t config_hash_ = 0;
};

/// The task IDs that can be strata of a time series: not those of rounds, horizons, scenarios or
/// dates.
Names likely_strata(const Tasks& tasks);

}  // namespace hubtarget
