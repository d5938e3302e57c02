#include "amend/selection.h"

#include "base/errors.h"
#include "history/accounts.h"
#include "ingest/apply_edit.h"
#include "ingest/guard.h"

namespace hubtarget {
namespace {

/// The rows that meet the conditions. They are looked for in the files, since the history has only
/// one of a unit's two values, and no row that lacks its version.
struct Matches {
  PerVersion<UnitSet> cells;
  PerSeries<bool> has_series;
  int64_t undated_rows = 0;
  /// The series of those.
  std::vector<Frame> undated;
};

Matches find_matches(const OpenHub& hub, const Amendment& amendment, const History& stored) {
  Matches matches{PerVersion<UnitSet>(stored.versions().size()),
                  PerSeries<bool>(stored.series_count())};
  const Names series_columns = hub.config.time_series().series_columns();
  scan_series(hub, [&](const Batch& batch) -> Finish {
    const Frame rows = batch.rows.take(amendment.rows_to_change(batch.rows));
    return [&, rows, cells = cells_of_rows(stored, rows)] {
      Rows undated;
      for (const int32_t row : row_range(0, cells.size())) {
        const auto [version, unit] = cells[row];
        if (!version) {
          undated.push_back(row);
          continue;
        }
        matches.cells[version].add(unit);
        matches.has_series[stored.series_of(unit)] = true;
      }
      matches.undated_rows += std::ssize(undated);
      if (!undated.empty())
        matches.undated.push_back(distinct_rows(rows.select(series_columns).take(undated)));
    };
  });
  return matches;
}

class Selector {
 public:
  Selector(const OpenHub& hub, const Amendment& amendment, History& stored)
      : config_(hub.config),
        amendment_(amendment),
        stored_(stored),
        matches_(find_matches(hub, amendment, stored)),
        matched_series_(stored.all_series().where(
            [&](SeriesId one) { return bool{matches_.has_series[one]}; })),
        keys_(stored.series().take(as_rows(matched_series_))),
        selection_{.named = PerVersion<UnitSet>(stored.versions().size()),
                   .dropped = PerVersion<UnitSet>(stored.versions().size())} {}

  Selection select() {
    select_undated();
    selection_.is_renaming = is_renaming();
    if (!selection_.is_renaming) {
      for (const std::string& target : labels(Frame::concat({keys_, amendment_.applied_to(keys_)})))
        log_adoptions(config_, target, kFirstDay, stored_);
    }
    for (const std::string& target : labels(keys_)) {
      const Accounts accounts(config_, stored_, target);
      for (const Day day : accounts.days()) select_in(accounts, day);
    }
    if (!selection_.is_renaming) drop_copies_in_the_way();
    warn_of_unknown_source();
    return std::move(selection_);
  }

 private:
  Names labels(const Frame& series) const {
    const Column distinct = config_.tasks().labels_of(series).compact();
    Names names;
    for (const Value& label : distinct.levels()) names.push_back(label.text());
    return names;
  }

  void select_undated() {
    if (matches_.undated_rows == 0) return;
    selection_.takes_undated =
        amendment_.source().empty() && (amendment_.removes() || amendment_.sets_any_of({"as_of"}));
    if (!selection_.takes_undated) {
      selection_.others_left += matches_.undated_rows;
      selection_.findings.push_back(
          {Severity::Warning,
           fmt::format("Left alone {} with no as_of. Give them theirs first, with `hubtarget amend "
                       "--where as_of=NA --set as_of=DATE`.",
                       count_of(matches_.undated_rows, "matching row"))});
      return;
    }
    selection_.undated_rows = matches_.undated_rows;
    if (amendment_.removes()) return;
    const Frame series = distinct_rows(Frame::concat(matches_.undated));
    for (const int32_t row : row_range(0, series.size())) {
      const Frame one = series.take(Rows{row});
      const TargetVersion destination = amendment_.destination({}, one);
      selection_.given_undated.insert(destination);
      note_arrivals(destination, one);
    }
  }

  bool is_renaming() const {
    const Schema& schema = config_.time_series();
    if (amendment_.removes() || !amendment_.takes_all_history() ||
        amendment_.sets_any_of({"as_of", schema.date_column}))
      return false;
    const Frame renamed = amendment_.applied_to(keys_);
    if (distinct_rows(renamed).size() < renamed.size()) return false;
    const SeriesIds met = stored_.find_series(renamed);
    for (size_t i = 0; i < met.size(); ++i) {
      if (met[i] && met[i] != matched_series_[i] && !stored_.versions_of(met[i]).empty())
        return false;
    }
    const Names old_labels = labels(keys_);
    const Names new_labels = labels(renamed);
    if (!amendment_.sets_any_of(config_.tasks().target_columns)) return true;
    // Versions are whole for each target, so one can take the name only of a target that has none.
    return old_labels.size() == 1 &&
           TargetHistory(config_, stored_, old_labels[0]).series().size() == keys_.size() &&
           TargetHistory(config_, stored_, new_labels.at(0)).days().empty();
  }

  /// What each row of a version is to the amendment.
  enum class Role : uint8_t { Copy, OfOtherSource, OfUnknownSource, Amendable };

  std::vector<Role> roles_of(const Account& account, const VersionRows& rows) const {
    const bool is_any = amendment_.source().empty();
    const Role unknown = is_any ? Role::Amendable : Role::OfUnknownSource;
    std::vector<Role> roles(rows.size(),
                            account.is_in_doubt || selection_.is_renaming ? unknown : Role::Copy);
    for (const Delivery& delivery : account.deliveries) {
      const LogEntry& entry = delivery.entry;
      Role role =
          is_any || entry.source == amendment_.source() ? Role::Amendable : Role::OfOtherSource;
      if (entry.is_adopted && entry.source.empty()) role = unknown;
      for (const int32_t row : rows_flagged(delivery.flags(rows))) {
        // A row that two sources gave stays, since it is still the other's.
        if (roles[row] != Role::OfOtherSource) roles[row] = role;
      }
    }
    return roles;
  }

