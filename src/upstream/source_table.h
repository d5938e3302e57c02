// What an origin hands over: tables that are read only when they are needed.
#pragma once

#include "io/messy/raw_table.h"
#include "upstream/http.h"

namespace hubtarget {

/// One table of a source, not yet read.
struct SourceTable {
  /// The file or address, for messages.
  std::string name;
  /// Reads the given columns. May be called from any thread.
  std::function<RawTable(const Names& wanted, const FormatOptions& format)> read;
  /// Its bytes, if they are one file that is at hand.
  std::optional<File> file;
  /// When the source last changed it, if the source says.
  std::optional<Instant> modified;

  // The rest is for a version from a history, which knows its own day.
  Day as_of = kNoDay;
  /// The other day under which a hub may hold it: commits were once dated in UTC.
  Day utc_day = kNoDay;
  /// The history's other states that a hub may hold under `as_of`, newest first.
  std::vector<SourceTable> other_states;
  /// What tells it from those, if `name` does not.
  std::string state;

  /// Its name in the delivery log: an address, or a file's name without the folders of one machine.
  std::string log_name() const;

  static SourceTable of(const File& file);
  /// Requires at least one page.
  static SourceTable of(const Pages& pages);
  static SourceTable of(const std::string& name, const RawTable& table);
};

}  // namespace hubtarget
