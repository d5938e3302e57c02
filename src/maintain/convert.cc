// The `convert` command: repairs a hub's datasets, and writes them in another layout.
#include "base/errors.h"
#include "maintain/maintain.h"
#include "maintain/repairs.h"
#include "maintain/strays.h"
#include "storage/dataset_writer.h"
#include "storage/slice_reader.h"
#include "table/checksum.h"

namespace hubtarget {
namespace {

/// Arrow's name for the type in which hubtarget stores such a column.
std::string_view canonical_type(Type type) {
  switch (type) {
    case Type::Text: return "string";
    case Type::Integer: return "int32";
    case Type::Double: return "double";
    case Type::Date: return "date32[day]";
    case Type::Logical: break;
  }
  return "bool";
}

/// Whether a file has a column under an earlier name or, in Parquet, in another type than ours.
bool has_irregular_column(const FileReport& report) {
  for (const ColumnSpec& spec : report.schema.columns) {
    if (!spec.stored_as.empty()) return true;
    const auto column = std::ranges::find(report.columns, spec.stored_name(), &StoredColumn::name);
    if (!report.file->is_parquet || column == report.columns.end()) continue;
    if (column->physical_type != canonical_type(spec.type) || !column->text_form.empty())
      return true;
  }
  return false;
}

const Dataset& readable_dataset(const OpenHub& hub, DatasetKind kind) {
  hub.store.dataset(kind).require_readable();
  return hub.store.dataset(kind);
}

/// The conversion of one dataset. About three slices of it are in memory at most: the one that is
/// being written, the next, and the rows that `SliceReader` has met before their turn.
class Conversion {
 public:
  Conversion(const OpenHub& hub, DatasetKind kind, const ConvertOptions& options)
      : hub_(hub),
        options_(options),
        old_(readable_dataset(hub, kind)),
        schema_(hub.store.stored_schema(hub.config.schema(kind), hub.config.tasks())),
        layout_(new_layout()),
        is_malformed_(!old_.problems.empty()),
        slices_(
            hub, old_, schema_, [this](const FileReport& file) { inspect(file); },
            [this](const Batch& batch) { inspect(batch); }),
        repairs_(schema_, hub.config.tasks(), options.keep) {}

  /// Stages the new files if anything changes. With null it only finds out.
  void run(Transaction* transaction) {
    // Whether any row needs a repair is known only after a pass over them all.
    if (transaction == nullptr || !changes()) repair([](const Frame&) {});
    if (transaction == nullptr || !changes()) return;
    const DatasetWriter writer(hub_, schema_, layout_);
    writer.write_over(*transaction, old_, [this](const FrameSink& sink) { repair(sink); });
    verify(*transaction);
  }

  /// Before `run`, this may be false for want of knowledge.
  bool changes() const { return layout_ != old_.layout || is_malformed_ || repairs_.any(); }
  bool changes_path() const { return layout_.path(old_.kind) != old_.path; }

  Values outcome(bool had_strays) const {
    return {Value(old_.path),
            Value(changes() ? layout_.path(old_.kind) : old_.path),
            Value(changes() || had_strays ? "converted" : "unchanged"),
            Value::count(repaired_.rows),
            Value::count(repairs_.repeats),
            Value::count(std::ssize(dropped()))};
  }
  const std::vector<Values>& dropped() const { return repairs_.dropped; }

 private:
  Layout new_layout() const {
    Layout layout =
        Layout::chosen(options_.layout, schema_, hub_.config.tasks()).value_or(old_.layout);
    const bool keeps_keys = layout.kind == old_.layout.kind &&
                            options_.layout.partition_by.empty() &&
                            !old_.layout.partition_by.empty();
    if (keeps_keys) layout = old_.layout;
    // A key under an earlier name takes the schema's, as its column does.
    for (std::string& key : layout.partition_by) {
      const auto legacy = std::ranges::find(schema_.columns, key, &ColumnSpec::stored_as);
      if (legacy != schema_.columns.end()) key = legacy->name;
    }
    return layout;
  }

  /// Gives each slice to `sink`, while the next is read.
  void repair(const FrameSink& sink) {
    repairs_ = Repairs(schema_, hub_.config.tasks(), options_.keep);
    repaired_ = {};
    std::optional<Frame> next = next_slice();
    while (next) {
      const Frame rows = std::move(*next);
      // After an undecided conflict, the rest is read only to count the conflicts.
      const bool is_wanted = !repairs_.is_undecided();
      const auto read_next = [&] { next = next_slice(); };
      const auto write_this = [&] {
        if (is_wanted) sink(rows);
      };
      run_side_by_side(hub_.context, read_next, write_this);
    }
    warn_of_respellings();
    repairs_.require_decided();
    if (repaired_.rows == 0 && layout_.kind == Layout::Kind::Partitioned)
      fail_at({old_.path}, "it has no rows, so it cannot be partitioned. Choose another layout.");
  }

  /// Warns only once, although `repair` may run twice.
  void warn_of_respellings() {
    if (has_warned_) return;
    has_warned_ = true;
    for (const std::string& respelling : repairs_.respellings)
      hub_.context.warn(fmt::format("{}: {}, which it becomes.", printable(old_.path), respelling));
  }

