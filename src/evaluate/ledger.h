#pragma once

#include <map>
#include <string>

#include "base/context.h"

namespace hubtarget {

/// Accounts for every forecast: used, or left out by model and cause.
class Ledger {
 public:
  void use(int64_t forecasts = 1) { used_ += forecasts; }
  void leave_out(const std::string& model, std::string_view cause) {
    ++left_out_[{std::string(cause), model}];
  }
  void merge(const Ledger& other);
  /// `verb` says what was done with those that were used.
  void report(const Context& context, std::string_view verb) const;

 private:
  int64_t used_ = 0;
  std::map<std::pair<std::string, std::string>, int64_t> left_out_;
};

}  // namespace hubtarget
