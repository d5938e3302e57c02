#include "commands.h"

#include <map>
#include <set>

namespace hubtarget::cli {
namespace {

class Runner {
 public:
  Runner(Arguments& arguments, Terminal& terminal)
      : arguments_(arguments), terminal_(terminal), hub_(arguments.hub, arguments.hub_options) {}

  /// Call it before the command, so that a wrong path stops that before it writes.
  void check_outputs(const std::string& command) {
    if (command == "report" && arguments_.output.empty()) arguments_.output = "report.html";
    std::vector<std::string> inputs{
        arguments_.join.model_output, arguments_.score.forecasts.model_output,
        arguments_.score.outliers, arguments_.report.model_output, arguments_.report.outliers};
    // With --git-path, --from names a repository, of which only the history is read.
    if (arguments_.ingest.git_path.empty())
      inputs.insert(inputs.end(), arguments_.ingest.from.begin(), arguments_.ingest.from.end());
    hub_.check_output({.path = arguments_.output,
                       .dataset = command == "oracle" ? "oracle-output" : "",
                       .inputs = inputs});
    for (const auto& [flag, path] :
         {std::pair("--types", arguments_.types), std::pair("--markdown", arguments_.markdown),
          std::pair("--failures", arguments_.failures)})
      hub_.check_output({.path = path, .flag = flag, .inputs = inputs});
  }

  int update() { return summarise(hub_.update(ingest_options())); }
  int ingest() { return summarise(hub_.ingest(ingest_options())); }
  int amend() { return summarise(hub_.amend(arguments_.amend)); }
  int init() { return summarise(hub_.init(arguments_.init)); }
  int convert() { return summarise(hub_.convert(arguments_.convert)); }
  int dashboard() { return summarise(hub_.dashboard(arguments_.dashboard)); }

  int oracle() {
    // --format is the table's if there is one, and else the summary's.
    Summary summary;
    if (arguments_.output.empty()) {
      arguments_.format = arguments_.write.format;
      const std::set<std::string> summary_formats{"", "text", "json", "markdown"};
      if (!summary_formats.contains(arguments_.format)) {
        throw UsageError(
            "--format names a table's format, but there is no -o. For the summary, choose text, "
            "json or markdown.");
      }
      summary = hub_.oracle(arguments_.oracle);
    } else {
      write_parts(
          [&](const TableCallback& receive) { summary = hub_.oracle(arguments_.oracle, receive); });
    }
    summarise(summary);
    return arguments_.oracle.check && summary.changed ? 1 : 0;
  }

  int validate() {
    arguments_.validate.all_examples = !arguments_.failures.empty();
    const Validation result = hub_.validate(arguments_.validate);
    if (arguments_.format == "json") print(result.json());
    else if (arguments_.format == "github") print(result.github(arguments_.hub));
    else print(result.text(use_color()));
    if (!arguments_.failures.empty())
      result.failures().write(arguments_.failures, {.spreadsheet_safe = true});
    return result.ok() ? 0 : 1;
  }

  int get() {
    return write_parts([&](const TableCallback& receive) { hub_.get(arguments_.get, receive); });
  }
  int targets() {
    return write_parts(
        [&](const TableCallback& receive) { hub_.targets(arguments_.targets, receive); });
  }
  int join() {
    return write_parts([&](const TableCallback& receive) { hub_.join(arguments_.join, receive); });
  }
  int versions() {
    return write_parts(
        [&](const TableCallback& receive) { receive(hub_.versions(arguments_.versions)); });
  }
  int diff() {
    return write_parts([&](const TableCallback& receive) { receive(hub_.diff(arguments_.diff)); });
  }
  int revisions() {
    return write_parts(
        [&](const TableCallback& receive) { hub_.revisions(arguments_.revisions, receive); });
  }

  int score() {
    ScoreOptions& options = arguments_.score;
    const bool is_for_reading =
        stdout_is_terminal() && arguments_.output.empty() && arguments_.write.format.empty();
    if (!is_for_reading || !options.by.empty()) {
      return write_parts([&](const TableCallback& receive) { receive(hub_.score(options)); });
    }
    options.by = {"model_id"};
    return print(leaderboard(hub_.score(options)));
  }

  int explain() { return print(hub_.explain(arguments_.targets)); }

  int report() {
    print(hub_.report(arguments_.report));
    if (arguments_.output != "-" && !arguments_.quiet)
      terminal_.print("Wrote " + arguments_.output + ".\n");
    return 0;
  }

 private:
  const IngestOptions& ingest_options() {
    arguments_.ingest.confirm_attribute = terminal_.attribute_prompt();
    return arguments_.ingest;
  }

  int print(const std::string& text) {
    terminal_.end_progress();
    write_text(arguments_.output.empty() ? "-" : arguments_.output, text);
    return 0;
  }

  int summarise(const Summary& summary) {
    if (!arguments_.markdown.empty()) write_text(arguments_.markdown, summary.markdown());
    if (arguments_.format == "json") return print(summary.json());
    if (arguments_.format == "markdown") return print(summary.markdown());
    if (!arguments_.quiet) terminal_.print(summary.text());
    return 0;
  }

  int write_parts(const std::function<void(const TableCallback&)>& produce) {
    WriteOptions options = arguments_.write;
    const std::string path = arguments_.output.empty() ? "-" : arguments_.output;
    if (arguments_.output.empty() && options.format.empty() && stdout_is_terminal())
      options.format = "table";
    TableWriter writer(path, options);
    std::string types;
    produce([&](const Table& part) {
      if (path == "-" && stdout_is_terminal() && options.format != "table")
        terminal_.end_progress();
      writer.write(part);
      if (!types.empty()) return;
      for (const std::string& column : part.column_names())
        types += part.column_type(column) + "\n";
    });
    terminal_.end_progress();
    writer.finish();
    if (!arguments_.types.empty()) write_text(arguments_.types, types);
    return 0;
  }

  Arguments& arguments_;
  Terminal& terminal_;
  Hub hub_;
};

}  // namespace

int run(const std::string& command, Arguments& arguments, Terminal& terminal) {
  static const std::map<std::string, int (Runner::*)()> commands{
      {"update", &Runner::update},       {"ingest", &Runner::ingest},
      {"amend", &Runner::amend},         {"oracle", &Runner::oracle},
      {"validate", &Runner::validate},   {"init", &Runner::init},
      {"convert", &Runner::convert},     {"get", &Runner::get},
      {"versions", &Runner::versions},   {"diff", &Runner::diff},
      {"revisions", &Runner::revisions}, {"targets", &Runner::targets},
      {"explain", &Runner::explain},     {"join", &Runner::join},
      {"score", &Runner::score},         {"report", &Runner::report},
      {"dashboard", &Runner::dashboard}};
  terminal.attach(arguments.hub_options, arguments.quiet);
  Runner runner(arguments, terminal);
  runner.check_outputs(command);
  return (runner.*commands.at(command))();
}

}  // namespace hubtarget::cli
