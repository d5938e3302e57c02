#include "amend/amended_log.h"

#include "history/accounts.h"
#include "ingest/amended_releases.h"

namespace hubtarget {
namespace {

/// A delivery's rows in one version of the amended history.
struct PlacedDelivery {
  LogEntry entry;
  UnitIds units;
  SettledPeriods periods;
  SeriesIds withdrawn;
};

class LogAmender {
 public:
  LogAmender(const AmendInput& input, const AmendedSeries& amended)
      : config_(input.config),
        amendment_(input.amendment),
        selection_(input.selection),
        stored_(input.stored),
        amended_(*amended.history),
        log_(stored_.log()) {}

  DeliveryLog run() {
    const std::map<TargetVersion, std::vector<TargetVersion>> rewritten = versions_to_rewrite();
    for (const auto& [version, origins] : rewritten) rewrite(version, origins);
    for (const std::string& target : stored_.log().targets()) update_companions(target, rewritten);
    follow_renamed_target();
    for (const auto& [version, origins] : rewritten) add_lines(version, origins);
    settle_adopted_until();
    return std::move(log_);
  }

 private:
  const Accounts& accounts_of(const std::string& target) {
    return accounts_.try_emplace(target, config_, stored_, target).first->second;
  }
  const NamedVersion* named_in(const TargetVersion& version) const {
    const auto found = selection_.versions.find(version);
    return found == selection_.versions.end() ? nullptr : &found->second;
  }

  /// Each with the other versions from which it gets rows.
  std::map<TargetVersion, std::vector<TargetVersion>> versions_to_rewrite() {
    std::map<TargetVersion, std::vector<TargetVersion>> versions;
    for (const TargetVersion& version : selection_.given_undated) versions[version];
    for (const auto& [origin, named] : selection_.versions) {
      versions[origin];
      if (named.destination && *named.destination != origin)
        versions[*named.destination].push_back(origin);
    }
    // Any entry may have withdrawn a series that is no more, or have a range into which a new one
    // falls.
    const bool has_new_series = amendment_.sets_any_of(config_.time_series().series_columns());
    std::set<std::string> targets;
    for (const auto& [version, origins] : versions) targets.insert(version.target);
    for (const std::string& target : targets) {
      for (const LogEntry& entry : stored_.log().entries(target)) {
        const Day day = config_.time_series().versioned() ? entry.day : kUnversioned;
        if ((has_new_series || !entry.withdrawn.empty()) &&
            contains(accounts_of(target).days(), day))
          versions[{target, day}];
      }
    }
    return versions;
  }

  void rewrite(const TargetVersion& version, const std::vector<TargetVersion>& origins) {
    const std::vector<TargetVersion> all = std::vector{version} + origins;
    const auto is_logged = [&](const TargetVersion& one) {
      return !stored_.log().entries(one.target, one.day).empty();
    };
    // Adoption has as much to say of the amended rows as it had of the stored ones.
    if (std::ranges::none_of(all, is_logged)) return;
    const TargetHistory target(config_, amended_, version.target);
    const VersionRows rows(target, version.day);
    Account account{.day = version.day, .is_in_doubt = selection_.given_undated.contains(version)};
    RowFlags is_copy(rows.size(), true);
    for (const TargetVersion& origin : all) {
      const Accounts& accounts = accounts_of(origin.target);
      const Account& old = accounts.on(origin.day);
      const VersionRows old_rows(accounts.target(), origin.day);
      if (origin == version ? old.is_in_doubt : named_in(origin)->has_doubtful_rows)
        account.is_in_doubt = true;
      for (const Delivery& delivery : old.deliveries) {
        const PlacedDelivery placed = place(delivery, old_rows, version, rows);
        if (placed.units.empty()) continue;
        Delivery& settled = account.deliveries.emplace_back(
            Delivery::settle(placed.entry, rows, rows.flags_of(placed.units), placed.periods));
        settled.withdrawn = placed.withdrawn;
        settled.unflag(rows, is_copy);
      }
    }
    account.is_in_doubt = account.is_in_doubt && contains(is_copy, true);
    log_.replace(version.target, version.day, account.entries(rows));
  }

