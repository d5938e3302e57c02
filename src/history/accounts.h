// Who delivered the rows of each version of one target: the log, held against the time series.
#pragma once

#include <deque>

#include "base/lazy.h"
#include "history/delivery.h"

namespace hubtarget {

/// One version of one target. The rows that no delivery has are *copies*: they were completed or
/// carried from the version before.
struct Account {
  Day day = kNoDay;
  /// The entries that match their rows, and then what adoption has inferred.
  std::vector<Delivery> deliveries;
  /// How many of those the log has.
  size_t logged = 0;
  /// The entries that do not match.
  std::vector<LogEntry> set_aside;
  /// Whether it has copies that may as well have been delivered, since the log cannot say.
  bool is_in_doubt = false;

  /// The first that has any row of the series, or null.
  const Delivery* delivery_of(SeriesId series) const;
  /// What the log must hold to give this account again, whatever happens to earlier versions.
  std::vector<LogEntry> entries(const VersionRows& rows) const;
};

/// Works out each account when it is first asked for. Any thread may ask. It is valid until the
/// history changes.
class Accounts {
 public:
  /// A copy that differs from its original shows a hand edit, unless an update has just changed the
  /// original and has yet to come to the copy.
  enum class Copies : uint8_t { Checked, Trusted };

  Accounts(const HubConfig& config, const History& history, const std::string& target,
           Copies copies = Copies::Checked);
  Accounts(const Accounts&) = delete;
  Accounts& operator=(const Accounts&) = delete;

  const TargetHistory& target() const { return target_; }
  /// Those of the target's versions, oldest first. A version that was not read whole is taken as
  /// its entries give it.
  const std::vector<Day>& days() const { return days_; }
  /// An empty one for a day with no version.
  const Account& on(Day day) const;
  /// By its position in `days`.
  const Account& at(size_t position) const { return accounts_[position].get(); }
  /// How many of `days` are on or before `day`.
  size_t count_until(Day day) const { return std::ranges::upper_bound(days_, day) - days_.begin(); }
  /// The newest delivery on or before `day` that has any of the series, or null.
  const Delivery* last_delivery(std::span<const SeriesId> series, Day day) const;

 private:
  Account account_of(Day day) const;

  TargetHistory target_;
  Copies copies_;
  std::vector<Day> days_;
  std::deque<Lazy<Account>> accounts_;
};

/// Gives a history that has just been read the hub's log, and its withdrawals. One stands while its
/// version lacks the series and has any that came with it, whatever their values. Those versions
/// must have been read whole.
void attach_log(const HubConfig& config, const DeliveryLog& log, History& history);

/// Whether versions were left unread that adoption must see to follow a copy to its delivery.
bool adoption_needs_more(const HubConfig& config, const History& history);

}  // namespace hubtarget
