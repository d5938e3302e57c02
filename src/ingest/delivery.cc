#include "ingest/delivery.h"

#include <set>

#include "base/errors.h"
#include "base/input_limits.h"
#include "ingest/http.h"
#include "io/arrow_import.h"

namespace hubtarget {
namespace {

/// The one date in a file's name, written 2024-11-16, 2024_11_16 or 20241116.
Day date_in_name(const std::string& path) {
  const std::string name = std::filesystem::path(public_address(path)).filename();
  std::set<Day> dates;
  for (size_t at = 0; at < name.size(); ++at) {
    if (!is_digit(name[at]) || (at > 0 && is_digit(name[at - 1]))) continue;
    for (const size_t length : {8, 10}) {
      std::string text = name.substr(at, length);
      if (text.size() < length || (at + length < name.size() && is_digit(name[at + length])))
        continue;
      if (length == 8)
        text = fmt::format("{}-{}-{}", text.substr(0, 4), text.substr(4, 2), text.substr(6));
      std::ranges::replace(text, '_', '-');
      if (const auto day = parse_iso_date(text); day && civil(*day).year >= 1900)
        dates.insert(*day);
    }
  }
  if (dates.size() != 1)
    fail_usage("{}: its name has {}, so --as-of filename cannot date it. Give --as-of DATE.",
               printable(public_address(path)), dates.empty() ? "no date" : "several dates");
  return *dates.begin();
}

Day as_of_for(const IngestOptions& options, const std::string& path) {
  if (options.as_of.empty()) return kNoDay;
  return options.as_of == "filename" ? date_in_name(path)
         : options.as_of == "today"  ? today()
                                     : date_option("--as-of", options.as_of);
}

Delivery from_web(const std::string& address, const IngestOptions& options,
                  const Context& context) {
  const Day as_of = as_of_for(options, address);
  return Delivery::of(File::in_memory(public_address(address), download({address}, context)),
                      as_of);
}

std::vector<Delivery> from_git(const GitOrigin& origin, const IngestOptions& options,
                               const Context& context) {
  if (!options.as_of.empty())
    fail_usage("A git history dates its own versions. Leave --as-of out.");
  return git_deliveries(origin, context);
}

/// A repository that the definitions name is remote, or a folder of the hub.
GitOrigin declared_repository(GitOrigin origin, const OpenHub& hub) {
  const std::string& name = origin.repository;
  if (is_web_address(name) || name.starts_with("ssh://") || name.starts_with("git://") ||
      name.starts_with("git@"))
    return origin;
  const auto folder = hub.store.folder().find(name);
  if (!folder || !folder->is_folder)
    fail_data(
        "{}: the repository {} is neither an https or ssh address nor a folder of the hub. Correct "
        "it.",
        printable(hub.config.definitions_name()), quote(name));
  origin.repository = hub.store.folder().local_root().value_or("") / name;
  return origin;
}

}  // namespace

Delivery Delivery::of(const File& file, Day as_of) {
  return {file.name(), as_of, [file](const Names& wanted, const FormatOptions& format) {
            return RawTable::read(file, wanted, format, limits::kSourceBytes);
          }};
}

LocalInputs open_local_inputs(const IngestOptions& options) {
  LocalInputs inputs;
  for (const std::string& path : options.git_path.empty() ? options.from : Names()) {
    if (std::error_code unknown; std::filesystem::is_directory(path, unknown))
      fail_usage(
          "--from: {} is a folder. Name its files; or, if it is the hub, put it before --from; or, "
          "if it is a repository, give --git-path.",
          quote(path));
    if (!is_web_address(path) && !inputs.contains(path))
      inputs.emplace(path, File::given(path, limits::kSourceBytes));
  }
  return inputs;
}

std::vector<Delivery> find_deliveries(const OpenHub& hub, const IngestOptions& options,
                                      const SourceDefinition& source, const LocalInputs& inputs) {
  const Context& context = hub.context;
  if (options.table != nullptr) {
    if (!options.from.empty()) fail_usage("Give either a table or files, not both.");
    const auto reader = open_stream(options.table);
    const RawTable table = RawTable::read(*reader, "the table", reader->column_names());
    return {
        {"the table", as_of_for(options, "the table"),
         [table](const Names&, const FormatOptions& format) { return table.with_format(format); }}};
  }
  if (!options.git_path.empty()) {
    if (options.from.size() != 1) fail_usage("--git-path needs --from with one repository.");
    return from_git({options.from[0], options.git_path}, options, context);
  }
  std::vector<Delivery> deliveries;
  for (const std::string& path : options.from) {
    deliveries.push_back(is_web_address(path)
                             ? from_web(path, options, context)
                             : Delivery::of(inputs.at(path), as_of_for(options, path)));
  }
  if (!deliveries.empty()) return deliveries;
  if (source.git) return from_git(declared_repository(*source.git, hub), options, context);
  if (source.epidata)
    return epidata_deliveries(*source.epidata, as_of_for(options, "the Epidata API"), context);
  if (!source.url.empty()) return {from_web(source.url, options, context)};
  if (source.file.empty())
    fail_usage(
        "Say where the release is with --from, or give the source a `file`, `url`, `git` or "
        "`epidata` in the definitions.");
  const auto file = hub.store.folder().file_at(source.file);
  if (!file)
    fail_environment("{}: the hub has no such file. Correct the source's `file`, or give --from.",
                     printable(source.file));
  return {Delivery::of(*file, as_of_for(options, source.file))};
}

}  // namespace hubtarget
