#include "amend/copies.h"

#include "base/errors.h"
#include "ingest/apply_edit.h"
#include "ingest/guard.h"
#include "ingest/oddities.h"

namespace hubtarget {
namespace {

/// Goes through the versions of one target in order.
class CopyMaker {
 public:
  CopyMaker(const AmendInput& input, AmendedSeries& amended, std::string target)
      : input_(input),
        config_(input.config),
        amended_(amended),
        history_(*amended.history),
        target_(std::move(target)) {}

  Findings run(const Context& context) {
    const std::map<Day, SeriesIds> amended_series = find_amended_series();
    const std::vector<Day> stored_days = TargetHistory(config_, input_.stored, target_).days();
    const std::vector<Day> days = TargetHistory(config_, history_, target_).days();
    auto next = amended_series.begin();
    for (const Day day : days) {
      context.check_interrupt();
      SeriesIds own;
      for (; next != amended_series.end() && next->first <= day; ++next) {
        if (next->first == day) own = next->second;
        else changed_ = std::move(changed_) + next->second;
      }
      const bool is_new = !contains(stored_days, day);
      if (is_new || !own.empty() || !changed_.empty()) remake(day, own, is_new);
    }
    return findings();
  }

 private:
  /// By day: the series that have lost or gained a delivery there, in the ids of the amended
  /// history.
  std::map<Day, SeriesIds> find_amended_series() const {
    const Accounts stored(config_, input_.stored, target_);
    const TargetHistory target(config_, history_, target_);
    std::map<Day, SeriesIds> by_day;
    for (const auto& [origin, named] : input_.selection.versions) {
      if (origin.target != target_) continue;
      SeriesIds series = named.series;
      for (const Delivery& delivery : stored.on(origin.day).deliveries) {
        if (named.named_sources.contains(delivery.entry.source))
          series = std::move(series) + delivery.withdrawn;
      }
      by_day[origin.day] = target.series_of(stored.target().keys_of(series));
    }
    for (const auto& [day, units] : amended_.relabelled) {
      const SeriesIds series = amended_.relabelled_series(target, day);
      if (series.empty()) continue;
      by_day[day] = std::move(by_day[day]) + series;
      // A delivery that has come to this day speaks for its whole cover here.
      if (input_.amendment.sets_any_of(config_.tasks().target_columns + Names{"as_of"}))
        by_day[day] = by_day[day] + covered_on(day);
    }
    // A series that is gone altogether has no id by which to set off its total.
    for (auto& [day, series] : by_day)
      series = std::move(series) + shared_total_series(target, day);
    return by_day;
  }

  /// The series that the day's deliveries have declared their own.
  SeriesIds covered_on(Day day) const {
    const Accounts accounts(config_, history_, target_, Accounts::Copies::Trusted);
    SeriesIds covered;
    for (const Delivery& delivery : accounts.on(day).deliveries) {
      const SourceDefinition* source = source_named(config_, delivery.entry.source);
      if (source == nullptr || !source->covers) continue;
      covered = std::move(covered) + delivery.withdrawn +
                accounts.target().series_in(Cover(config_, *source, target_, day, {}));
    }
    return covered;
  }

  SeriesIds shared_total_series(const TargetHistory& target, Day day) const {
    SeriesIds series;
    for (const SourceDefinition* source : sources_on(config_, target_, day)) {
      if (!source->shares_total() || !target.strata().has(source->totals[0].first)) continue;
      const auto& [column, level] = source->totals[0];
      series = std::move(series) +
               gather(target.series(), rows_of_level(target.strata(), column, level));
    }
    return series;
  }

  SeriesIds distinct(const SeriesIds& series) const {
    const PerSeries<bool> is_among_them = history_.mask_of(series);
    return history_.all_series().where([&](SeriesId one) { return is_among_them[one]; });
  }

  /// `own` are the series that are amended in this version. One that `is_new` has no copies yet.
  void remake(Day day, const SeriesIds& own, bool is_new) {
    const Accounts accounts(config_, history_, target_, Accounts::Copies::Trusted);
    const TargetHistory& target = accounts.target();
    const PlanInputs inputs{.changed_before = is_new ? target.series() : distinct(changed_ + own)};
    VersionEdit edit = plan_version(accounts, day, /*releases=*/{}, inputs);
    const auto is_there = [&](SeriesId series) { return history_.holds_series(series, day); };
    if (std::ranges::any_of(edit.left_in_doubt, is_there))
      doubtful_days_.push_back(format_date(day));
    note_blanked_totals(target, edit);

    const auto [added, withdrawals_changed] = apply_edit(config_, target_, edit, history_);
    if (!edit.empty()) amended_.note_remade(day, edit.removed, edit.removed_rows, added);
    std::erase_if(changed_, is_there);
    changed_ =
        distinct(changed_ + own + edit.removed + withdrawals_changed + history_.find_series(added));
  }

