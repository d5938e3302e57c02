#include "commands.h"

#include <map>

namespace hubtarget::cli {
namespace {

/// The first `=` ends the key, so a value may hold any character.
Where parse_where(const std::vector<std::string>& filters) {
  Where where;
  for (const std::string& filter : filters) {
    const size_t equals = filter.find('=');
    const size_t last = equals != std::string::npos ? equals : filter.find_first_of("<>");
    if (last == std::string::npos) {
      throw UsageError(
          "--where takes COLUMN=VALUE, such as --where location=25, or in quotes another "
          "comparison, such as --where 'horizon>=1'.");
    }
    if (filter.compare(last, 2, "<>") == 0)
      throw UsageError("--where has no <>. Write != instead.");
    const bool is_equality =
        last == equals && (last == 0 || filter.find_first_of("!<>", last - 1) != last - 1);
    where[filter.substr(0, is_equality ? last : last + 1)].push_back(filter.substr(last + 1));
  }
  return where;
}

class Runner {
 public:
  Runner(Arguments& arguments, Terminal& terminal)
      : arguments_(arguments),
        terminal_(terminal),
        hub_(arguments.hub, arguments.hub_options),
        where_(parse_where(arguments.where)) {}

  int update() { return summarise(hub_.update(ingest_options())); }
  int ingest() { return summarise(hub_.ingest(ingest_options())); }
  int init() { return summarise(hub_.init(arguments_.init)); }
  int convert() { return summarise(hub_.convert(arguments_.convert)); }
  int dashboard() { return summarise(hub_.dashboard(arguments_.dashboard)); }

  int oracle() {
    // --format is the table's if there is one, and else the summary's.
    Summary summary;
    if (arguments_.output.empty()) {
      arguments_.format = arguments_.write.format;
      if (!arguments_.format.empty() && arguments_.format != "text" &&
          arguments_.format != "json" && arguments_.format != "markdown") {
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
    print(arguments_.format == "json"     ? result.json()
          : arguments_.format == "github" ? result.github(arguments_.hub)
                                          : result.text(use_color()));
    if (!arguments_.failures.empty())
      result.failures().write(arguments_.failures, {.spreadsheet_safe = true});
    return result.ok() ? 0 : 1;
  }

  int get() {
    return write_parts(
        [&](const TableCallback& receive) { hub_.get(filtered(arguments_.get), receive); });
  }
  int targets() {
    return write_parts(
        [&](const TableCallback& receive) { hub_.targets(filtered(arguments_.targets), receive); });
  }
  int join() {
    return write_parts([&](const TableCallback& receive) {
      hub_.join(filtered(arguments_.score.forecasts), receive);
    });
  }
  int versions() {
    return write_parts([&](const TableCallback& receive) { receive(hub_.versions({where_})); });
  }
  int diff() {
    return write_parts(
        [&](const TableCallback& receive) { receive(hub_.diff(filtered(arguments_.diff))); });
  }
  int revisions() {
    return write_parts([&](const TableCallback& receive) {
      hub_.revisions(filtered(arguments_.revisions), receive);
    });
  }

  int score() {
    ScoreOptions& options = arguments_.score;
    filtered(options.forecasts);
    if (!stdout_is_terminal() || !arguments_.output.empty() || !arguments_.write.format.empty() ||
        !options.by.empty()) {
      return write_parts([&](const TableCallback& receive) { receive(hub_.score(options)); });
    }
    options.by = {"model_id"};
    return print(leaderboard(hub_.score(options)));
  }

  int explain() { return print(hub_.explain(filtered(arguments_.targets))); }

  int report() {
    if (arguments_.output.empty()) arguments_.output = "report.html";
    print(hub_.report(filtered(arguments_.report)));
    if (arguments_.output != "-" && !arguments_.quiet)
      terminal_.print("Wrote " + arguments_.output + ".\n");
    return 0;
  }

 private:
  template <class Options>
  const Options& filtered(Options& options) const {
    options.where = where_;
    return options;
  }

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
  Where where_;
};

}  // namespace

int run(const std::string& command, Arguments& arguments, Terminal& terminal) {
  static const std::map<std::string, int (Runner::*)()> commands{
      {"update", &Runner::update},   {"ingest", &Runner::ingest},
      {"oracle", &Runner::oracle},   {"validate", &Runner::validate},
      {"init", &Runner::init},       {"convert", &Runner::convert},
      {"get", &Runner::get},         {"versions", &Runner::versions},
      {"diff", &Runner::diff},       {"revisions", &Runner::revisions},
      {"targets", &Runner::targets}, {"explain", &Runner::explain},
      {"join", &Runner::join},       {"score", &Runner::score},
      {"report", &Runner::report},   {"dashboard", &Runner::dashboard}};
  terminal.attach(arguments.hub_options, arguments.quiet);
  Runner runner(arguments, terminal);
  return (runner.*commands.at(command))();
}

}  // namespace hubtarget::cli
