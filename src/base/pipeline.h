// Runs jobs on several threads, with the results that one thread would give.
#pragma once

#include <cstddef>
#include <functional>

#include "base/context.h"

namespace hubtarget {

/// The part of a job that runs alone, in the order in which the jobs were made. May be empty.
using Finish = std::function<void()>;
/// The part of a job that runs beside others.
using Job = std::function<Finish()>;

/// Runs the jobs that `next` makes, until it returns an empty one, on all of the context's threads.
/// `next` is never called twice at once. Few results wait at a time, which bounds memory. Results
/// and the first exception are the same for any number of threads.
void run_in_order(const Context& context, const std::function<Job()>& next);

/// Runs `job(0)` to `job(count - 1)` in the same way. The first runs on the calling thread.
void run_in_order(const Context& context, size_t count, const std::function<Finish(size_t)>& job);

/// Runs both at once if there is a thread to spare. `first` runs on the calling thread, and its
/// exception is the one that is thrown if both have one.
void run_side_by_side(const Context& context, const std::function<void()>& first,
                      const std::function<void()>& second);

}  // namespace hubtarget
