#include "terminal.h"

#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <iostream>

namespace hubtarget::cli {
namespace {

using namespace std::chrono_literals;

std::atomic<int> stop_signal = 0;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

bool allows_color(int descriptor) {
  const char* no_color = std::getenv("NO_COLOR");  // NOLINT(concurrency-mt-unsafe)
  const char* term = std::getenv("TERM");          // NOLINT(concurrency-mt-unsafe)
  return isatty(descriptor) != 0 && (no_color == nullptr || *no_color == '\0') &&
         (term == nullptr || std::string_view(term) != "dumb");
}

std::string labelled(const std::string& label, const char* color, const std::string& text) {
  return (allows_color(STDERR_FILENO) ? std::string("\x1B[") + color + "m" + label + ":\x1B[0m "
                                      : label + ": ") +
         text + "\n";
}

}  // namespace

bool stdout_is_terminal() { return isatty(STDOUT_FILENO) != 0; }
bool use_color() { return allows_color(STDOUT_FILENO); }

Terminal::Terminal() : next_progress_(std::chrono::steady_clock::now() + 400ms) {
  // A second signal ends the process at once, which is as safe for the hub as the first.
  struct sigaction action{};
  action.sa_handler = [](int signal) { stop_signal = signal; };
  action.sa_flags = static_cast<int>(SA_RESETHAND);
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
  // A closed pipe ends the command quietly. A file size limit becomes an error, like a full disk.
  static_cast<void>(std::signal(SIGPIPE, SIG_DFL));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

void Terminal::attach(HubOptions& options, bool quiet) {
  // The R package runs this command for its users, and says so here.
  const char* caller = std::getenv("HUBTARGET_CALLER");  // NOLINT(concurrency-mt-unsafe)
  if (caller != nullptr && std::string_view(caller) == "R")
    options.option_spelling = OptionSpelling::R;
  options.interrupted = [] { return stop_signal != 0; };
  options.on_message = [this, quiet](MessageLevel level, const std::string& text) {
    if (level == MessageLevel::Warning) print(labelled("warning", "1;33", text));
    else if (!quiet) print(labelled("note", "36", text));
  };
  if (!quiet && isatty(STDERR_FILENO) != 0)
    options.on_progress = [this](std::string_view step, int64_t done, int64_t total) {
      show_progress(step, done, total);
    };
}

void Terminal::print(const std::string& text) {
  clear_progress();
  std::cerr << text << std::flush;
}

/// An error starts with its file and line, as a compiler's does, so that editors can jump to it.
void Terminal::error(const std::string& message) { print(message + "\n"); }

void Terminal::show_progress(std::string_view step, int64_t done, int64_t total) {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_progress_ || progress_ended_) return;
  next_progress_ = now + 100ms;
  progress_shown_ = true;
  std::cerr << "\r\x1B[K" + std::string(step) + ": " +
                   std::to_string(total > 0 ? 100 * done / total : 0) + "%"
            << std::flush;
}

void Terminal::clear_progress() {
  if (progress_shown_.exchange(false)) std::cerr << "\r\x1B[K" << std::flush;
}

void Terminal::end_progress() {
  progress_ended_ = true;
  clear_progress();
}

std::function<bool(const std::string&)> Terminal::attribute_prompt() {
  if (isatty(STDIN_FILENO) == 0 || isatty(STDERR_FILENO) == 0) return nullptr;
  return [this](const std::string& attribute) {
    print("The release has rows of \"" + attribute +
          "\" with no date. hubValidations rejects such attribute rows.\n"
          "Store them, and record that in the definitions file? [y/N] ");
    std::string answer;
    return std::getline(std::cin, answer) && (answer == "y" || answer == "Y" || answer == "yes");
  };
}

void Terminal::honour_interrupt() {
  if (stop_signal != 0) static_cast<void>(std::raise(stop_signal));
}

}  // namespace hubtarget::cli
