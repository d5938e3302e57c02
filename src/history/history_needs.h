// Which stored files a command must read to answer what it will ask of the history.
#pragma once

#include "history/point_in_time.h"
#include "storage/scan.h"
#include "table/filter.h"

namespace hubtarget {

/// For each of some series, the earliest day on which it will be asked what was known: kLatest for
/// only the newest, and kNoDay for every version.
using EarliestDays = std::function<std::vector<Day>(const Frame& series)>;
/// The same day for every series.
EarliestDays from_day_on(Day day);

/// What a command will ask of the history. What is loaded may hold more.
struct HistoryNeeds {
  /// Later versions are not needed.
  Day until = kLatest;
  /// Versions that others had replaced by then, by the rule of `resolve`, are not needed. If it is
  /// empty, all are.
  EarliestDays since;
  Resolve resolve = Resolve::Series;
  /// Only rows that pass it are needed. Who asks for `Provenance` may filter only by target, since
  /// an entry is checked against all its rows.
  Filter filter;
  Names extras;

  /// The columns of what takes its rows whole from one version. A filter may drop rows early only
  /// by these, since it must not change which version is the newest for the rest.
  Names whole_columns(const HubConfig& config) const;
};

struct NeededParts {
  /// In the dataset's order.
  std::vector<const DataFile*> files;
  /// Whether newer versions have replaced all of a row group in those files. It refers to the
  /// needs.
  SkipTest is_replaced = [](const PossibleValues&) { return false; };
  /// The days of the versions of which a file is not needed, or `is_replaced` has held so far.
  std::function<std::set<Day>()> partly_read = [] { return std::set<Day>(); };
};

/// The files of the time series that hold anything that is needed. Unless the dataset is
/// partitioned by `as_of`, that is all of them. A file whose series cannot be told for a fault is
/// among them, so that its reader reports the fault. So is all of a version that withdraws a
/// series, since its entry must be checked.
NeededParts needed_parts(const OpenHub& hub, const HistoryNeeds& needs);

/// Whether a part of a dataset can hold no row that passes `filter`.
bool excludes(const Filter& filter, const Schema& schema, const PossibleValues& possible);

}  // namespace hubtarget