  /// The part of a stored delivery that `version`, whose rows are `rows`, has now.
  PlacedDelivery place(const Delivery& delivery, const VersionRows& old_rows,
                       const TargetVersion& version, const VersionRows& rows) const {
    const TargetVersion origin{old_rows.target().target(), old_rows.day()};
    const NamedVersion* named = named_in(origin);
    const UnitIds own = old_rows.cells(delivery.flags(old_rows)).units;
    UnitIds moved;
    if (named != nullptr && named->destination == version) {
      std::ranges::copy_if(own, std::back_inserter(moved), [&](UnitId unit) {
        return selection_.named[old_rows.version()].contains(unit);
      });
    }
    PlacedDelivery placed{.entry = delivery.entry};
    const auto add = [&](const UnitIds& old, const Frame& keys) {
      const UnitIds units = amended_.find_units(keys);
      for (size_t i = 0; i < old.size(); ++i) {
        if (!units[i] || !rows.version() || !amended_.holds(rows.version(), units[i])) continue;
        placed.units.push_back(units[i]);
        const auto [periods, is_new] = placed.periods.try_emplace(amended_.series_of(units[i]));
        if (is_new) periods->second = delivery.periods_of(stored_.series_of(old[i]));
      }
    };
    // A named row's unit may stay too, where it had two values and one is named.
    if (origin == version) add(own, stored_.units(own));
    add(moved, amendment_.applied_to(stored_.units(moved)));

    LogEntry& entry = placed.entry;
    entry.target = version.target;
    if (version.day != kUnversioned) entry.day = version.day;
    entry.other_targets = companions(delivery.entry, origin, version);
    relabel_totals(entry, stored_.units(moved));
    const bool is_only_a_part = origin != version && moved.size() < own.size();
    if (is_only_a_part) speak_only_for_own_rows(entry);
    else placed.withdrawn = withdrawn_in(rows.target(), delivery, old_rows.target(), origin.day);
    return placed;
  }

  /// Rows that are taken out of a release say nothing of those that are not.
  void speak_only_for_own_rows(LogEntry& entry) const {
    entry.cover = Cover::Kind::Held;
    entry.covers.clear();
    if (!amendment_.takes_whole_series()) entry.kind = ReleaseKind::Changes;
  }

  void relabel_totals(LogEntry& entry, const Frame& moved) const {
    for (auto& [column, level] : entry.totals) {
      if (!moved.has(column)) continue;
      const Rows totals =
          moved[column].rows_where([&, &text = level, &name = column](const Value& one) {
            return format_value(one, moved[name].type()) == text;
          });
      if (!totals.empty())
        level = amendment_.applied_to(moved.take(Rows{totals[0]}))[column].format(0);
    }
  }

  SeriesIds withdrawn_in(const TargetHistory& target, const Delivery& delivery,
                         const TargetHistory& old_target, Day day) const {
    Frame keys = old_target.keys_of(delivery.withdrawn);
    if (day != kUnversioned)
      keys.set("as_of", Column::constant(Type::Date, Value(day), keys.size()));
    const bool takes_source =
        amendment_.source().empty() || amendment_.source() == delivery.entry.source;
    const Rows named =
        amendment_.takes_whole_series() && takes_source ? amendment_.rows_to_change(keys) : Rows();
    const Frame series = Frame::concat(
        {keys.take(other_rows(named, keys.size())), amendment_.applied_to(keys.take(named))});
    const PerSeries<bool> is_withdrawn = target.mask_of_rows(series);
    SeriesIds withdrawn = target.series();
    std::erase_if(withdrawn, [&](SeriesId one) { return !is_withdrawn[one]; });
    return withdrawn;
  }

  /// The other targets that the entry's table gave, and that are beside it once it is in `version`.
  Names companions(const LogEntry& entry, const TargetVersion& origin,
                   const TargetVersion& version) const {
    std::set<std::string> targets;
    for (const std::string& other : entry.other_targets) {
      const NamedVersion* named = named_in({other, origin.day});
      const bool is_named = named != nullptr && named->named_sources.contains(entry.source);
      if (version.day == origin.day && (!is_named || named->other_sources.contains(entry.source)))
        targets.insert(other);
      if (is_named && named->destination && named->destination->day == version.day)
        targets.insert(named->destination->target);
    }
    return without({targets.begin(), targets.end()}, {version.target});
  }

  void update_companions(const std::string& target,
                         const std::map<TargetVersion, std::vector<TargetVersion>>& rewritten) {
    std::set<TargetVersion> versions;
    for (const LogEntry& entry : log_.entries(target))
      versions.insert({target, config_.time_series().versioned() ? entry.day : kUnversioned});
    for (const TargetVersion& version : versions) {
      if (rewritten.contains(version)) continue;
      const std::span<const LogEntry> old = log_.entries(target, version.day);
      std::vector<LogEntry> entries(old.begin(), old.end());
      for (LogEntry& entry : entries) entry.other_targets = companions(entry, version, version);
      log_.replace(target, version.day, std::move(entries));
    }
  }

