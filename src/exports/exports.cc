#include "exports/exports.h"

#include "base/errors.h"
#include "io/formats/frame_writer.h"

namespace hubtarget {
namespace {

/// The share of a file's rows that it may lose without a word.
constexpr double kQuietLoss = 0.1;

/// Whether a path of the hub is one of these files, under whatever name.
bool is_among(const Names& files, const std::filesystem::path& path) {
  return std::ranges::any_of(files, [&](const std::string& file) {
    std::error_code absent;
    return std::filesystem::equivalent(file, path, absent);
  });
}

/// Empty for a hub that is not on this machine.
std::filesystem::path local_root_of(const OpenHub& hub) {
  return hub.store.folder().local_root().value_or("");
}

void stage_export_file(Transaction& transaction, const ExportFile& file) {
  OutputFile output = transaction.create(file.path);
  const auto writer = file.path.ends_with(".csv") ? csv_writer(std::move(output), {})
                                                  : parquet_writer(std::move(output));
  writer->write(file.rows);
  writer->finish();
}

void warn_of_loss(const std::string& name, const ExportFile& file, const Context& context) {
  if (!file.stored_rows || file.difference.empty()) return;
  const double fewest_quiet_rows = (1 - kQuietLoss) * static_cast<double>(*file.stored_rows);
  if (file.rows.size() == 0) {
    context.warn(
        fmt::format("{}: the export {} has no rows, so this file is left as it is. Load its "
                    "data, or check its `filter`.",
                    printable(file.path), quote(name)));
  } else if (!file.is_comparable || file.is_dated) {
    context.warn(fmt::format("{}: an earlier file of this name is replaced: {}.",
                             printable(file.path), file.difference));
  } else if (static_cast<double>(file.rows.size()) < fewest_quiet_rows) {
    context.warn(
        fmt::format("{}: it had {}, and gets {}. To keep rows that the hub's dataset "
                    "lacks, give the export {} an `upsert`.",
                    printable(file.path), count_of(*file.stored_rows, "row"),
                    with_commas(std::ssize(file.rows)), quote(name)));
  }
}

}  // namespace

ExportRewrite::ExportRewrite(const OpenHub& hub, const History* history, const Frame* oracle,
                             Names inputs) {
  const std::filesystem::path root = local_root_of(hub);
  for (const auto& [name, table] : hub.config.definitions().tables) {
    for (const LookupTable::Part& part : table.parts()) inputs.push_back(root / part.path);
  }
  for (const ExportDefinition& definition : hub.config.definitions().exports) {
    try {
      if (definition.dataset == DatasetKind::Oracle && oracle != nullptr) {
        add_files(hub, definition, export_rows(hub.config, definition, *oracle), inputs);
      } else if (definition.dataset == DatasetKind::TimeSeries && history != nullptr) {
        add_files(hub, definition, export_rows(hub.config, definition, *history), inputs);
      }
    } catch (const DataError& error) {
      faults_.push_back(
          fmt::format("{} So the export {} cannot be made.", error.what(), quote(definition.name)));
    }
  }
}

void ExportRewrite::add_files(const OpenHub& hub, const ExportDefinition& definition,
                              const ExportRows& made, const Names& inputs) {
  for (const std::string& warning : made.warnings) hub.context.warn(warning);
  for (ExportFile& file : export_files(hub.store.folder(), definition, made)) {
    if (!file.difference.empty() && is_among(inputs, local_root_of(hub) / file.path)) {
      hub.context.warn(fmt::format("{}: this run reads it, so the export {} does not replace it.",
                                   printable(file.path), quote(definition.name)));
      continue;
    }
    warn_of_loss(definition.name, file, hub.context);
    entries_.push_back({definition.name, std::move(file)});
  }
}

const char* ExportRewrite::Entry::status() const {
  if (file.rows.size() == 0) return "empty";
  if (!is_written()) return "unchanged";
  return file.stored_rows ? "replaced" : "added";
}

bool ExportRewrite::write(Transaction* transaction) const {
  if (transaction != nullptr) {
    for (const Entry& entry : entries_) {
      if (entry.is_written()) stage_export_file(*transaction, entry.file);
    }
  }
  return std::ranges::any_of(entries_, &Entry::is_written);
}

std::string ExportRewrite::summarise(Summary& summary) const {
  std::vector<Values> rows;
  for (const Entry& entry : entries_) {
    rows.push_back({Value(entry.name), Value(entry.file.path), Value(entry.status()),
                    Value::count(std::ssize(entry.file.rows))});
  }
  const Fields fields{{"export"}, {"file"}, {"status"}, {"rows", Type::Integer}};
  summary.sections.push_back({"exports", "Exports", Table(Frame::of(fields, rows))});
  const int64_t changed = std::ranges::count_if(entries_, &Entry::is_written);
  if (changed == 0) return "";
  return fmt::format(" The exports have {}.", count_of(changed, "new or changed file"));
}

}  // namespace hubtarget
