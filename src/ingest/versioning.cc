#include "ingest/versioning.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

constexpr size_t kLargestRevisions = 10;
/// Withdrawing a row or two is routine even in the smallest hub.
constexpr double kFewRows = 2;

/// The last date that has a value.
Day last_date(const Frame& rows, const std::string& column) {
  const std::vector<Day> dates = rows[column].days();
  const Column values = rows["observation"].plain();
  Day last = kNoDay;
  for (size_t row = 0; row < dates.size(); ++row) {
    if (!std::isnan(values.numbers()[row])) last = std::max(last, dates[row]);
  }
  return last;
}

/// The rows with the largest absolute `difference`, largest first.
Frame largest(const Frame& revisions) {
  const Column sizes = revisions["difference"].plain();
  Rows order = row_range(0, revisions.size());
  const auto end =
      order.begin() + static_cast<ptrdiff_t>(std::min(order.size(), kLargestRevisions));
  std::partial_sort(order.begin(), end, order.end(), [&](int32_t a, int32_t b) {
    return std::pair(-std::abs(sizes.numbers()[a]), a) <
           std::pair(-std::abs(sizes.numbers()[b]), b);
  });
  order.erase(end, order.end());
  return revisions.take(order);
}

Values block_key(const Frame& rows, const Names& columns, size_t row) {
  Values key;
  for (const std::string& column : columns) key.push_back(rows[column].at(row));
  return key;
}

}  // namespace

Versioning::Versioning(const OpenHub& hub, const IngestOptions& options, History& history)
    : hub_(hub),
      options_(options),
      schema_(hub.config.time_series()),
      history_(history),
      stored_rows_(history.rows_added()),
      block_columns_(Names{"as_of"} + hub.config.tasks().target_columns) {
  std::erase_if(block_columns_, [&](const std::string& column) { return !schema_.has(column); });
  if (history.versions().empty() || !schema_.versioned()) return;
  const int32_t newest = history.versions().back();
  Frame blocks = history.series().take(rows_if(history.series_count(), [&](size_t series) {
    return contains(history.versions_of(static_cast<int32_t>(series)), newest);
  }));
  blocks.set("as_of", Column::constant(Type::Date, Value(history.day_of(newest)), blocks.size()));
  blocks = sort_by(distinct_rows(blocks.select(block_columns_)), block_columns_);
  last_stored_block_ = block_key(blocks, block_columns_, blocks.size() - 1);
}

Cells Versioning::cells_of(const Rows& series,
                           const std::function<int32_t(int32_t)>& version_of) const {
  Rows versions(history_.series_count(), -1);
  for (const int32_t one : series) versions[one] = version_of(one);
  Cells cells;
  if (std::ranges::count(versions, -1) == std::ssize(versions)) return cells;
  for (int32_t unit = 0; unit < history_.unit_count(); ++unit) {
    const int32_t version = versions[history_.series_of(unit)];
    if (version >= 0 && history_.holds(version, unit)) cells.add(version, unit);
  }
  return cells;
}

Frame Versioning::observations(const Cells& cells) const {
  Numbers values(cells.units.size());
  for (size_t row = 0; row < values.size(); ++row)
    values[row] = history_.first_observation(cells.versions[row], cells.units[row]);
  return history_.units(cells.units).set("observation", Column(Type::Double, std::move(values)));
}

bool Versioning::is_stored(const Frame& rows, const Cells& stored) const {
  try {
    for (const int32_t unit : stored.units)
      history_.require_readable(stored.versions[0], history_.series_of(unit));
    return rows.size() == stored.units.size() &&
           !contains(match_rows(rows, history_.rows(stored.versions, stored.units), rows.names()),
                     -1);
  } catch (const DataError&) {
    return false;  // A faulty version is never the same as a sound release.
  }
}

