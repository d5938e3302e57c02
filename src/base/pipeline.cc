#include "base/pipeline.h"

#include <array>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <map>
#include <mutex>
#include <system_error>
#include <vector>

#include "base/option_spelling.h"

namespace hubtarget {
namespace {

Finish rethrow_later() {
  return [error = std::current_exception()] { std::rethrow_exception(error); };
}

/// Every thread makes a job, runs it, and then finishes whatever is next in order, so that no
/// thread waits for its turn while there is work.
class Pipeline {
 public:
  Pipeline(const Context& context, const std::function<Job()>& next)
      : context_(context), next_(next), window_(static_cast<size_t>(context.threads()) + 2) {}

  void run() {
    work(/*recruits=*/true);
    if (!helpers_.empty()) {
      // While this thread only waits, the pipelines inside the last jobs may start one in its
      // place.
      context_.return_thread();
      helpers_.clear();
      context_.reclaim_thread();
    }
    if (error_) std::rethrow_exception(error_);
  }

 private:
  /// Threads that other pipelines have let go join this one between its jobs.
  void recruit() {
    while (!exhausted_ && context_.take_thread()) {
      try {
        helpers_.emplace_back([this] {
          const SpellingScope spelling(context_.options().option_spelling);
          work(/*recruits=*/false);
          context_.return_thread();
        });
      } catch (const std::system_error&) {
        return;  // Fewer threads do the same work, and this one is not tried again.
      }
    }
  }

  void work(bool recruits) {
    try {
      size_t number = 0;
      while (Job job = take(number)) {
        if (recruits) recruit();
        Finish finish;
        try {
          finish = job();
        } catch (...) {
          finish = rethrow_later();
        }
        job = nullptr;
        deliver(number, std::move(finish));
        context_.check_interrupt();
      }
    } catch (...) {
      const std::scoped_lock lock(state_);
      if (!error_) error_ = std::current_exception();
      room_.notify_all();
    }
  }

  Job take(size_t& number) {
    const std::scoped_lock source_lock(source_);
    if (exhausted_) return nullptr;
    {
      std::unique_lock lock(state_);
      // A wait without a limit needs GCC 12's runtime, which Red Hat 9 lacks.
      while (!error_ && made_ >= finished_ + window_) room_.wait_for(lock, std::chrono::hours(1));
      if (error_) return nullptr;
      number = made_++;
    }
    try {
      Job job = next_();
      exhausted_ = !job;
      return job;
    } catch (...) {
      exhausted_ = true;
      return [finish = rethrow_later()] { return finish; };
    }
  }

  void deliver(size_t number, Finish finish) {
    std::unique_lock lock(state_);
    ready_.emplace(number, std::move(finish));
    // The thread that removes the next result is the only one that can see it, so finishes never
    // overlap.
    while (!error_ && !ready_.empty() && ready_.begin()->first == finished_) {
      Finish step = std::move(ready_.begin()->second);
      ready_.erase(ready_.begin());
      lock.unlock();
      if (step) step();
      step = nullptr;
      lock.lock();
      ++finished_;
      room_.notify_all();
    }
  }

  const Context& context_;
  const std::function<Job()>& next_;
  size_t window_;
  std::mutex source_;
  std::atomic<bool> exhausted_ = false;
  std::mutex state_;
  std::condition_variable room_;
  std::map<size_t, Finish> ready_;
  size_t made_ = 0;
  size_t finished_ = 0;
  std::exception_ptr error_;
  std::vector<std::jthread> helpers_;
};

}  // namespace

void run_in_order(const Context& context, const std::function<Job()>& next) {
  Pipeline(context, next).run();
}

void run_in_order(const Context& context, size_t count, const std::function<Finish(size_t)>& job) {
  if (count == 1) {
    if (const Finish finish = job(0)) finish();
    return;
  }
  size_t made = 0;
  run_in_order(context, [&]() -> Job {
    if (made == count) return nullptr;
    return [&job, index = made++] { return job(index); };
  });
}

void run_side_by_side(const Context& context, const std::function<void()>& first,
                      const std::function<void()>& second) {
  const std::array jobs{&first, &second};
  run_in_order(context, jobs.size(), [&](size_t i) -> Finish {
    (*jobs[i])();
    return nullptr;
  });
}

}  // namespace hubtarget
