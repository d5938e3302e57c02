// One command's options, its share of threads, and its way back to the caller.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include "base/env.h"
#include "hubtarget/options.h"

namespace hubtarget {

/// What a running command may use and whom it tells. The caller's callbacks run only on the thread
/// that started the command, so front ends need no locks.
class Context {
 public:
  /// `env` must outlive it.
  explicit Context(HubOptions options, Env& env = Env::system());

  const HubOptions& options() const { return options_; }
  Env& env() const { return env_; }
  int threads() const { return threads_; }
  /// Pipelines can nest, and share the threads: each takes a spare one before it starts a helper.
  bool take_thread() const;
  void return_thread() const { ++spare_threads_; }
  /// Takes back one that was only lent, even if none is spare.
  void reclaim_thread() const { --spare_threads_; }

  /// Any thread may call these. A message from another than the command's own waits for that
  /// thread's next message, or for `deliver_messages`.
  void note(const std::string& text) const;
  void warn(const std::string& text) const;
  /// As `warn`, unless this very warning has been given.
  void warn_once(const std::string& text) const;
  /// The warnings given so far.
  std::vector<std::string> warnings() const;

  /// These do nothing on other threads.
  void deliver_messages() const;
  void progress(std::string_view step, int64_t done, int64_t total) const;
  void check_interrupt() const;

 private:
  bool is_on_own_thread() const { return std::this_thread::get_id() == owner_; }
  void tell(MessageLevel level, const std::string& text, bool only_once = false) const;

  HubOptions options_;
  Env& env_;
  int threads_;
  mutable std::atomic<int> spare_threads_ = threads_ - 1;
  std::thread::id owner_ = std::this_thread::get_id();
  mutable std::mutex mutex_;
  // Both are guarded by `mutex_`.
  mutable std::vector<std::string> warnings_;
  mutable std::vector<std::pair<MessageLevel, std::string>> undelivered_;
};

}  // namespace hubtarget