/// A window replaces each of its series from that series' first date on, and changes replace single
/// units.
Frame Versioning::completed(const Release& release, const Cells& known) const {
  const Frame before = history_.units(known.units);
  Rows carried;
  if (release.kind == ReleaseKind::Changes) {
    const Rows matches = match_rows(before, release.rows, schema_.unit);
    carried = rows_if(before.size(), [&](size_t row) { return matches[row] < 0; });
  } else {
    const Frame by_date = sort_by(release.rows, {schema_.date_column});
    const Column starts =
        by_date[schema_.date_column].take(match_rows(before, by_date, schema_.series_columns()));
    const Column& dates = before[schema_.date_column];
    const Rows same_unit = match_rows(before, release.rows, schema_.unit);
    carried = rows_if(before.size(), [&](size_t row) {
      return same_unit[row] < 0 && (starts.is_null(row) || dates.day(row) < starts.day(row));
    });
  }
  for (const int32_t row : carried)
    history_.require_readable(known.versions[row], history_.series_of(known.units[row]));
  Frame rest = history_.rows(gather(known.versions, carried), gather(known.units, carried));
  if (schema_.versioned())
    rest.set("as_of", Column::constant(Type::Date, Value(release.version), rest.size()));
  return Frame::concat({release.rows, rest});
}

void Versioning::guard(const Release& release, const Frame& rows, const Frame& previous,
                       Day previous_day) const {
  const auto refuse = [&](const std::string& fault, std::string_view advice) {
    const std::string text = fmt::format(
        "{}: the release of {} {} {}.", printable(release.origin), quote(release.target), fault,
        previous_day == kUnversioned ? "in the stored data"
                                     : "in the version of " + format_date(previous_day));
    if (!options_.force)
      fail_data("{} It may be cut short or out of date. If it is right, give --force{}.", text,
                advice);
    hub_.context.warn(text);
  };
  const Day last =
      last_date(release.kind == ReleaseKind::Window ? release.rows : rows, schema_.date_column);
  const Day last_before = last_date(previous, schema_.date_column);
  if (last < last_before)
    refuse(fmt::format("has values up to {}, against {}",
                       last == kNoDay ? "no date" : format_date(last), format_date(last_before)),
           "");

  const Frame series = distinct_rows(previous.select(schema_.series_columns()));
  const Rows kept_series =
      match_rows(series, release.kind == ReleaseKind::Window ? release.rows : rows, series.names());
  if (const auto lost = std::ranges::count(kept_series, -1);
      static_cast<double>(lost) > release.max_loss * static_cast<double>(series.size())) {
    const size_t example = std::ranges::find(kept_series, -1) - kept_series.begin();
    return refuse(fmt::format("lacks {} of the {} series (such as {})", with_commas(lost),
                              with_commas(std::ssize(series)), series.describe(example)),
                  ", or raise the source's `max_loss`");
  }
  const Column after = rows["observation"].take(match_rows(previous, rows, schema_.unit)).plain();
  const Column& before = previous["observation"];
  const size_t lost = rows_if(previous.size(), [&](size_t row) {
                        return !before.is_null(row) && after.is_null(row);
                      }).size();
  if (static_cast<double>(lost) > std::max(release.max_loss * static_cast<double>(previous.size()),
                                           release.max_loss > 0 ? kFewRows : 0)) {
    refuse(fmt::format("lacks {} of the {} values", with_commas(static_cast<int64_t>(lost)),
                       with_commas(std::ssize(previous))),
           "; if the source holds only recent dates, declare `kind: window`");
  }
}

void Versioning::warn_of_dates(const Release& release) const {
  const Day last = last_date(release.rows, schema_.date_column);
  if (release.as_of == kNoDay || last == kNoDay) return;
  const auto warn = [&](const std::string& what) {
    hub_.context.warn(fmt::format("{}: the release of {} is dated {}, {}",
                                  printable(release.origin), quote(release.target),
                                  format_date(release.as_of), what));
  };
  const Target* target = hub_.config.tasks().find_target(release.target);
  const TimeUnit unit =
      target != nullptr ? target->time_unit.value_or(TimeUnit::Weekly) : TimeUnit::Weekly;
  const int patience = unit == TimeUnit::Monthly ? 92 : unit == TimeUnit::Weekly ? 14 : 10;
  if (last > release.as_of)
    warn(fmt::format("but holds dates after that, up to {}. Check its as_of.", format_date(last)));
  else if (release.as_of > today() + 1) warn("which is in the future. Check its as_of.");
  else if (release.as_of - last > patience && release.kind != ReleaseKind::Changes)
    warn(fmt::format("but its last date is {}, {} days earlier. The source may be stale.",
                     format_date(last), release.as_of - last));
}