  /// The releases that were amended before may now be read under either name.
  void follow_renamed_target() {
    if (!without(amendment_.filter().columns(), config_.tasks().target_columns).empty()) return;
    std::map<std::string, std::string> new_names;
    for (const auto& [origin, named] : selection_.versions) {
      if (named.destination && named.destination->target != origin.target)
        new_names[origin.target] = named.destination->target;
    }
    for (const AmendedDelivery& line : stored_.log().amended) {
      if (!new_names.contains(line.target) || !line.renamed_to.empty()) continue;
      AmendedDelivery under_old_name = line;
      AmendedDelivery under_new_name = line;
      under_old_name.renamed_to = under_new_name.target = new_names.at(line.target);
      log_.amended.erase(line);
      log_.amended.insert({under_old_name, under_new_name});
    }
  }

  AmendedDelivery line_for(const Delivery& delivery, const VersionRows& rows) const {
    const LogEntry& entry = delivery.entry;
    AmendedDelivery line{
        .day = entry.day,
        .target = entry.target,
        .source = entry.source,
        .is_adopted = entry.is_adopted,
        .from = entry.from,
        .checksum = entry.is_adopted ? delivery.entry_for(rows).checksum : entry.checksum,
        .amendment = amendment_.text()};
    // What a script stored beside the observations need not be what a source gives.
    const bool has_details =
        !entry.totals.empty() || !config_.time_series().extra_columns().empty();
    if (has_details && !entry.is_adopted && !contains(stored_.faulty_series(rows.version()), true))
      line.details = details_of(config_, stored_.rows(rows.cells(delivery.flags(rows))),
                                source_named(config_, entry.source));
    return line;
  }

  /// For the deliveries of a stored version that lose rows, or whose source gains some there.
  void add_lines(const TargetVersion& version, const std::vector<TargetVersion>& origins) {
    const NamedVersion* named = named_in(version);
    const bool gains_rows = !origins.empty() || selection_.given_undated.contains(version);
    if (named == nullptr && !gains_rows) return;
    const Accounts& accounts = accounts_of(version.target);
    const VersionRows rows(accounts.target(), version.day);
    const bool has_doubtful_rows = named != nullptr && named->has_doubtful_rows;
    for (const Delivery& delivery : accounts.on(version.day).deliveries) {
      const std::string& source = delivery.entry.source;
      const bool is_named = named != nullptr && named->named_sources.contains(source);
      if (!is_named && !gains_rows && !(has_doubtful_rows && delivery.entry.is_adopted)) continue;
      AmendedDelivery line = line_for(delivery, rows);
      line.is_gone = is_named && named->takes_all_of(source) && named->destination != version;
      if (line.is_gone && named->destination && named->destination->target != version.target)
        line.renamed_to = named->destination->target;
      log_.amended.insert(std::move(line));
    }
    if (has_doubtful_rows) {
      log_.amended.insert({.day = version.day == kUnversioned ? kNoDay : version.day,
                           .target = version.target,
                           .is_adopted = true,
                           .amendment = amendment_.text()});
    }
  }

  /// A version with a mistyped year must not make all later ones pass for older than the log.
  void settle_adopted_until() {
    const Day old = log_.exists ? log_.adopted_until : kLastDay;
    if (!config_.time_series().versioned()) {
      log_.adopted_until = old;
      return;
    }
    log_.adopted_until = kNoDay;
    for (const VersionId version : stored_.versions()) {
      const Day day = stored_.day_of(version);
      if (day <= old && amended_.find_version(day)) log_.adopted_until = day;
    }
    for (const auto& [origin, named] : selection_.versions) {
      if (origin.day <= old && named.destination)
        log_.adopted_until = std::max(log_.adopted_until, named.destination->day);
    }
  }

  const HubConfig& config_;
  const Amendment& amendment_;
  const Selection& selection_;
  const History& stored_;
  const History& amended_;
  DeliveryLog log_;
  /// Of the stored history, by target.
  std::map<std::string, Accounts> accounts_;
};

}  // namespace

DeliveryLog amended_log(const AmendInput& input, const AmendedSeries& amended) {
  return LogAmender(input, amended).run();
}

}  // namespace hubtarget
