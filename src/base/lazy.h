// A value that is computed once, when it is first needed.
#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>

namespace hubtarget {

/// Any thread may ask at any time, and all get the same value or the same exception.
template <class T>
class Lazy {
 public:
  explicit Lazy(std::function<T()> compute) : compute_(std::move(compute)) {}

  const T& get() const {
    if (!ready_.load(std::memory_order_acquire)) compute_once();
    if (error_) std::rethrow_exception(error_);
    return *value_;
  }

 private:
  // Not std::call_once, which some C libraries leave locked when its function throws.
  void compute_once() const {
    const std::scoped_lock lock(mutex_);
    if (ready_.load(std::memory_order_relaxed)) return;
    try {
      // Built in place, so that T need not be movable.
      value_.reset(new T(compute_()));
    } catch (...) {
      error_ = std::current_exception();
    }
    ready_.store(true, std::memory_order_release);
  }

  std::function<T()> compute_;
  mutable std::mutex mutex_;
  mutable std::atomic<bool> ready_ = false;
  // Written once, under `mutex_` and before `ready_` is set.
  mutable std::unique_ptr<const T> value_;
  mutable std::exception_ptr error_;
};

}  // namespace hubtarget