ChangeCounts Versioning::compare(const Release& release, const Frame& rows, const Frame& known) {
  const Rows counterpart = match_rows(rows, known, schema_.unit);
  const Column before = known["observation"].take(counterpart).plain();
  const Column after = rows["observation"].plain().with_type(Type::Double);
  ChangeCounts counts;
  Rows revised;
  Numbers differences;
  for (size_t row = 0; row < rows.size(); ++row) {
    const Change change =
        classify(counterpart[row] < 0 ? std::nullopt : std::optional(before.numbers()[row]),
                 after.numbers()[row]);
    counts.add(change);
    if (change != Change::Revised || before.is_null(row)) continue;
    revised.push_back(static_cast<int32_t>(row));
    differences.push_back(significant(after.numbers()[row] - before.numbers()[row], 12));
  }
  // A series that the release lacks altogether stays as it was, so only the others can lose rows.
  const Rows has_series = match_rows(known, rows, schema_.series_columns());
  const Rows has_unit = match_rows(known, rows, schema_.unit);
  for (size_t row = 0; row < known.size(); ++row) {
    if (has_unit[row] < 0 && (has_series[row] >= 0 || release.version == kUnversioned))
      counts.add(Change::Withdrawn);
  }
  revisions_.push_back(
      largest(rows.select(schema_.key_columns())
                  .take(revised)
                  .set("before", before.take(revised))
                  .set("after", after.take(revised))
                  .set("difference", Column(Type::Double, std::move(differences)))));
  return counts;
}

void Versioning::add(const Release& release) {
  const bool versioned = schema_.versioned();
  const Rows series =
      hub_.config.tasks().labels_of(history_.series()).rows_where([&](const Value& label) {
        return label.text() == release.target;
      });
  const Day day_before = versioned ? release.version - 1 : kUnversioned;
  const int32_t same_day = history_.find_version(release.version);
  const Cells stored = cells_of(series, [&](int32_t) { return same_day; });
  const Cells known = cells_of(series, [&](int32_t one) {
    return history_.newest_of(history_.versions_of(one), day_before);
  });
  const Frame rows =
      sort_by(release.kind == ReleaseKind::Snapshot ? release.rows : completed(release, known),
              schema_.sort_columns(hub_.config.tasks()));
  const auto record = [&](const std::string& status, const ChangeCounts& counts) {
    outcomes_.push_back(counts.after({Value(from_day(release.as_of)), Value(release.target),
                                      Value(status), Value::count(std::ssize(rows))}));
  };
  if (!stored.units.empty() && is_stored(rows, stored)) return record("unchanged", {});
  if (versioned && !stored.units.empty() && !options_.replace) {
    fail_data(
        "{}: the hub has a different version of {} for {} already. If this release corrects it, "
        "give --replace; otherwise check --as-of.",
        printable(release.origin), quote(release.target), format_date(release.version));
  }
  const bool has_later = std::ranges::any_of(series, [&](int32_t one) {
    return !history_.versions_of(one).empty() &&
           history_.day_of(history_.versions_of(one).back()) > release.version;
  });
  if (has_later && release.kind != ReleaseKind::Snapshot) {
    const std::string text = fmt::format(
        "{}: later versions of {} were completed without this release, and will not reflect it.",
        printable(release.origin), quote(release.target));
    if (!options_.force)
      fail_data(
          "{} Give --force, and then ingest the later releases again, in order, with --replace.",
          text);
    hub_.context.warn(text);
  }

  // The guards look at the target's previous version, or else at the one that is being replaced.
  const int32_t previous =
      known.units.empty() ? same_day : std::ranges::max(known.versions, {}, [&](int32_t version) {
        return history_.day_of(version);
      });
  const Frame known_rows = observations(known);
  if (!known.units.empty())
    guard(release, rows,
          known_rows.take(rows_if(known.units.size(),
                                  [&](size_t row) { return known.versions[row] == previous; })),
          history_.day_of(previous));
  else if (!stored.units.empty()) guard(release, rows, observations(stored), release.version);
  warn_of_dates(release);
  record(stored.units.empty() ? "added" : "replaced", compare(release, rows, known_rows));

  if (!stored.units.empty()) {
    removed_rows_ += std::ssize(stored.units);
    for (const int32_t one : series) removed_rows_ += history_.surplus_rows(same_day, one);
    history_.remove(series, same_day);
    replaced_.push_back(history_.series().take(series).set(
        "as_of", Column::constant(Type::Date, Value(release.version), series.size())));
  }
  history_.add(history_.prepare({.rows = rows, .start = {release.origin}}));
  std::erase_if(added_, [&](const Frame& earlier) {
    return block_key(earlier, block_columns_, 0) == block_key(rows, block_columns_, 0);
  });
  added_.push_back(rows);
}

