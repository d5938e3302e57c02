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

void stage_export_file(Transaction& transaction, const std::string& path, const Frame& rows) {
  OutputFile output = transaction.create(path);
  const auto writer = path.ends_with(".csv") ? csv_writer(std::move(output), {})
                                             : parquet_writer(std::move(output));
  writer->write(rows);
  writer->finish();
}

void warn_of_loss(const std::string& name, const ExportFile& file, const Context& context) {
  if (!file.stored_rows || file.difference.empty()) return;
  const double fewest_quiet_rows = (1 - kQuietLoss) * static_cast<double>(*file.stored_rows);
  if (file.rows.size() == 0) {
    context.warn(
        fmt::format("{}: the export {} has no rows, so this file is left as it is. Load its data, "
                    "or check its `filter`.",
                    printable(file.path), quote(name)));
  } else if (!file.is_comparable || file.is_dated) {
    context.warn(fmt::format("{}: an earlier file of this name is replaced: {}.",
                             printable(file.path), file.difference));
  } else if (static_cast<double>(file.rows.size()) < fewest_quiet_rows) {
    context.warn(
        fmt::format("{}: it had {}, and gets {}. To keep rows that the hub's dataset lacks, give "
                    "the export {} an `upsert`.",
                    printable(file.path), count_of(*file.stored_rows, "row"),
                    with_commas(std::ssize(file.rows)), quote(name)));
  }
}

}  // namespace

ExportRewrite::ExportRewrite(const OpenHub& hub, const History* history, const Frame* oracle,
                             Names inputs, std::map<DatasetKind, ChangedPast> past)
    : hub_(hub),
      inputs_(std::move(inputs)),
      past_(std::make_unique<const std::map<DatasetKind, ChangedPast>>(std::move(past))) {
  const std::filesystem::path root = local_root_of(hub);
  for (const auto& [name, table] : hub.config.definitions().tables) {
    for (const LookupTable::Part& part : table.parts()) inputs_.push_back(root / part.path);
  }
  for (const ExportDefinition& definition : hub.config.definitions().exports) {
    try {
      if (definition.dataset == DatasetKind::Oracle && oracle != nullptr) {
        add_files(definition, export_rows(hub.config, definition, *oracle));
      } else if (definition.dataset == DatasetKind::TimeSeries && history != nullptr) {
        add_files(definition, export_rows(hub.config, definition, *history));
      }
    } catch (const DataError& error) {
      faults_.push_back(
          fmt::format("{} So the export {} cannot be made.", error.what(), quote(definition.name)));
    }
  }
}

bool ExportRewrite::spares_input(const ExportDefinition& definition,
                                 const std::string& path) const {
  if (!is_among(inputs_, local_root_of(hub_) / path)) return false;
  hub_.context.warn(fmt::format("{}: this run reads it, so the export {} does not replace it.",
                                printable(path), quote(definition.name)));
  return true;
}

void ExportRewrite::add_files(const ExportDefinition& definition, ExportRows made) {
  for (const std::string& warning : made.warnings) hub_.context.warn(warning);
  const auto past = past_->find(definition.dataset);
  const bool is_amended = past != past_->end() && past->second.is_amended;
  if (is_amended && !definition.upsert.empty() &&
      !take_back_upserts(definition, past->second, made)) {
    hub_.context.warn(
        fmt::format("The export {} gives no rows of the data as they were, so its `upsert` may "
                    "keep amended ones. Look through its file.",
                    quote(definition.name)));
  }
  for (const ExportFile& file : export_files(hub_.store.folder(), definition, made)) {
    if (!file.difference.empty() && spares_input(definition, file.path)) continue;
    // The user has asked for what an amendment takes from a file, even if that is all.
    const bool is_asked_for = is_amended && file.is_comparable &&
                              (file.rows.size() > 0 || had_rows(definition, past->second));
    if (!is_asked_for) warn_of_loss(definition.name, file, hub_.context);
    Entry& entry = entries_.emplace_back(Entry::of(definition.name, file));
    if (is_asked_for && file.stored_rows && !file.difference.empty())
      entry.status = Status::Replaced;
  }
  if (is_amended && is_dated(definition) && !hub_.config.time_series().versioned()) {
    hub_.context.warn(
        fmt::format("An unversioned hub has no past, so only the dated file of the export {} that "
                    "has its last date is made anew. The older ones may keep amended rows.",
                    quote(definition.name)));
  }
  if (past != past_->end()) add_past_files(definition, past->second);
}