  void select_in(const Accounts& accounts, Day day) {
    const VersionRows rows(accounts.target(), day);
    const UnitSet& matching = matches_.cells[rows.version()];
    const Rows candidates =
        rows_if(rows.size(), [&](size_t row) { return matching.contains(rows.unit(row)); });
    if (candidates.empty()) return;
    const Account& account = accounts.on(day);
    const std::vector<Role> roles = roles_of(account, rows);
    RowFlags is_named(rows.size());
    NamedVersion version;
    for (const int32_t row : candidates) {
      if (roles[row] == Role::OfUnknownSource) add_once(unknown_source_days_, format_date(day));
      if (roles[row] != Role::Amendable) {
        ++(roles[row] == Role::Copy ? selection_.copies_left : selection_.others_left);
        continue;
      }
      is_named[row] = true;
      selection_.named[rows.version()].add(rows.unit(row));
      ++version.rows;
      const SeriesId series = stored_.series_of(rows.unit(row));
      if (version.series.empty() || version.series.back() != series)
        version.series.push_back(series);
    }
    if (version.rows == 0) return;
    note_sources(account, rows, is_named, version);

    const TargetVersion origin{accounts.target().target(), day};
    if (!amendment_.removes()) {
      const Frame series = accounts.target().keys_of(version.series);
      version.destination = amendment_.destination(origin, series.take(Rows{0}));
      note_arrivals(*version.destination, series);
    }
    const Rows left = rows_flagged(is_named, false);
    const bool is_emptied =
        version.destination != origin &&
        std::ranges::all_of(left, [&](int32_t row) { return roles[row] == Role::Copy; });
    if (is_emptied) {
      for (const int32_t row : left) selection_.dropped[rows.version()].add(rows.unit(row));
    }
    selection_.versions[origin] = std::move(version);
  }

  void note_sources(const Account& account, const VersionRows& rows, const RowFlags& is_named,
                    NamedVersion& version) const {
    RowFlags is_doubtful = is_named;
    for (const Delivery& delivery : account.deliveries) {
      const std::string& source = delivery.entry.source;
      const Rows own = rows_flagged(delivery.flags(rows));
      const auto named = std::ranges::count_if(own, [&](int32_t row) { return is_named[row]; });
      if (named > 0) version.named_sources.insert(source);
      if (named < std::ssize(own)) version.other_sources.insert(source);
      delivery.unflag(rows, is_doubtful);
    }
    version.has_doubtful_rows = account.is_in_doubt && contains(is_doubtful, true);
  }

  void note_arrivals(const TargetVersion& destination, const Frame& series) {
    SeriesIds& known = arrivals_[destination];
    known = std::move(known) + stored_.find_series(amendment_.applied_to(series));
    std::erase(known, SeriesId::none());
  }

  void drop_copies_in_the_way() {
    for (const auto& [destination, series] : arrivals_) {
      const Accounts accounts(config_, stored_, destination.target);
      const Account& account = accounts.on(destination.day);
      if (series.empty() || account.is_in_doubt) continue;
      const VersionRows rows(accounts.target(), destination.day);
      const PerSeries<bool> gets_rows = stored_.mask_of(series);
      RowFlags is_copy(rows.size(), true);
      for (const Delivery& delivery : account.deliveries) delivery.unflag(rows, is_copy);
      for (const int32_t row : rows_flagged(is_copy)) {
        if (gets_rows[stored_.series_of(rows.unit(row))])
          selection_.dropped[rows.version()].add(rows.unit(row));
      }
    }
  }

  void warn_of_unknown_source() {
    if (unknown_source_days_.empty()) return;
    const std::string where = config_.time_series().versioned()
                                  ? "the " + versions_of(unknown_source_days_)
                                  : "the time series";
    selection_.findings.push_back(
        {Severity::Warning,
         format_message("The delivery log cannot say whether {} gave some matching rows in {}, so "
                        "they stay. To amend them, name them without --source.",
                        quote(amendment_.source()), where)});
  }

  const HubConfig& config_;
  const Amendment& amendment_;
  History& stored_;
  Matches matches_;
  SeriesIds matched_series_;
  /// Of those.
  Frame keys_;
  Selection selection_;
  /// The stored series that get rows in each version.
  std::map<TargetVersion, SeriesIds> arrivals_;
  Names unknown_source_days_;
};

}  // namespace

Selection select_rows(const OpenHub& hub, const Amendment& amendment, History& stored) {
  return Selector(hub, amendment, stored).select();
}

void scan_series(const OpenHub& hub, const std::function<Finish(Batch)>& work) {
  if (!hub.store.dataset(DatasetKind::TimeSeries).exists()) return;
  const auto require_readable = [](const FileReport& file) {
    if (file.unreadable) throw PlacedError(*file.unreadable);
  };
  scan(hub, DatasetKind::TimeSeries, {.report = require_readable}, work);
}

Cells cells_of_rows(const History& history, const Frame& rows) {
  Cells cells{VersionIds(rows.size(), history.find_version(kUnversioned)),
              history.find_units(rows)};
  if (!rows.has("as_of")) return cells;
  const Column days = rows["as_of"].coded();
  VersionIds by_level;
  for (const Value& day : days.levels()) by_level.push_back(history.find_version(day.day()));
  cells.versions = gather(by_level, days.codes());
  return cells;
}

}  // namespace hubtarget
