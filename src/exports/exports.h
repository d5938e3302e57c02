// Brings a hub's exports up to date with datasets that are about to be written.
#pragma once

#include "base/option_spelling.h"
#include "exports/past_exports.h"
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
  /// `past` has the datasets whose past has changed.
  ExportRewrite(const OpenHub& hub, const History* history, const Frame* oracle, Names inputs = {},
                std::map<DatasetKind, ChangedPast> past = {});

  /// A sentence for each export that cannot be made.
  const Names& faults() const { return faults_; }
  /// Stages the files that differ, or with null only looks. Returns whether any does.
  bool write(Transaction* transaction) const;
  /// The files of past dates that change, in the order in which they must.
  Names past_paths() const;
  /// Adds the section `exports`. Returns a sentence with a space before it, or nothing.
  std::string summarise(Summary& summary) const;

 private:
  /// In the order of their words in the summary.
  enum class Status : uint8_t { Empty, Unchanged, Added, Replaced, Removed };
  struct Entry {
    std::string name;
    std::string path;
    Status status;
    int64_t size = 0;
    /// Those of a past date are made again when they are written, since there may be many.
    std::function<Frame()> rows;
    bool is_past = false;

    static Entry of(const std::string& name, const ExportFile& file);
    bool changes() const { return status > Status::Unchanged; }
  };

  /// These give the export's warnings and keep its files, but for those that would replace an
  /// input.
  void add_files(const ExportDefinition& definition, ExportRows made);
  void add_past_files(const ExportDefinition& definition, const ChangedPast& past);
  bool spares_input(const ExportDefinition& definition, const std::string& path) const;

  const OpenHub& hub_;
  Names inputs_;
  /// The entries of past dates refer to it, so it does not move.
  std::unique_ptr<const std::map<DatasetKind, ChangedPast>> past_;
  std::vector<Entry> entries_;
  Names faults_;
};

}  // namespace hubtarget
