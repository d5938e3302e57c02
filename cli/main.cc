// The command line: its commands, their help, and the flags that only shape what is printed. The
// flags of the library's options are in flags.h, and what each command does is in commands.cc.
#include <CLI/CLI.hpp>

#include "commands.h"
#include "completion.h"
#include "flags.h"
#include "platform/platform.h"

namespace hubtarget::cli {
namespace {

using Strings = std::vector<std::string>;

/// Adds one condition of --where. The first `=` ends the key, so a value may hold any character.
void add_condition(const std::string& condition, Where& where) {
  size_t sign = condition.find('=');
  if (sign == std::string::npos) sign = condition.find_first_of("<>");
  if (sign == std::string::npos) {
    throw UsageError(
        "--where takes COLUMN=VALUE, such as --where location=25, or in quotes another "
        "comparison, such as --where 'horizon>=1'.");
  }
  if (condition.compare(sign, 2, "<>") == 0)
    throw UsageError("--where has no <>. Write != instead.");
  std::string key = condition.substr(0, sign);
  const bool continues_comparison = key.ends_with('!') || key.ends_with('<') || key.ends_with('>');
  const bool is_equality = condition[sign] == '=' && !continues_comparison;
  // A key of `Where` ends with its comparison, unless that is equality.
  if (!is_equality) key += condition[sign];
  where[key].push_back(condition.substr(sign + 1));
}

/// One command's flags. It is the `Flags` of flags.h.
class Command {
 public:
  /// `options` are the command's own among `arguments`.
  template <class Options>
  Command(CLI::App& app, Arguments& arguments, Options& options, const std::string& name,
          const std::string& purpose, const std::string& example)
      : command_(app.add_subcommand(name, purpose)), arguments_(arguments) {
    command_->footer("Example:\n  hubtarget " + name + " " + example);
    command_
        ->add_option("HUB", arguments.hub, "A folder, or an s3:// or gs:// address (default: .)")
        ->type_name("");
    group_ = "Hub";
    declare(*this, arguments.hub_options);
    flag("-q,--quiet", arguments.quiet, "Print only warnings and errors");
    group_ = "Options";
    declare(*this, options);
  }

  template <class T>
  CLI::Option* value(const char* name, T& field, const char* type, const char* help) {
    return command_->add_option(name, field, help)->type_name(type)->group(group_);
  }
  template <class T>
  CLI::Option* repeated(const char* name, std::vector<T>& field, const char* type,
                        const char* help) {
    return value(name, field, type, help)->allow_extra_args(false);
  }
  template <class T>
  void list(const char* name, std::vector<T>& field, const char* type, const char* help) {
    repeated(name, field, type, help)->delimiter(',');
  }
  void flag(const std::string& name, bool& field, const char* help) {
    command_->add_flag(name, field, help)->group(group_);
  }
  void negated(const std::string& name, bool& field, const char* help) {
    flag(name + "{false}", field, help);
  }
  void pairs(const std::string& name, std::map<std::string, std::string>& field, const char* help) {
    const auto add_all = [name, &field](const Strings& given) {
      for (const std::string& pair : given) {
        const size_t sign = pair.find('=');
        if (sign == std::string::npos ||
            !field.emplace(pair.substr(0, sign), pair.substr(sign + 1)).second)
          throw UsageError(name + " takes COLUMN=VALUE, once for each column.");
      }
    };
    command_->add_option_function<Strings>(name, add_all, help)
        ->type_name("COLUMN=VALUE")
        ->group(group_)
        ->allow_extra_args(false);
  }
  void where(Where& field) {
    Strings& conditions = arguments_.where;
    repeated("--where", conditions, "COLUMN=VALUE",
             "Only these rows; also != < <= > >=. Repeats of = are OR within a column");
    command_->final_callback([&field, &conditions] {
      for (const std::string& condition : conditions) add_condition(condition, field);
    });
  }

  void prints_as(const Strings& formats, const char* help) {
    value("--format", arguments_.format, "", help)->check(CLI::IsMember(formats));
  }
  void prints_summary() {
    prints_as({"text", "json", "markdown"}, "Print the summary so, on standard output unless text");
  }
  void prints_table(const char* formats = "csv, parquet, jsonl, arrow or table") {
    group_ = "Output";
    value("-o,--output", arguments_.output, "FILE",
          "Write a table by its extension, or CSV to standard output for -");
    value("--format", arguments_.write.format, "NAME", formats);
    flag("--spreadsheet-safe", arguments_.write.spreadsheet_safe,
         "In CSV, put ' before text that begins like a formula");
    flag("--empty-nulls", arguments_.write.empty_nulls,
         "In CSV, leave nulls empty instead of writing NA");
    value("--types", arguments_.types, "FILE", "Also write each column's R type, one to a line");
    group_ = "Options";
  }

