#include "base/context.h"

#include <algorithm>

#include "base/errors.h"
#include "platform/platform.h"

namespace hubtarget {

namespace {

int threads_to_use(int requested) {
  constexpr int kMostThreads = 256;
  return requested > 0 ? std::min(requested, kMostThreads) : platform::usable_cores();
}

}  // namespace

Context::Context(HubOptions options, Env& env)
    : options_(std::move(options)), env_(env), threads_(threads_to_use(options_.threads)) {
  if (options_.threads < 0)
    fail_usage("--threads is {}. Give a number from 1 up, or 0 for every core.", options_.threads);
}

bool Context::take_thread() const {
  int spare = spare_threads_;
  while (spare > 0) {
    // A failed exchange loads the current count into `spare`.
    if (spare_threads_.compare_exchange_weak(spare, spare - 1)) return true;
  }
  return false;
}

void Context::note(const std::string& text) const { tell(MessageLevel::Note, text); }

void Context::warn(const std::string& text) const { tell(MessageLevel::Warning, text); }

void Context::warn_once(const std::string& text) const {
  tell(MessageLevel::Warning, text, /*only_once=*/true);
}

void Context::tell(MessageLevel level, const std::string& text, bool only_once) const {
  {
    const std::scoped_lock lock(mutex_);
    if (only_once && std::ranges::find(warnings_, text) != warnings_.end()) return;
    if (level == MessageLevel::Warning) warnings_.push_back(text);
    undelivered_.emplace_back(level, text);
  }
  deliver_messages();
}

std::vector<std::string> Context::warnings() const {
  const std::scoped_lock lock(mutex_);
  return warnings_;
}

void Context::deliver_messages() const {
  if (!is_on_own_thread()) return;
  std::unique_lock lock(mutex_);
  const auto messages = std::exchange(undelivered_, {});
  lock.unlock();
  if (!options_.on_message) return;
  for (const auto& [level, text] : messages) options_.on_message(level, text);
}

void Context::progress(std::string_view step, int64_t done, int64_t total) const {
  if (options_.on_progress && is_on_own_thread()) options_.on_progress(step, done, total);
}

void Context::check_interrupt() const {
  if (options_.interrupted && is_on_own_thread() && options_.interrupted()) throw Interrupted();
}

}  // namespace hubtarget
