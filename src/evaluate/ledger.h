// Counts the forecasts that are used, left out or in doubt, and tells the user why.
#pragma once

#include <map>
#include <string>

#include "base/context.h"
#include "table/frame.h"

namespace hubtarget {

/// Why a forecast is left out, or is in doubt. Empty for neither.
struct Reason {
  /// A clause.
  std::string cause;
  /// A sentence on what to do, or empty.
  std::string advice;
  /// Whether it holds for every model, and no later release changes that.
  bool is_lasting = false;
  /// Whether someone must find the forecast to correct it, so that the warning names one.
  bool is_of_submission = false;

  bool empty() const { return cause.empty(); }
  auto operator<=>(const Reason&) const = default;
};

/// Accounts for every forecast: used, or left out by model and cause.
class Ledger {
 public:
  void use(int64_t forecasts = 1) { used_ += forecasts; }
  void leave_out(const std::string& model, const Reason& reason) { ++left_out_[reason][model]; }
  /// The same for a row of `keys`, which has `model_id` and the task IDs.
  void leave_out(const Frame& keys, size_t forecast, const Reason& reason);
  /// For a forecast that has an observed value which may not be the right one.
  void doubt(const Reason& reason) { ++doubted_[reason]; }
  void merge(const Ledger& other);
  /// `verb` says what was done with those that were used.
  void report(const Context& context, std::string_view verb) const;

 private:
  int64_t used_ = 0;
  /// For each reason, a count for each model.
  std::map<Reason, std::map<std::string, int64_t>> left_out_;
  std::map<Reason, int64_t> doubted_;
  /// The first forecast for each reason that `is_of_submission`.
  std::map<Reason, std::string> examples_;
};

}  // namespace hubtarget