  void note_blanked_totals(const TargetHistory& target, const VersionEdit& edit) {
    if (edit.removed.empty()) return;
    // Of the rows that were delivered, only computed totals are ever made anew with other values.
    Frame totals = edit.delivered.select(config_.time_series().unit + Names{"observation"});
    if (edit.shared_totals) totals = Frame::concat({totals, edit.shared_totals->rows});
    totals = totals.take(totals["observation"].rows_where(&Value::is_null));
    const Frame old = target.observations(target.held_on(edit.removed, edit.version));
    const Frame valued = old.take(old["observation"].rows_where(std::not_fn(&Value::is_null)));
    const Frame blanked =
        totals.take(matched(match_rows(totals, valued, config_.time_series().unit)));
    blanked_ = distinct(blanked_ + target.series_of(blanked));
  }

  /// The series that the hub had, and that it now has only as withdrawn ones.
  SeriesIds newly_withdrawn(const TargetHistory& target) const {
    const SeriesIds stored = input_.stored.find_series(target.keys_of(target.series()));
    return gather(target.series(), rows_if(stored.size(), [&](size_t i) {
                    const SeriesId series = target.series()[i];
                    return stored[i] && input_.stored.newest_version(stored[i], kLatest) &&
                           !history_.versions_of(series).empty() &&
                           !history_.newest_version(series, kLatest);
                  }));
  }

  /// The user may look for the rows again, and find those.
  Findings copies_that_match(const TargetHistory& target) const {
    const Amendment& amendment = input_.amendment;
    const bool names_days = contains(amendment.filter().columns(), "as_of");
    if (!amendment.removes() || !names_days || !amendment.takes_whole_series() ||
        !amendment.source().empty())
      return {};
    const SeriesIds matching =
        gather(target.series(), amendment.filter().matching(target.keys_of(target.series())));
    Names days;
    for (const Day day : target.days()) {
      const auto is_there = [&](SeriesId series) { return history_.holds_series(series, day); };
      if (amendment.filter().allows("as_of", Value(day)) && std::ranges::any_of(matching, is_there))
        days.push_back(format_date(day));
    }
    if (days.empty()) return {};
    return {
        {Severity::Note,
         fmt::format(
             "Rows of {} that meet the conditions are carried from earlier deliveries into the {}.",
             quote(target_), versions_of(days))}};
  }

  Findings findings() const {
    const TargetHistory target(config_, history_, target_);
    Findings findings = copies_that_match(target);
    if (const SeriesIds withdrawn = newly_withdrawn(target); !withdrawn.empty()) {
      findings.push_back(
          {Severity::Warning,
           fmt::format(
               "This withdraws {} of {}, which the last snapshot of its source covers and now "
               "lacks: {}. The oracle loses their values until they are delivered again.",
               count_of(std::ssize(withdrawn), "series"), quote(target_),
               list_series(config_, target.keys_of(withdrawn)))});
    }
    if (!blanked_.empty()) {
      findings.push_back(
          {Severity::Warning,
           fmt::format("Some totals of {} now lack a level, and become NA: {}.", quote(target_),
                       list_series(config_, target.keys_of(blanked_)))});
    }
    if (!doubtful_days_.empty()) {
      findings.push_back(
          {Severity::Warning,
           format_message("The {} of {} may have been completed or carried from other rows than "
                          "the hub now has. The delivery log cannot say, so the old values stay "
                          "there and in later versions. Amend those too, or ingest their releases "
                          "again with --replace, oldest first.",
                          versions_of(doubtful_days_), quote(target_))});
    }
    return findings;
  }

  const AmendInput& input_;
  const HubConfig& config_;
  AmendedSeries& amended_;
  History& history_;
  std::string target_;
  /// As `PlanInputs::changed_before`, for the next day.
  SeriesIds changed_;
  SeriesIds blanked_;
  Names doubtful_days_;
};

}  // namespace

Findings remake_copies(const AmendInput& input, const Context& context, AmendedSeries& amended) {
  if (input.selection.is_renaming) return {};
  std::set<std::string> targets;
  for (const TargetVersion& version : input.selection.given_undated) targets.insert(version.target);
  for (const auto& [origin, named] : input.selection.versions)
    targets.insert({origin.target, named.destination.value_or(origin).target});
  Findings findings;
  for (const std::string& target : targets)
    findings = std::move(findings) + CopyMaker(input, amended, target).run(context);
  return findings;
}

}  // namespace hubtarget