 private:
  CLI::App* command_;
  Arguments& arguments_;
  std::string group_;
};

void add_administration(CLI::App& app, Arguments& arguments) {
  Command update(app, arguments, arguments.ingest, "update",
                 "Add a release, derive the oracle, validate, and write only if all is well",
                 "--from releases/admissions-2025-02-12.csv --as-of 2025-02-12");
  Command ingest(app, arguments, arguments.ingest, "ingest", "Add releases to the time series",
                 "--source admissions --as-of filename --from releases/*.csv");
  Command amend(app, arguments, arguments.amend, "amend",
                "Remove or relabel stored rows, and all that was made from them",
                "--where as_of=2025-01-15 --remove --dry-run");
  for (Command* command : {&update, &ingest, &amend}) {
    command->prints_summary();
    command->value("--markdown", arguments.markdown, "FILE",
                   "Also write the summary as Markdown, for a pull request");
  }
  Command(app, arguments, arguments.oracle, "oracle",
          "Derive the oracle output from the time series", "--as-of 2025-01-08 -o oracle.parquet")
      .prints_table("With -o, the table's format; else the summary's: text, json or markdown");
  Command validate(app, arguments, arguments.validate, "validate",
                   "Check the config and both datasets", "--strict --format github");
  validate.prints_as({"text", "json", "github"}, "How to print the result");
  validate.value("--failures", arguments.failures, "FILE", "Write every failing row to this table");
  Command(app, arguments, arguments.init, "init",
          "Write target-data.json and a starter definitions file", "--dry-run")
      .prints_summary();
  Command(app, arguments, arguments.convert, "convert",
          "Change a dataset's layout, and repair its form",
          "--layout partitioned --dataset time-series")
      .prints_summary();
}

void add_history(CLI::App& app, Arguments& arguments) {
  Command(app, arguments, arguments.get, "get", "Print the time series as it was known",
          "--as-of 2025-01-08 --where location=25")
      .prints_table();
  Command(app, arguments, arguments.versions, "versions",
          "List each version by target, with what it changed", "--where location=25")
      .prints_table();
  Command(app, arguments, arguments.diff, "diff", "Compare two versions",
          "--before 2025-01-01 --after 2025-01-08 --summary")
      .prints_table();
  Command(app, arguments, arguments.revisions, "revisions", "Show how values settle",
          "--completeness --settle-days 28")
      .prints_table();
}

void add_evaluation(CLI::App& app, Arguments& arguments) {
  Command(app, arguments, arguments.targets, "targets",
          "Print every task whose outcome is known, with that outcome", "--where location=25")
      .prints_table();
  Command(app, arguments, arguments.targets, "explain",
          "Print each target's specification, or how one value came about",
          "--where 'target=wk inc hosp' --where location=25 --where target_end_date=2025-01-04")
      .value("-o,--output", arguments.output, "FILE", "Write the Markdown here");
  Command(app, arguments, arguments.join, "join",
          "Print model output with oracle_value beside value",
          "--where output_type=quantile -o joined.parquet")
      .prints_table();
  Command(app, arguments, arguments.score, "score", "Score model output",
          "--by model_id --baseline demo-baseline")
      .prints_table();
  Command(app, arguments, arguments.report, "report",
          "Write one HTML page on the hub's target data", "-o report.html")
      .value("-o,--output", arguments.output, "FILE", "The page (default: report.html)");
  Command(app, arguments, arguments.dashboard, "dashboard",
          "Write the data files of the hub's hubverse dashboard",
          "--config dashboard -o dashboard-data")
      .prints_summary();
}

std::vector<CommandFlags> flags_of(const CLI::App& app) {
  std::vector<CommandFlags> commands;
  for (const CLI::App* command : app.get_subcommands({})) {
    CommandFlags& entry = commands.emplace_back(CommandFlags{command->get_name(), {}});
    for (const CLI::Option* option : command->get_options())
      entry.flags.insert(entry.flags.end(), option->get_lnames().begin(),
                         option->get_lnames().end());
  }
  return commands;
}

int parse_and_run(int argc, char** argv, Terminal& terminal) {
  CLI::App app("The observed data of a hubverse forecast hub: versioned, validated and scored.",
               "hubtarget");
  app.set_version_flag("--version", std::string("hubtarget ") + version());
  app.require_subcommand(0, 1);
  app.footer("`hubtarget COMMAND --help` describes a command.");
  Arguments arguments;
  add_administration(app, arguments);
  add_history(app, arguments);
  add_evaluation(app, arguments);
  std::string shell;
  CLI::App* completion = app.add_subcommand("completion", "Print a shell completion script");
  completion->footer("Example:\n  hubtarget completion bash")
      ->add_option("SHELL", shell)
      ->required()
      ->check(CLI::IsMember({"bash", "zsh", "fish"}));
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (app.get_subcommands().empty()) throw UsageError(app.help());
  if (!completion->parsed()) return run(app.get_subcommands()[0]->get_name(), arguments, terminal);
  write_text("-", completion_script(shell, flags_of(app)));
  return 0;
}

}  // namespace
}  // namespace hubtarget::cli

int main(int argc, char** argv) {
  using hubtarget::cli::Terminal;
  hubtarget::platform::tune_allocator();
  Terminal terminal;
  try {
    return hubtarget::cli::parse_and_run(argc, argv, terminal);
  } catch (const hubtarget::Error& error) {
    terminal.error(error.what());
    Terminal::honour_interrupt();
    return error.exit_status();
  } catch (const std::bad_alloc&) {
    terminal.error("There is not enough memory.");
  } catch (const std::exception& error) {
    terminal.error(std::string("hubtarget has a bug; please report it: ") + error.what());
  }
  return 3;
}
