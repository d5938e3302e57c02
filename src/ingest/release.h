// A release: the rows that one source gives for one target on one day.
#pragma once

#include "config/cover.h"
#include "deliveries/amended_delivery.h"
#include "ingest/shaping_report.h"

namespace hubtarget {

struct Fetched;

/// For each of `series`, the one that has `level` in `column` instead: its total over that column.
inline Frame with_level(Frame series, const std::string& column, const Value& level) {
  return series.set(column, Column::constant(series[column].type(), level, series.size()));
}

inline Rows rows_of_level(const Frame& rows, const std::string& column, const Value& level) {
  return rows[column].rows_where([&](const Value& one) { return one == level; });
}

/// Totals that are NA for want of a level.
struct PartialTotals {
  /// The unit columns. A unit may repeat.
  Frame units;
  /// For each, a level that it lacks, as "location=02".
  Names lacks;

  static PartialTotals none(const Schema& schema) {
    return {Frame::empty(schema.fields(schema.unit)), {}};
  }
  void add(const PartialTotals& more) {
    units = Frame::concat({units, more.units});
    lacks = std::move(lacks) + more.lacks;
  }
};

/// What one source gives for one target on one day.
struct Release {
  /// As the options amend it. It has no name if the table is read in the hub's own columns.
  std::shared_ptr<const SourceDefinition> source;
  /// The day of release, or kNoDay if it is unknown.
  Day as_of = kNoDay;
  /// The label of a target, or the name of an attribute. Empty if the file could not be read.
  std::string target;
  /// The file or address, for messages.
  std::string origin;
  /// The names of its tables in the delivery log, sorted.
  Names from;
  /// The other targets that those tables give for its day, sorted.
  Names other_targets;
  /// Its first table, which outlives it. Null if it is a stored version that is planned again.
  const Fetched* fetched = nullptr;
  /// If the hub holds an earlier state of the same history for its day: that state's name.
  std::string follows_stored;
  /// Whether it comes with releases of other days, as from a pattern, so that no one has chosen it.
  bool is_of_history = false;
  /// Whether it has no rows because `amend` has removed or changed its delivery.
  bool is_amended = false;
  /// The lines of the log that no longer hold if it changes the hub.
  std::vector<AmendedDelivery> undoes;

  /// With the time series' columns, sorted, and one row for each unit.
  Frame rows;
  /// Its series, a row each.
  Frame series;
  /// For each of those, if shaping has settled them.
  std::vector<Stretches> periods;
  /// The rows that only `fill_zeros` gave, in ascending order.
  Rows filled;
  PartialTotals partial_totals;
  /// From reading, shaping and checking its rows. If one is an error, it may have no rows.
  Findings findings;
  ShapingReport shaping;

  /// What the log is to keep of its shaping, if `shaping.is_recorded`.
  ShapingRecord record() const {
    ShapingRecord dated = shaping.record;
    dated.day = as_of;
    return dated;
  }
  /// Whether it is a window that gives no value yet, and that the next can join up with.
  bool is_only_remembered() const {
    return rows.size() == 0 && source->joins_up() && !shaping.record.series.empty();
  }
  /// It refers to `config` and to the release's source.
  Cover cover(const HubConfig& config) const { return {config, *source, target, as_of, series}; }
  bool is_stored_version() const { return fetched == nullptr; }
  /// For a table after the first.
  void add_tables_of(const Release& other) {
    const auto merged = [](const Names& first, const Names& second) {
      Names all;
      std::ranges::set_union(first, second, std::back_inserter(all));
      return all;
    };
    from = merged(from, other.from);
    other_targets = merged(other_targets, other.other_targets);
  }
  /// The start of a message about it.
  std::string subject() const { return printable(origin) + ": the release of " + quote(target); }
};

}  // namespace hubtarget
