// Brings a hub's exports up to date with datasets that are about to be written.
#pragma once

#include "base/option_spelling.h"
#include "exports/export_file.h"
#include "hubtarget/results.h"
#include "storage/open_hub.h"

namespace hubtarget {

/// What to do about `ExportRewrite::faults`.
inline std::string export_fault_advice() {
  return spell_options("To go on and leave the export as it is, give --force.");
}

class ExportRewrite {
 public:
  /// Makes the exports of the datasets that are not null, and gives their warnings. `history` must
  /// have `exported_extras`. No look-up table is replaced, and none of the files `inputs`.
  ExportRewrite(const OpenHub& hub, const History* history, const Frame* oracle, Names inputs = {});

  /// A sentence for each export that cannot be made.
  const Names& faults() const { return faults_; }
  /// Stages the files that differ, or with null only looks. Returns whether any does.
  bool write(Transaction* transaction) const;
  /// Adds the section `exports`. Returns a sentence with a space before it, or nothing.
  std::string summarise(Summary& summary) const;

 private:
  struct Entry {
    std::string name;
    ExportFile file;
    /// An empty table never takes the place of a file.
    bool is_written() const { return !file.difference.empty() && file.rows.size() > 0; }
    /// The word for it in the summary.
    const char* status() const;
  };

  /// Gives the export's warnings and keeps its files, but for those that would replace an input.
  void add_files(const OpenHub& hub, const ExportDefinition& definition, const ExportRows& made,
                 const Names& inputs);

  std::vector<Entry> entries_;
  Names faults_;
};

}  // namespace hubtarget
