#include "storage/scan.h"

#include "base/errors.h"
#include "io/formats/parquet_reader.h"

namespace hubtarget {
namespace {

const char* const kAdvice = "Correct it; `hubtarget validate` lists every fault.";

}  // namespace

/// Makes the jobs of a scan, file by file. Only one thread at a time is in `next`, but its jobs run
/// beside it, so each has its own copy of what it needs to know about its file.
class Scan::Scanner {
 public:
  Scanner(const OpenHub& hub, const Dataset& dataset, const Schema& schema,
          const ScanOptions& options, const std::function<Finish(Batch)>& work)
      : hub_(hub),
        schema_(schema),
        options_(options),
        work_(work),
        files_(options.files.value_or(dataset.all_files())),
        step_("Reading " + name_of(dataset.kind)),
        fields_(options.columns.empty() ? schema.fields() : schema.fields(options.columns)) {}

  Job next() {
    while (true) {
      try {
        if (reader_) {
          if (auto decode = reader_->next(specs_, skip_test())) return batch_job(std::move(decode));
          reader_.reset();
        }
        if (opened_ == files_.size()) return nullptr;
        hub_.context.progress(step_, static_cast<int64_t>(opened_), std::ssize(files_));
        ++opened_;
        if (Job header = open(current_file())) return header;
      } catch (const DataError& error) {
        if (!options_.report) throw;
        reader_.reset();
        return report_job({&current_file(), PlacedError::of(error)});
      }
    }
  }

 private:
  const DataFile& current_file() const { return *files_[opened_ - 1]; }

  Finish report(FileReport file) const {
    return [this, file = std::move(file)] { options_.report(file); };
  }

  /// A job with no work but to report in its turn.
  Job report_job(FileReport file) const {
    return [finish = report(std::move(file))] { return finish; };
  }

  SkipTest skip_test() const {
    if (!options_.skip) return nullptr;
    return [this](const PossibleValues& in_file) { return skips(in_file); };
  }

  /// Asks the caller's test about the current file, whose path may settle a column. `in_file` is
  /// empty before the file is opened.
  bool skips(const PossibleValues& in_file) const {
    return options_.skip([&](const ColumnSpec& wanted) -> std::optional<Values> {
      const ColumnSpec& spec = *bound_.find(wanted.name);
      if (const auto path = path_value(current_file().partition, spec)) {
        if (!path->problem.empty()) return std::nullopt;
        return Values{path->value};
      }
      if (!in_file) return std::nullopt;
      return in_file(spec);
    });
  }

  /// Sets `reader_` if the file's rows are to be read. Returns the job that reports on the file, if
  /// reports are wanted.
  Job open(const DataFile& file) {
    bound_ = schema_;
    if (options_.skip && skips(/*in_file=*/nullptr)) return nullptr;
    reader_ = open_reader(file);
    bind_columns(file);
    Names lacking = lacking_stored_columns(bound_);
    if (schema_.kind == DatasetKind::Oracle) lacking = without(lacking, {"as_of"});
    if (!options_.report) {
      if (lacking.empty()) return nullptr;
      const int64_t header_line = file.is_parquet ? 0 : 1;
      fail_at({file.entry.path, header_line}, "it has no column {}.{} Its columns must be {}.",
              quote(lacking[0]), did_you_mean(lacking[0], bound_.unexpected),
              list_of(names_of(schema_.fields())));
    }
    Job header = report_job({.file = &file, .columns = reader_->columns(), .schema = bound_});
    const bool lacks_key = !without(lacking, {schema_.value_column()}).empty();
    if (lacks_key) reader_.reset();
    return header;
  }

  std::unique_ptr<TableReader> open_reader(const DataFile& file) {
    const Folder& folder = options_.folder != nullptr ? *options_.folder : hub_.store.folder();
    // The cache reads a chunk once more if it is new, which in a bucket would be a request more.
    const bool shares_chunks = file.is_parquet && files_.size() > 1 && folder.local_root();
    if (shares_chunks) return open_parquet(folder.file(file.entry), chunks_);
    return file.open(folder);
  }

  /// Finds each wanted column in the open file, in its path, or in both.
  void bind_columns(const DataFile& file) {
    const Names in_file = reader_->column_names();
    bound_.bind(in_file + without(keys_of_partition(file.partition), in_file), hub_.config.tasks());
    specs_.clear();
    path_values_.clear();
    for (const Field& field : fields_) {
      const ColumnSpec& spec = *bound_.find(field.name);
      if (contains(in_file, spec.stored_name())) {
        specs_.push_back(spec);
        specs_.back().notes_spelling =
            options_.report && (spec.type == Type::Integer || spec.type == Type::Logical);
      }
      if (auto value = path_value(file.partition, spec)) path_values_.push_back(std::move(*value));
    }
  }