std::vector<Day> Versioning::versions() const {
  std::vector<Day> days;
  for (const Frame& rows : added_)
    add_once(days, schema_.versioned() ? rows["as_of"].day(0) : kUnversioned);
  return days;
}

void Versioning::write(const DatasetWriter& writer, Transaction& transaction) const {
  const Frame rows = Frame::concat(added_);
  const Frame removed = Frame::concat(std::vector{Frame::empty(schema_.fields(
                                          without(schema_.key_columns(), {schema_.date_column})))} +
                                      replaced_);
  RowBalance balance{stored_rows_, removed_rows_, std::ssize(rows)};
  if (schema_.versioned()) {
    const bool at_end = last_stored_block_ < block_key(rows, block_columns_, 0);
    return writer.apply(transaction, edit_series(hub_, removed, rows, at_end), balance);
  }
  const StoredRows stored = StoredRows::read(hub_, DatasetKind::TimeSeries);
  const Frame kept =
      stored.rows().take(unmatched(match_rows(stored.rows(), removed, block_columns_)));
  const Frame all = sort_by(Frame::concat({rows, kept}), schema_.sort_columns(hub_.config.tasks()));
  balance.removed = std::ssize(stored.rows()) - std::ssize(kept);
  writer.apply(transaction, edit_rows(hub_, DatasetKind::TimeSeries, stored, all), balance);
}

std::string Versioning::summarise(Summary& summary) const {
  const Fields fields{{"as_of", Type::Date}, {"target"}, {"status"}, {"rows", Type::Integer}};
  const Frame none = Frame::empty(
      schema_.fields(schema_.key_columns()) +
      Fields{{"before", Type::Double}, {"after", Type::Double}, {"difference", Type::Double}});
  summary.sections.push_back(
      {"releases", "Releases", Table(Frame::of(fields + ChangeCounts::fields(), outcomes_))});
  summary.sections.push_back({"largest_revisions", "Largest revisions",
                              Table(largest(Frame::concat(std::vector{none} + revisions_)))});
  if (!changed()) return "The time series has this already.";
  int64_t rows = 0;
  for (const Frame& part : added_) rows += std::ssize(part);
  if (!schema_.versioned())
    return fmt::format("The time series gets {}, in place of what it had for their targets.",
                       count_of(rows, "row"));
  const std::vector<Day> days = versions();
  return fmt::format("The time series gets {} in {}.", count_of(rows, "row"),
                     days.size() == 1 ? "the version of " + format_date(days[0])
                                      : count_of(std::ssize(days), "version"));
}

}  // namespace hubtarget
