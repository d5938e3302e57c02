// A synthetic hub's config and history as values, for tests that touch no disk.
#pragma once

#include <map>

#include "ingest/version_edit.h"

namespace hubtarget::test {

/// A Saturday, and the Wednesday after it. Weeks count from 0.
Day week(int number);
Day wednesday(int number);

/// For each location, its values from week `first` on.
struct Counts {
  std::map<std::string, Numbers> by_location;
  int first = 0;
  bool operator==(const Counts&) const = default;
};
std::ostream& operator<<(std::ostream& out, const Counts& counts);

/// Has the weekly target `cases`, in the locations A, B, C and US.
class MemoryHub {
 public:
  /// `sources` is that section of the definitions, in one line.
  explicit MemoryHub(const std::string& sources = "{}");

  const HubConfig& config() const { return config_; }
  History& history() { return history_; }

  /// Adds rows with no entry, as a script would.
  void store(Day version, const Counts& counts);
  Release release(const std::string& source, Day day, const Counts& counts) const;
  /// Plans a version as an update does, and applies the edit to the history and its log.
  VersionEdit apply(Day version, const std::vector<const Release*>& releases,
                    const PlanInputs& inputs = {});
  VersionEdit deliver(const std::string& source, Day day, const Counts& counts,
                      const PlanInputs& inputs = {});

  SeriesId series(const std::string& location) const;
  /// The rows of that very version, each location's in the order of their dates.
  Counts version(Day day) const;

 private:
  Frame rows_of(Day version, const Counts& counts) const;

  std::unique_ptr<Folder> folder_;
  Context context_{HubOptions{.threads = 1}};
  HubConfig config_;
  History history_;
  /// An edit refers to its releases.
  std::deque<Release> releases_;
};

}  // namespace hubtarget::test