  Job batch_job(TableReader::Decode decode) const {
    return [this, decode = std::move(decode), path_values = path_values_,
            file = &current_file()]() -> Finish {
      Batch batch;
      try {
        batch = decode();
      } catch (const DataError& error) {
        if (!options_.report) throw;
        return report({file, PlacedError::of(error)});
      }
      add_path_values(batch, path_values);
      batch.rows = batch.rows.conform(fields_);
      if (!options_.report) batch.require_clean(kAdvice);
      return work_(std::move(batch));
    };
  }

  const OpenHub& hub_;
  const Schema& schema_;
  const ScanOptions& options_;
  const std::function<Finish(Batch)>& work_;
  std::vector<const DataFile*> files_;
  std::string step_;
  Fields fields_;
  size_t opened_ = 0;
  ChunkCache chunks_;

  // These four are of the current file.
  std::unique_ptr<TableReader> reader_;
  Schema bound_;
  ColumnSpecs specs_;
  std::vector<PathValue> path_values_;
};

Scan::Scan(const OpenHub& hub, const Dataset& dataset, const Schema& schema,
           const ScanOptions& options, const std::function<Finish(Batch)>& work)
    : context_(hub.context),
      scanner_(std::make_unique<Scanner>(hub, dataset, schema, options, work)) {
  if (!options.report) dataset.require_readable();
}

Scan::~Scan() = default;

void Scan::read_until(const std::atomic<bool>& enough) {
  run_in_order(context_, [&]() -> Job {
    if (enough) return nullptr;
    return scanner_->next();
  });
}

void scan(const OpenHub& hub, const Dataset& dataset, const Schema& schema,
          const ScanOptions& options, const std::function<Finish(Batch)>& work) {
  const std::atomic<bool> never = false;
  Scan(hub, dataset, schema, options, work).read_until(never);
}

void scan(const OpenHub& hub, DatasetKind kind, const ScanOptions& options,
          const std::function<Finish(Batch)>& work) {
  scan(hub, hub.store.dataset(kind), hub.config.schema(kind), options, work);
}

StoredRows StoredRows::read(const OpenHub& hub, DatasetKind kind) {
  StoredRows stored(hub.config.schema(kind));
  if (hub.store.dataset(kind).exists()) {
    scan(hub, kind, {}, [&](Batch batch) -> Finish {
      return [&stored, batch = std::move(batch)] { stored.add(batch); };
    });
  }
  stored.seal();
  return stored;
}

void StoredRows::add(Batch batch) {
  if (size() + batch.rows.size() > INT32_MAX)
    fail_at({batch.start.file}, "the dataset has too many rows to hold in memory.");
  builder_.add(std::exchange(batch.rows, Frame()));
  ends_.push_back(size());
  batches_.push_back(std::move(batch));
}

void StoredRows::seal() { rows_ = builder_.finish(); }

StoredRows::RowInBatch StoredRows::locate(size_t row) const {
  HUBTARGET_DEBUG_ASSERT(!ends_.empty() && row < ends_.back());
  const size_t batch = std::ranges::upper_bound(ends_, row) - ends_.begin();
  const size_t first_row = batch == 0 ? 0 : ends_[batch - 1];
  return {batches_[batch], row - first_row};
}

Place StoredRows::place(size_t row) const {
  const RowInBatch found = locate(row);
  return found.batch.place(found.index);
}

int64_t StoredRows::position(size_t row) const {
  const RowInBatch found = locate(row);
  return found.batch.position(found.index);
}

Column StoredRows::files() const {
  Values names;
  Codes codes;
  for (size_t batch = 0; batch < batches_.size(); ++batch) {
    names.emplace_back(batches_[batch].start.file);
    codes.resize(ends_[batch], static_cast<int32_t>(batch));
  }
  return Column::recode(Type::Text, names, std::move(codes));
}

Names lacking_stored_columns(const Schema& bound) {
  if (bound.kind != DatasetKind::TimeSeries) return bound.missing;
  return without(bound.missing, bound.extra_columns());
}

void require_versions(const Batch& batch) {
  if (!batch.rows.has("as_of")) return;
  const Rows undated = batch.rows["as_of"].rows_where(&Value::is_null);
  if (!undated.empty()) {
    fail_at(batch.place(undated[0]),
            "as_of is empty, so the row belongs to no version. Give it its date.");
  }
}

}  // namespace hubtarget
