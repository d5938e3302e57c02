// Finds and reads a hub's forecasts, one submission at a time.
#pragma once

#include "base/pipeline.h"
#include "storage/open_hub.h"
#include "storage/partition_path.h"
#include "table/filter.h"

namespace hubtarget {

/// The rows of model output or scores that have this `output_type`.
Rows rows_of_type(const Frame& rows, OutputType type);

/// A hub's forecasts: a folder for each model with a file for each round, or one table in memory.
class ModelOutput {
 public:
  /// Lists the files that can pass the options' filter. Reads none. The arguments must outlive it.
  ModelOutput(const OpenHub& hub, const JoinOptions& options);

  /// `model_id`, the task IDs, `output_type`, `output_type_id` and `value`.
  Fields fields() const { return fields_of(specs_); }
  const Filter& filter() const { return filter_; }
  /// Every model that has files, whatever the filter.
  const Names& models() const { return models_; }
  /// The dates with which the files' names begin, sorted.
  Names rounds() const;
  bool empty() const { return files_.empty() && options_.table == nullptr; }

  /// Gives `work` the filtered rows of each submission, whole, on all cores. What it returns runs
  /// in order. A file that cannot be read is a DataError, unless the options say to skip it.
  void read(const std::function<Finish(const Frame&)>& work) const;

 private:
  struct Part {
    FolderEntry entry;
    Partition partition;
  };
  /// One file, or the hive partitions of one model and round.
  struct Submission {
    std::vector<Part> parts;
    /// Empty if only the files' columns say.
    std::string model;
    /// kNoDay if the name does not begin with a date.
    Day round;
  };
  const Folder& folder() const { return elsewhere_ ? *elsewhere_ : hub_.store.folder(); }
  void list_files();
  /// Whether the filter may keep a row of a file with this model, which may be empty, and path.
  bool can_pass(const std::string& model, const Partition& partition) const;
  /// A `model` that is not empty replaces any that the file gives.
  Frame read_part(TableReader& reader, const std::string& file, const std::string& model,
                  const Partition& partition) const;
  Frame read_rows(const Submission& submission) const;
  /// Numbers the samples, and applies the filter.
  Frame finish(const Frame& rows) const;
  /// The filtered rows of the table in memory.
  Frame read_table() const;
  void read_files(const std::function<Finish(const Frame&)>& work) const;

  const OpenHub& hub_;
  const JoinOptions& options_;
  ColumnSpecs specs_;
  Filter filter_;
  /// Set if the model output is outside the hub.
  std::shared_ptr<const Folder> elsewhere_;
  std::vector<Submission> files_;
  Names models_;
  /// Whether there is any file, counting those that the filter leaves out.
  bool has_files_ = false;
};

}  // namespace hubtarget
