// What each command does with its parsed flags.
#pragma once

#include "hubtarget/hub.h"
#include "terminal.h"

namespace hubtarget::cli {

/// The flags of every command. Each command binds and reads only its own.
struct Arguments {
  std::string hub = ".";
  HubOptions hub_options;
  bool quiet = false;
  /// As they are typed. Parsing puts them into the command's options.
  std::vector<std::string> where;

  std::string output;
  WriteOptions write;
  std::string types;
  /// How a summary or a validation is printed.
  std::string format;
  std::string markdown;
  std::string failures;

  IngestOptions ingest;
  AmendOptions amend;
  OracleOptions oracle;
  ValidateOptions validate;
  InitOptions init;
  ConvertOptions convert;
  GetOptions get;
  VersionsOptions versions;
  DiffOptions diff;
  RevisionsOptions revisions;
  TargetsOptions targets;
  JoinOptions join;
  ScoreOptions score;
  ReportOptions report;
  DashboardOptions dashboard;
};

/// Returns the exit status, or throws hubtarget::Error.
int run(const std::string& command, Arguments& arguments, Terminal& terminal);

}  // namespace hubtarget::cli
