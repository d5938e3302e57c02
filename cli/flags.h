// The flag for each field of the library's options. The command makes its flags and help from
// these, and the Python module its keywords, so a new option is declared here once.
//
// `Flags` has these methods, each of which takes the flag's name and its field:
//
//   value      one value, or for --from several
//   repeated   one value each time that it is given
//   list       the same, with commas between values too
//   flag       no value: it sets the field
//   negated    no value: it clears the field
//   pairs      COLUMN=VALUE each time that it is given
//   where      the conditions of --where, which needs no name
#pragma once

#include "hubtarget/options.h"

namespace hubtarget::cli {

inline const char* const kAsKnown = "Use the data as known on this day";
inline const char* const kDryRun = "Say what would change, and write nothing";
inline const char* const kOneDataset = "Only time-series or oracle-output";
inline const char* const kNewLayout = "For a new dataset: csv, parquet or partitioned";
inline const char* const kResolve =
    "What takes its newest version whole: series (default), row or target";
inline const char* const kBaseline = "Scale relative skill by this model's";
inline const char* const kMinShare = "Rank only models that forecast this share of the tasks";

template <class Flags>
void declare_layout(Flags& flags, LayoutOptions& options, const char* help) {
  flags.value("--layout", options.name, "NAME", help);
  flags.list("--partition-by", options.partition_by, "COLUMNS",
             "Partition by these (default: as_of, or else the target)");
}

template <class Flags, class Options>
void declare_model_output(Flags& flags, Options& options) {
  flags.value("--model-output", options.model_output, "DIR",
              "The model output, if it is not in the hub");
  flags.flag("--skip-unreadable", options.skip_unreadable, "Go on past files that cannot be read");
}

template <class Flags, class Options>
void declare_forecasts(Flags& flags, Options& options) {
  declare_model_output(flags, options);
  flags.flag("--skip-observed", options.skip_observed,
             "Leave out what was already observed at its round's deadline");
  flags.where(options.where);
}

template <class Flags>
void declare(Flags& flags, HubOptions& options) {
  flags.value("--definitions", options.definitions, "FILE",
              "Use this instead of hub-config/target-definitions.yml");
  flags.value("--threads", options.threads, "N", "Use at most N cores");
  flags.value("--endpoint", options.endpoint, "URL", "The server of a cloud hub");
  flags.value("--region", options.region, "NAME", "The region of an S3 hub");
  flags.flag("--credentials", options.credentials,
             "Use the usual cloud credentials, not anonymous access");
}

template <class Flags>
void declare(Flags& flags, FormatOptions& options) {
  flags.value("--encoding", options.encoding, "NAME", "Such as windows-1250");
  flags.value("--delimiter", options.delimiter, "CHAR", "Such as ; or tab");
  flags.value("--decimal", options.decimal, "MARK", "point or comma");
  flags.value("--date-order", options.date_order, "ORDER", "month-first, day-first or year-first");
  flags.value("--records", options.records, "PATH",
              "In JSON, the keys that lead to the records, such as data.rows");
}

template <class Flags>
void declare(Flags& flags, IngestOptions& options) {
  flags.value("--from", options.from, "SOURCE",
              "Files, HTTP(S) addresses, or - for standard input");
  flags.value("--source", options.source, "NAME", "The source in the definitions file");
  flags.value("--as-of", options.as_of, "DATE",
              "The day of release, today, or filename (default: as the source says)");
  flags.value("--target", options.target, "NAME", "The target of a release that names none");
  flags.value("--git-path", options.git_path, "PATH",
              "Read this file's history in the repository given by --from");
  flags.flag("--replace", options.replace,
             "Replace a stored version, within what the source covers");
  flags.flag("--force", options.force, "Accept a release that goes backwards or loses much");
  flags.flag("--strict", options.strict, "Stop at warnings about the new data too");
  flags.flag("--skip-refused", options.skip_refused,
             "Load the sound releases, and list the others");
  flags.repeated("--approve-attribute", options.approve_attribute, "NAME",
                 "Accept undated rows of this name, and record that");
  declare(flags, options.format);
  declare_layout(flags, options.layout, kNewLayout);
  flags.value("--report", options.report, "FILE",
              "Also write an HTML page with a chart of every series, even if they are refused");
  flags.flag("--dry-run", options.dry_run, kDryRun);
}

template <class Flags>
void declare(Flags& flags, AmendOptions& options) {
  flags.where(options.where);
  flags.flag("--remove", options.remove, "Remove those rows");
  flags.pairs("--set", options.set, "Give them this value instead, in any column but observation");
  flags.value("--source", options.source, "NAME", "Only rows that this source delivered");
  flags.flag("--dry-run", options.dry_run, kDryRun);
}

template <class Flags>
void declare(Flags& flags, OracleOptions& options) {
  flags.value("--as-of", options.as_of, "DATE", kAsKnown);
  flags.flag("--check", options.check, "Only compare with the stored oracle; exit 1 if it differs");
  flags.flag("--force", options.force, "Allow removing many stored rows");
  flags.flag("--dry-run", options.dry_run, kDryRun);
  declare_layout(flags, options.layout, kNewLayout);
}

template <class Flags>
void declare(Flags& flags, ValidateOptions& options) {
  flags.negated("--no-extra-dates", options.extra_dates,
                "Refuse time series dates that tasks.json lacks");
  flags.flag("--strict", options.strict, "Fail on warnings");
  flags.value("--dataset", options.dataset, "NAME", kOneDataset);
  flags.list("--skip", options.skip, "CHECKS", "Skip these checks");
}

template <class Flags>
void declare(Flags& flags, InitOptions& options) {
  flags.flag("--force", options.force, "Overwrite both files");
  flags.flag("--dry-run", options.dry_run, kDryRun);
}

template <class Flags>
void declare(Flags& flags, ConvertOptions& options) {
  declare_layout(flags, options.layout, "csv, parquet or partitioned (default: as it is)");
  flags.value("--dataset", options.dataset, "NAME", kOneDataset);
  flags.value("--keep", options.keep, "WHICH",
              "Of rows that conflict, keep the first, the last or none");
  flags.flag("--dry-run", options.dry_run, kDryRun);
}

template <class Flags>
void declare(Flags& flags, GetOptions& options) {
  flags.value("--as-of", options.as_of, "DATE", "As known on this day");
  flags.value("--round", options.round, "ID", "As known at this round's submission deadline");
  flags.value("--lag", options.lag, "DAYS", "Each value as known this long after its date");
  flags.flag("--all-versions", options.all_versions, "Every stored row");
  flags.value("--dataset", options.dataset, "NAME", "time-series (default) or oracle-output");
  flags.value("--resolve", options.resolve, "RULE", kResolve);
  flags.where(options.where);
  flags.value("--start", options.start, "DATE", "The first date of observation");
  flags.value("--end", options.end, "DATE", "The last date of observation");
  flags.list("--columns", options.columns, "COLUMNS", "Only these columns");
  flags.flag("--wide", options.wide, "A column for each target");
}

template <class Flags>
void declare(Flags& flags, VersionsOptions& options) {
  flags.where(options.where);
}

template <class Flags>
void declare(Flags& flags, DiffOptions& options) {
  flags.value("--before", options.before, "DATE",
              "The earlier day (default: the version before the later one)");
  flags.value("--after", options.after, "DATE", "The later day (default: the last version)");
  flags.value("--resolve", options.resolve, "RULE", kResolve);
  flags.value("--tolerance", options.tolerance, "X", "Ignore revisions up to this size");
  flags.flag("--summary", options.summary, "Count the changes by target");
  flags.where(options.where);
}

template <class Flags>
void declare(Flags& flags, RevisionsOptions& options) {
  flags.list("--by", options.by, "COLUMNS", "Summarise by these columns");
  flags.flag("--completeness", options.completeness,
             "The share of the final value known at each lag");
  flags.value("--outliers", options.outliers, "SPREAD",
              "List the units whose relative spread is at least this");
  flags.value("--within", options.within, "SHARE",
              "How near its latest a settled value stays (default: 0.2)");
  flags.value("--settle-days", options.settle_days, "DAYS",
              "Summaries leave out dates this recent (default: 60)");
  flags.where(options.where);
}

template <class Flags>
void declare(Flags& flags, TargetsOptions& options) {
  flags.value("--as-of", options.as_of, "DATE", kAsKnown);
  flags.where(options.where);
}

template <class Flags>
void declare(Flags& flags, JoinOptions& options) {
  declare_forecasts(flags, options);
  flags.value("--as-of", options.as_of, "DATE", kAsKnown);
}

template <class Flags>
void declare(Flags& flags, ScoreOptions& options) {
  declare(flags, options.forecasts);
  flags.list("--by", options.by, "COLUMNS",
             "Mean scores by these columns, not a row for each forecast");
  flags.value("--baseline", options.baseline, "MODEL", kBaseline);
  flags.value("--min-share", options.min_share, "SHARE", kMinShare);
  flags.flag("--pool-targets", options.pool_targets, "Average over targets too");
  flags.list("--coverage", options.coverage, "PERCENTS", "Interval coverages besides 50 and 90");
  flags.list("--scale", options.scale, "SCALES", "natural (default), log or sqrt");
  flags.value("--offset", options.offset, "X", "Add this before a log or square root");
  flags.flag("--energy", options.energy, "Score samples jointly over their compound task");
  flags.value("--outliers", options.outliers, "FILE", "Leave out the units in this table");
}

template <class Flags>
void declare(Flags& flags, ReportOptions& options) {
  declare_forecasts(flags, options);
  flags.value("--baseline", options.baseline, "MODEL", kBaseline);
  flags.value("--outliers", options.outliers, "FILE",
              "Mark these units, and leave them out of the scores");
  flags.value("--min-share", options.min_share, "SHARE", kMinShare);
  flags.value("--max-rounds", options.max_rounds, "N",
              "Draw the forecasts of the last N rounds (default: 4)");
  flags.value("--max-models", options.max_models, "N",
              "Draw the forecasts of N models (default: 6)");
}

template <class Flags>
void declare(Flags& flags, DashboardOptions& options) {
  flags.value("--config", options.config, "DIR",
              "The folder with predevals-config.yml, predtimechart-config.yml or both");
  flags.value("-o,--output", options.output, "DIR", "The folder that gets predevals and ptc");
  declare_model_output(flags, options);
  flags.flag("--dry-run", options.dry_run, kDryRun);
}

}  // namespace hubtarget::cli
