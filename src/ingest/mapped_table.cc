#include "ingest/mapped_table.h"

#include "base/errors.h"
#include "history/target_history.h"
#include "ingest/mapping.h"
#include "ingest/source_scope.h"

namespace hubtarget {
namespace {

/// `fetched` must outlive it.
std::shared_ptr<const SourceFile> file_of(const Fetched& fetched, const RawTable& table) {
  const Names columns = table.distinct_columns();
  const auto read_all = [&fetched, columns]() -> std::optional<Batch> {
    try {
      return fetched.table.read(columns, fetched.choice.source->format).cells();
    } catch (const DataError&) {
      return std::nullopt;
    }
  };
  return std::make_shared<const SourceFile>(table.place_of_rows(), read_all);
}

/// Read apart from the other columns, so that a fault in those does not hide them.
std::optional<std::vector<Day>> days_in(const HubConfig& config, const SourceDefinition& source,
                                        const RawTable& table, Day as_of) {
  SourceScope scope(config, source, table);
  if (as_of != kNoDay || !config.time_series().versioned() || !scope.has("as_of"))
    return std::vector{as_of};
  try {
    return scope.column("as_of").distinct_days();
  } catch (const DataError&) {
    return std::nullopt;  // Mapping reports it, unless the filter drops the row.
  }
}

/// Whether the source's rule dates a table. It does not if the table is read with no source, or has
/// an as_of of its own and the rule is only the usual one.
bool is_dated_by_rule(const HubConfig& config, const Fetched& fetched,
                      const SourceDefinition& source, const RawTable& table) {
  if (!fetched.dating || &source != fetched.choice.source.get()) return false;
  if (!SourceScope(config, source, table).has("as_of")) return true;
  if (!source.dating) return false;
  fail_at(table.header_place(),
          "it has a column as_of, and the source {} has an `as_of` too. Remove one.",
          quote(source.name));
}

/// Maps a table whose day follows from its last date with a value.
MappedRows map_by_last_date(const HubConfig& config, Release& release, const RawTable& table,
                            int days_later) {
  const Schema& schema = config.time_series();
  MappedRows mapped = map_rows(config, *release.source, table, kDayToBeFound);
  Frame& rows = mapped.rows.rows;
  release.as_of = shift(last_date(rows, schema), days_later, TimeUnit::Daily);
  if (release.as_of == kNoDay && rows.size() > 0)
    fail_at({release.origin},
            "it has no value with a date, so it cannot be dated. Give --as-of DATE.");
  if (schema.versioned())
    rows.set("as_of", Column::constant(Type::Date, Value(from_day(release.as_of)), rows.size()));
  return mapped;
}

/// Maps the rows of a table with several days that are of its source's lifetime.
MappedRows map_own_days(const HubConfig& config, const Fetched& fetched, const RawTable& table,
                        Unshaped& result) {
  const SourceDefinition& source = *result.release.source;
  const Rows own =
      SourceScope(config, source, table).column("as_of").rows_where([&](const Value& day) {
        return day.is_null() || fetched.choice.source->lives_on(day.day());
      });
  MappedRows mapped = map_rows(config, source, table.take(own), kNoDay);
  mapped.filtered_out +=
      (std::ssize(table) - std::ssize(own)) * std::max<int64_t>(std::ssize(source.wide), 1);
  return mapped;
}

/// Whether the table's days are known, and none of them is of its source's lifetime.
bool is_outside_lifetime(const HubConfig& config, const Fetched& fetched,
                         const std::optional<std::vector<Day>>& days) {
  return days && !days->empty() &&
         std::ranges::none_of(*days, [&](Day day) { return is_read_on(config, fetched, day); });
}

/// Settles the release's day, and with it `result.days`, as early as it can. A table from outside
/// its source's lifetime is not mapped, since it need not fit.
std::optional<MappedRows> date_and_map(const HubConfig& config, const Fetched& fetched,
                                       const RawTable& table, Unshaped& result) {
  Release& release = result.release;
  if (!is_dated_by_rule(config, fetched, *release.source, table)) {
    release.as_of = fetched.table.as_of;
    result.days = days_in(config, *release.source, table, release.as_of);
  } else if (fetched.dating->rule == Dating::Rule::LastDate) {
    MappedRows mapped = map_by_last_date(config, release, table, fetched.dating->days_later);
    if (release.as_of == kNoDay || fetched.choice.source->lives_on(release.as_of)) return mapped;
    result.days = {release.as_of};
  } else if (release.as_of == kNoDay) {
    result.days.emplace();
    fail_data(
        "{} So the source {} cannot date it: change its `as_of`, or give the release with "
        "--from and --as-of.",
        fetched.dated.fault, quote(release.source->name));
  }
  if (is_outside_lifetime(config, fetched, result.days)) return std::nullopt;
  const bool has_own_days = release.as_of == kNoDay && config.time_series().versioned() &&
                            SourceScope(config, *release.source, table).has("as_of");
  if (has_own_days && fetched.choice.source->has_lifetime())
    return map_own_days(config, fetched, table, result);
  return map_rows(config, *release.source, table, release.as_of);
}

}  // namespace

bool is_read_on(const HubConfig& config, const Fetched& fetched, Day day) {
  const SourceDefinition& source = *fetched.choice.source;
  if (!source.has_lifetime()) return true;
  if (day != kNoDay) return source.lives_on(day);
  const bool is_source_named = fetched.is_given && !fetched.choice.plain;
  return is_source_named || source.lives_on(config.time_zone().today());
}

RawTable read_table(const HubConfig& config, const Fetched& fetched) {
  return fetched.table.read(wanted_columns(config, *fetched.choice.source),
                            fetched.choice.source->format);
}

UpdateFinding no_rows(const std::string& origin, bool had_rows) {
  return {Severity::Error,
          fmt::format("{}: the release has no rows{}. Check that the download or export finished.",
                      printable(origin), had_rows ? " once it is filtered and shaped" : "")};
}

Unshaped map_table(const HubConfig& config, const Fetched& fetched) {
  Unshaped result{{.source = fetched.choice.source,
                   .as_of = fetched.dating ? fetched.dated.day : fetched.table.as_of}};
  Release& release = result.release;
  release.origin = fetched.table.name;
  release.from = {fetched.table.log_name()};
  release.fetched = &fetched;
  release.is_of_history = fetched.is_of_history;
  if (release.as_of != kNoDay) result.days = {release.as_of};
  // A column as_of goes before the usual rule, so only then must the table be read to know its day.
  const bool is_day_certain = !fetched.dating || fetched.choice.source->dating;
  result.is_outside_lifetime = is_outside_lifetime(config, fetched, result.days);
  if (result.is_outside_lifetime && is_day_certain) return result;
  try {
    const RawTable table = read_table(config, fetched);
    release.source = fetched.choice.source_for(table, config.time_series());
    if (table.header().empty() && table.size() == 0) {
      // An empty JSON array has no columns to map.
      if (release.source->kind != ReleaseKind::Changes)
        release.findings.push_back(no_rows(release.origin, /*had_rows=*/false));
      return result;
    }
    std::optional<MappedRows> own = date_and_map(config, fetched, table, result);
    result.is_outside_lifetime = !own;
    if (result.days && result.days->size() > 1) release.is_of_history = true;
    if (!own) return result;
    MappedRows& mapped = *own;
    result.rows = std::move(mapped.rows);
    release.shaping.tally.filtered_out = mapped.filtered_out;
    result.rows.files = {file_of(fetched, table)};
    if (const std::string understood = table.understood(); !understood.empty())
      release.findings.push_back({Severity::Note, understood});
    release.findings = std::move(release.findings) + mapped.findings;
    if (release.source->name.empty())
      release.findings =
          std::move(release.findings) + bypassed_sources(config, table, result.rows.rows);
    if (result.rows.size() == 0 && release.source->kind != ReleaseKind::Changes)
      release.findings.push_back(no_rows(release.origin, table.size() > 0));
  } catch (const DataError& error) {
    release.findings.push_back({Severity::Error, error.what()});
    result.is_outside_lifetime = is_outside_lifetime(config, fetched, result.days);
  }
  return result;
}

}  // namespace hubtarget
