#include "base/pipeline.h"

#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <map>
#include <mutex>
#include <optional>
#include <system_error>
#include <thread>
#include <vector>

#include "base/option_spelling.h"

namespace hubtarget {
namespace {

/// Holds back the current exception until its job's turn, so that the one which is thrown does not
/// depend on which thread was quicker.
Finish rethrow_later() {
  return [error = std::current_exception()] { std::rethrow_exception(error); };
}

/// Every thread makes a job, runs it, and then finishes whatever is next in order, so that no
/// thread waits for its turn while there is work. Jobs are numbered as they are made, and a result
/// that comes early waits in `ready_` for those before it.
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
  struct NumberedJob {
    size_t number;
    Job run;
  };

  /// Threads that other pipelines have let go join this one between its jobs.
  void recruit() {
    while (!exhausted_ && context_.take_thread()) {
      try {
        helpers_.emplace_back([this, spelling = current_spelling()] {
          const SpellingScope as_the_recruiter(spelling);
          work(/*recruits=*/false);
          context_.return_thread();
        });
      } catch (const std::system_error&) {
        return;  // Fewer threads do the same work, and this one is not tried again.
      }
    }
  }

  /// Only the calling thread recruits, so `helpers_` needs no lock.
  void work(bool recruits) {
    try {
      while (std::optional<NumberedJob> job = take()) {
        if (recruits) recruit();
        Finish finish;
        try {
          finish = job->run();
        } catch (...) {
          finish = rethrow_later();
        }
        job->run = nullptr;  // Frees the job's input before the finishes run.
        deliver(job->number, std::move(finish));
        context_.check_interrupt();
      }
    } catch (...) {
      const std::scoped_lock lock(state_);
      if (!error_) error_ = std::current_exception();
      room_.notify_all();
    }
  }

  /// Waits for room in the window, and makes the next job. Nothing at the end or after an error.
  std::optional<NumberedJob> take() {
    const std::scoped_lock source_lock(source_);
    if (exhausted_) return std::nullopt;
    size_t number = 0;
    {
      std::unique_lock lock(state_);
      // A wait without a limit needs GCC 12's runtime, which Red Hat 9 lacks.
      while (!error_ && made_ >= finished_ + window_) room_.wait_for(lock, std::chrono::hours(1));
      if (error_) return std::nullopt;
      number = made_++;
    }
    try {
      Job job = next_();
      if (job) return NumberedJob{number, std::move(job)};
      exhausted_ = true;
      return std::nullopt;
    } catch (...) {
      exhausted_ = true;
      return NumberedJob{number, [finish = rethrow_later()] { return finish; }};
    }
  }

  /// Hands in a job's result, and runs every finish whose turn has come.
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
  /// How many jobs may be made and not yet finished.
  size_t window_;
  /// Held while a job is numbered and made. It is taken before `state_`, never after.
  std::mutex source_;
  std::atomic<bool> exhausted_ = false;

  /// Guards the members from here to `error_`.
  std::mutex state_;
  std::condition_variable room_;
  std::map<size_t, Finish> ready_;
  size_t made_ = 0;
  size_t finished_ = 0;
  std::exception_ptr error_;

  /// Last, so that the threads are joined before anything that they use is destroyed.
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
