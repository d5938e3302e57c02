#include "ingest/guard.h"

#include "base/errors.h"
#include "history/provenance.h"
#include "ingest/shaping_news.h"

namespace hubtarget {
namespace {

Findings shaped_otherwise(const GuardInput& input) {
  return shaping_news(input.hub.config, input.release(), input.stored.history().log().shapings,
                      input.all_releases);
}

/// In the order of docs/administrators.md.
constexpr std::array kGuards{guards::sources_agree,    guards::already_delivered,
                             guards::undoes_amendment, guards::goes_backwards,
                             guards::loses_values,     guards::values_missing,
                             guards::loses_target,     guards::stopped_series,
                             guards::partial_totals,   guards::totals_of_sources,
                             shaped_otherwise,         guards::odd_release_date,
                             guards::no_new_date,      guards::newest_date_missing,
                             guards::rescaled,         guards::version_checks};

/// Nothing stored tells a filled zero from a delivered one, so none counts as a value.
Frame without_filled_zeros(const GuardInput& input, const Frame& stored) {
  if (!input.source().fills_zeros()) return stored;
  return stored.take(
      stored["observation"].rows_where([](const Value& value) { return value != Value(0); }));
}

void find_previous(GuardInput& input) {
  const History& history = input.stored.history();
  const Cells& known = input.own.known;
  for (const VersionId version : known.versions)
    input.previous_day = std::max(input.previous_day, history.day_of(version));
  // A series that the previous version already lacked is not lost again, unless the release shows
  // that it is still the source's.
  const bool takes_all = input.own.cover.kind() == Cover::Kind::Held;
  input.previous = input.stored.observations(known.where(
      [&](Cell cell) { return takes_all || history.day_of(cell.version) == input.previous_day; }));
}

std::optional<Succession> after_previous(const GuardInput& input) {
  Frame earlier = input.previous;
  Day day = input.previous_day;
  if (day == kNoDay && input.own.replaces) {
    day = input.edit.version;
    earlier = input.stored.observations(input.stored.held_on(input.own.series, day));
  }
  if (day == kNoDay) return std::nullopt;
  Succession step{.earlier = without_filled_zeros(input, input.without_shared_totals(earlier)),
                  .later = input.real_values()};
  step.spoken = input.source().kind == ReleaseKind::Changes ? step.later : input.real_rows();
  step.later_day = input.release().as_of;
  step.subject = input.release().subject();
  step.against =
      day == kUnversioned ? "in the stored data" : "in the version of " + format_date(day);
  return step;
}

/// The release's rows that the deliveries of a later version speak for, and whether all of those
/// that do are snapshots.
std::pair<Rows, bool> rows_delivered_again(const ReleaseEdit& own, const Account& account,
                                           const SeriesIds& series_of_rows) {
  std::vector<bool> is_delivered(series_of_rows.size());
  bool are_snapshots = true;
  for (const Delivery& delivery : account.deliveries) {
    const auto is_there = [&](SeriesId series) { return series && delivery.has(series); };
    const bool is_same_cover =
        own.cover.kind() == Cover::Kind::Whole ||
        (own.cover.kind() == Cover::Kind::Declared && std::ranges::any_of(own.series, is_there));
    for (size_t row = 0; row < series_of_rows.size(); ++row) {
      if (!is_same_cover && !is_there(series_of_rows[row])) continue;
      is_delivered[row] = true;
      if (delivery.entry.kind != ReleaseKind::Snapshot) are_snapshots = false;
    }
  }
  return {rows_flagged(is_delivered), are_snapshots};
}

/// The next stored version that has a delivery within the cover, unless this run has one before it.
/// A window or changes are completed anew from the release, and so lose nothing against it.
std::optional<Succession> before_next(const GuardInput& input) {
  const ReleaseEdit& own = input.own;
  for (const Day day : input.later_days()) {
    if (input.comes_again_by(day)) return std::nullopt;
    const auto [delivered, are_snapshots] = rows_delivered_again(
        own, input.accounts.on(day), input.stored.history().find_series(own.rows));
    if (!are_snapshots) return std::nullopt;
    if (delivered.empty()) continue;
    Succession step{.earlier = without_filled_zeros(input, own.rows.take(delivered)),
                    .is_out_of_order = true};
    step.later = without_filled_zeros(
        input, input.stored.observations(input.stored.held_on(own.series, day)));
    step.spoken = step.later;
    step.subject =
        fmt::format("{}: the stored version of {} for {}", printable(input.release().origin),
                    quote(input.release().target), format_date(day));
    step.later_day = day;
    step.against = "in this earlier release";
    return step;
  }
  return std::nullopt;
}

void find_successions(GuardInput& input) {
  find_previous(input);
  for (std::optional<Succession> step : {after_previous(input), before_next(input)}) {
    if (!step) continue;
    step->counterpart = match_rows(step->earlier, step->later, input.schema().unit);
    input.successions.push_back(std::move(*step));
  }
}

/// A release that changes no row was judged when it was stored, unless it only equals a copy or an
/// unversioned hub's rows.
Findings guard_unchanged(GuardInput& input) {
  Findings findings = guards::sources_agree(input) + guards::stopped_series(input);
  if (input.own.is_recorded) findings = std::move(findings) + shaped_otherwise(input);
  if (input.own.is_repeat && input.schema().versioned()) return findings;
  find_successions(input);
  return findings + guards::odd_release_date(input) + guards::no_new_date(input);
}

}  // namespace

UpdateFinding Succession::loss(const std::string& fault, std::string_view other_remedy) const {
  const std::string text = fmt::format("{} {} {}.", subject, fault, against);
  if (is_out_of_order)
    return {Severity::Warning,
            text + spell_options(" If it was cut short, ingest it again with --replace.")};
  return {Severity::NeedsForce, text,
          format_message("It may be cut short or out of date. If it is right, give --force{}.",
                         other_remedy)};
}

Day GuardInput::last_delivery_day() const {
  const Delivery* last = accounts.last_delivery(own.series, day_before());
  return last == nullptr ? kNoDay : last->entry.day;
}

bool GuardInput::had_lapsed(SeriesId series) const {
  const Delivery* last = accounts.last_delivery({&series, 1}, day_before());
  return last != nullptr && delivery_without(series, *last, accounts, day_before()) != nullptr;
}

Frame GuardInput::real_rows() const {
  const Rows& filled = release().filled;
  if (filled.empty()) return own.delivered;
  return own.delivered.take(other_rows(filled, own.delivered.size()));
}

Frame GuardInput::real_values() const {
  if (release().filled.empty()) return own.rows;
  const Frame filled = own.delivered.take(release().filled);
  const Rows zeros = matched(match_rows(own.rows, filled, schema().unit));
  return Frame(own.rows).set(
      "observation", own.rows["observation"].plain().with_type(Type::Double).null_at(zeros));
}

Frame GuardInput::without_shared_totals(const Frame& rows) const {
  if (!edit.shared_totals) return rows;
  return rows.take(unmatched(match_rows(rows, edit.shared_totals->rows, schema().unit)));
}

Frame GuardInput::silenced_series() const {
  const Frame& all = release().series;
  if (release().filled.empty() || previous.size() == 0) return all.take(Rows());
  const Frame zeros = all.take(unmatched(match_rows(all, real_rows(), all.names())));
  Rows newest_first = order_rows(previous.select({schema().date_column}));
  std::ranges::reverse(newest_first);
  const Frame stored_rows = previous.take(newest_first);
  const Column last = stored_rows["observation"].take(match_rows(zeros, stored_rows, all.names()));
  return zeros.take(
      last.rows_where([](const Value& value) { return value.number() >= kUnlikelyToVanish; }));
}

std::vector<Day> GuardInput::later_days() const {
  return {std::ranges::upper_bound(stored.days(), edit.version), stored.days().end()};
}

bool GuardInput::comes_again_by(Day day) const {
  return std::ranges::any_of(later_releases, [&](const Release* later) {
    return later->source->name == source().name && later->as_of <= day;
  });
}

Findings run_guards(GuardInput input) {
  if (!input.own.changes) return guard_unchanged(input);
  find_successions(input);
  Findings findings;
  for (const auto guard : kGuards) findings = std::move(findings) + guard(input);
  return findings;
}

bool is_far_ahead(const HubConfig& config, Day as_of) {
  // The hub's zone is asked for only where it can matter, since a fault in it is a warning.
  return as_of >= TimeZone().today() + kDaysInWeek &&
         as_of > config.time_zone().today() + kDaysInWeek;
}

Findings far_ahead(const HubConfig& config, const Release& release) {
  if (!is_far_ahead(config, release.as_of)) return {};
  return {{Severity::NeedsForce,
           fmt::format("{} is dated {}, which is over a week in the future. It would hide every "
                       "release before that day.",
                       release.subject(), format_date(release.as_of)),
           spell_options("Check its as_of. If it is right, give --force.")}};
}

double usual_delay(TimeUnit period) {
  switch (period) {
    case TimeUnit::Daily: return 10;
    case TimeUnit::Weekly: return 14;
    case TimeUnit::Monthly: return 92;
  }
  return 0;
}

std::string versions_of(const Names& days) {
  return (days.size() == 1 ? "version of " : "versions of ") + list_of(days);
}

}  // namespace hubtarget