  std::optional<Frame> next_slice() {
    std::optional<StoredRows> slice = slices_.next();
    if (!slice) return std::nullopt;
    Frame rows = repairs_.apply(*slice);
    slice.reset();
    repaired_.add(Checksum::of(rows));
    if (layout_ == old_.layout) return rows;
    return sort_by(std::move(rows), schema_.sort_columns(hub_.config.tasks()));
  }

  void verify(const Transaction& transaction) const {
    const auto staged = Folder::open(transaction.staging_root(), {});
    Checksum read_back;
    scan(hub_, Dataset::find(*staged, old_.kind), schema_, {.folder = staged.get()},
         [&](const Batch& batch) -> Finish {
           return [&read_back, part = Checksum::of(batch.rows)] { read_back.add(part); };
         });
    if (read_back == repaired_) return;
    fail_at({old_.path},
            "the converted rows do not read back as they were, so nothing was changed. Choose "
            "another layout.");
  }

  void inspect(const Batch& batch) {
    batch.require_clean("Correct it, or read the file as a release with `hubtarget ingest`.");
    if (!batch.loose.empty()) is_malformed_ = true;
  }

  void inspect(const FileReport& report) {
    if (report.unreadable) throw PlacedError(*report.unreadable);
    const std::string& path = report.file->entry.path;
    const Names lacking = lacking_stored_columns(report.schema);
    if (!lacking.empty()) {
      fail_at({path}, "it lacks {}, which cannot be made up. Correct the file or the config.",
              list_of(lacking));
    }
    if (!report.schema.unexpected.empty()) {
      fail_at({path},
              "converting would lose {}, which the config does not declare. Declare it in {}, or "
              "remove it.",
              list_of(report.schema.unexpected), kTargetDataPath);
    }
    if (!report.schema.missing.empty() || report.file->hides_compression(hub_.store.folder()) ||
        has_irregular_column(report)) {
      is_malformed_ = true;
    }
  }

  const OpenHub& hub_;
  const ConvertOptions& options_;
  const Dataset& old_;
  Schema schema_;
  Layout layout_;
  /// Whether the files, their columns or their spelling of numbers are not as hubtarget writes
  /// them.
  std::atomic<bool> is_malformed_;
  SliceReader slices_;
  Repairs repairs_;
  /// Of the rows that stay.
  Checksum repaired_;
  bool has_warned_ = false;
};

/// Of two datasets, one that the hub lacks is left out. If it lacks both, the first reports that.
std::vector<DatasetKind> datasets_to_convert(const OpenHub& hub, std::vector<DatasetKind> kinds) {
  const auto exists = [&](DatasetKind kind) { return hub.store.dataset(kind).exists(); };
  if (kinds.size() > 1 && std::ranges::any_of(kinds, exists))
    std::erase_if(kinds, std::not_fn(exists));
  return kinds;
}

std::string conversion_headline(const Summary& summary) {
  if (summary.written) return "Converted. The new files were read back and compared.";
  if (summary.changed) return "Dry run: nothing was written.";
  return "There is nothing to convert or repair.";
}

}  // namespace

Summary convert(const OpenHub& hub, const ConvertOptions& options) {
  if (!contains(Names{"", "first", "last", "none"}, options.keep))
    fail_usage("--keep is {}. Choose first, last or none.", quote(options.keep));
  const std::vector<DatasetKind> named = datasets_named(options.dataset);
  hub.config.tasks();  // A fault in tasks.json is reported before any in the datasets.
  const std::vector<DatasetKind> kinds = datasets_to_convert(hub, named);
  Summary summary;
  std::vector<Values> outcomes;
  std::vector<Values> dropped;
  const std::unique_ptr<Transaction> transaction = hub.store.begin();
  for (const DatasetKind kind : kinds) {
    Conversion conversion(hub, kind, options);
    const StrayFiles strays(hub, hub.store.dataset(kind));
    if (conversion.changes_path()) strays.require_none_kept(hub.store.dataset(kind));
    if (!options.dry_run) strays.move_out(*transaction);
    conversion.run(options.dry_run ? nullptr : transaction.get());
    summary.changed = summary.changed || conversion.changes() || !strays.empty();
    outcomes.push_back(conversion.outcome(!strays.empty()));
    dropped = std::move(dropped) + conversion.dropped();
  }
  // The copies of stray files are in place before target-data loses the originals.
  transaction->commit_with_last("target-data");
  summary.written = summary.changed && !options.dry_run;
  summary.headline = conversion_headline(summary);
  summary.sections = {{"datasets", "Datasets",
                       Table(Frame::of({{"from"},
                                        {"to"},
                                        {"status"},
                                        {"rows", Type::Integer},
                                        {"exact_repeats", Type::Integer},
                                        {"dropped", Type::Integer}},
                                       outcomes))},
                      {"dropped", "Conflicting rows that were dropped",
                       Table(Frame::of({{"place"}, {"row"}}, dropped))}};
  return summary;
}

}  // namespace hubtarget
