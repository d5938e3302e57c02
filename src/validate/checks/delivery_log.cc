// Lines of the delivery log that cannot be read, and entries that do not match their rows.
#include "base/errors.h"
#include "history/accounts.h"
#include "validate/check.h"

namespace hubtarget::checks {
namespace {

std::string name_entry(const LogEntry& entry) {
  std::string name = "the entry of " + quote(entry.target);
  if (entry.day != kNoDay) name += " for " + format_date(entry.day);
  if (!entry.source.empty()) name += " from " + quote(entry.source);
  return name;
}

void check_entries(const Accounts& accounts, Finding& finding) {
  const TargetHistory& target = accounts.target();
  const auto set_aside = [&](const LogEntry& entry, std::string_view cause) {
    finding.add({kDeliveryLogPath, entry.line}, [&] {
      return fmt::format("{} is set aside, since {}.", name_entry(entry), cause);
    });
  };
  const DeliveryLog& log = target.history().log();
  const bool is_versioned = target.schema().versioned();
  for (const LogEntry& entry : log.entries(target.target())) {
    if (!contains(accounts.days(), is_versioned ? entry.day : kUnversioned))
      set_aside(entry, "the time series has no such version");
  }
  for (const Day day : accounts.days()) {
    if (log.entries(target.target(), day).empty()) continue;
    const Account& account = accounts.on(day);
    for (const LogEntry& entry : account.set_aside)
      set_aside(entry, "the time series has other rows than it records");
    if (!account.set_aside.empty() || account.deliveries.size() == account.logged) continue;
    finding.add({kDeliveryLogPath, account.deliveries[0].entry.line}, [&] {
      return fmt::format("beside {}, the time series has rows that no entry explains.",
                         name_entry(account.deliveries[0].entry));
    });
  }
}

/// Counts the versions of a target that have no entry, but for those from before the log.
void check_versions_logged(const Accounts& accounts, Finding& finding) {
  const TargetHistory& target = accounts.target();
  const DeliveryLog& log = target.history().log();
  const auto is_unlogged = [&](Day day) {
    return day > log.adopted_until && log.entries(target.target(), day).empty();
  };
  const int64_t count = std::ranges::count_if(accounts.days(), is_unlogged);
  if (count == 0) return;
  if (!finding.note.empty()) finding.note += ' ';
  finding.note += fmt::format("No entry speaks of {} of {}, so adoption infers theirs.",
                              count_of(count, "version"), quote(target.target()));
}

void check_log(const Subject& subject, Finding& finding) {
  const DeliveryLog& log = subject.history->log();
  if (!log.exists) {
    finding.skipped = "The hub has no delivery log.";
    return;
  }
  if (!log.obstacle.empty()) {
    finding.add({kDeliveryLogPath}, [&] { return log.obstacle; });
    return;
  }
  for (const DeliveryLog::DamagedLine& damaged : log.damaged_lines)
    finding.add({kDeliveryLogPath, damaged.line}, [&] { return damaged.problem; });
  const HubConfig& config = subject.hub.config;
  Names targets = log.targets();
  for (const std::string& label : targets_in(config, *subject.history)) add_once(targets, label);
  for (const std::string& target : targets) {
    const Accounts accounts(config, *subject.history, target);
    check_entries(accounts, finding);
    check_versions_logged(accounts, finding);
  }
}

}  // namespace

Check delivery_log() {
  return {.name = kDeliveryLogCheck,
          .only = DatasetKind::TimeSeries,
          .advisory = true,
          .needs = {Prerequisite::WholeTimeSeries},
          .passed = "Each entry of the delivery log matches its rows.",
          .noun = "line",
          .problem = spell_options(
              "set aside in the delivery log, which costs no row. Ingest the release again with "
              "--replace, or delete the line."),
          .at_end = check_log};
}

}  // namespace hubtarget::checks