void ExportRewrite::add_past_files(const ExportDefinition& definition, const ChangedPast& past) {
  Names left;
  for (const PastFile& file : past_files(hub_.store.folder(), definition, past)) {
    hub_.context.check_interrupt();
    Entry entry{definition.name, file.path, Status::Removed};
    const std::optional<ExportFile> made = file.make ? std::optional(file.make()) : std::nullopt;
    if (made && made->difference.empty()) continue;
    if (file.held == PastFile::Held::Foreign || (!made && file.held != PastFile::Held::Own)) {
      left.push_back(file.path);
      continue;
    }
    if (spares_input(definition, file.path)) continue;
    if (made) {
      if (file.held == PastFile::Held::Alike) warn_of_loss(definition.name, *made, hub_.context);
      entry = Entry::of(definition.name, *made);
      entry.rows = [make = file.make] { return make().rows; };
    }
    entry.is_past = true;
    entries_.push_back(std::move(entry));
  }
  if (left.empty()) return;
  hub_.context.warn(fmt::format(
      "The data have changed for {} of the export {} that the hub did not make as it is now. Such "
      "a file is left alone, so correct or remove it if it is wrong too: {}.",
      count_of(std::ssize(left), "dated file"), quote(definition.name), list_of(left)));
}

/// An empty table does not take the place of a file.
ExportRewrite::Entry ExportRewrite::Entry::of(const std::string& name, const ExportFile& file) {
  Status status = file.stored_rows ? Status::Replaced : Status::Added;
  if (file.difference.empty()) status = Status::Unchanged;
  if (file.rows.size() == 0) status = Status::Empty;
  return {name, file.path, status, std::ssize(file.rows), [rows = file.rows] { return rows; }};
}

bool ExportRewrite::write(Transaction* transaction) const {
  for (const Entry& entry : entries_) {
    if (transaction == nullptr || !entry.changes()) continue;
    if (entry.status == Status::Removed) transaction->remove(entry.path);
    else stage_export_file(*transaction, entry.path, entry.rows());
  }
  return std::ranges::any_of(entries_, &Entry::changes);
}

Names ExportRewrite::past_paths() const {
  Names paths;
  for (const Entry& entry : entries_) {
    if (entry.is_past) paths.push_back(entry.path);
  }
  return paths;
}

std::string ExportRewrite::summarise(Summary& summary) const {
  constexpr std::array kWords{"empty", "unchanged", "added", "replaced", "removed"};
  std::vector<Values> rows;
  for (const Entry& entry : entries_) {
    rows.push_back({Value(entry.name), Value(entry.path),
                    Value(kWords.at(static_cast<size_t>(entry.status))), Value::count(entry.size)});
  }
  const Fields fields{{"export"}, {"file"}, {"status"}, {"rows", Type::Integer}};
  summary.sections.push_back({"exports", "Exports", Table(Frame::of(fields, rows))});
  const int64_t removed = std::ranges::count(entries_, Status::Removed, &Entry::status);
  const int64_t written = std::ranges::count_if(entries_, &Entry::changes) - removed;
  std::string sentences;
  if (written > 0)
    sentences = fmt::format(" The exports have {}.", count_of(written, "new or changed file"));
  if (removed > 0)
    sentences += fmt::format(" The exports lose {}.", count_of(removed, "dated file"));
  return sentences;
}

}  // namespace hubtarget
