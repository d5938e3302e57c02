// What the command says to the person, or the log, at standard error.
#pragma once

#include <atomic>
#include <chrono>
#include <string>

#include "hubtarget/options.h"

namespace hubtarget::cli {

bool stdout_is_terminal();
/// Whether standard output should have colour: on a terminal, unless NO_COLOR is set.
bool use_color();

class Terminal {
 public:
  /// Also starts to catch interrupts, so that a command can clean up before it ends.
  Terminal();
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() { clear_progress(); }

  /// Sets the callbacks of a hub's options. `quiet` leaves only warnings and errors.
  void attach(HubOptions& options, bool quiet);
  void print(const std::string& text);
  void error(const std::string& message);
  /// Removes the progress line, and shows no more, since data are about to be printed.
  void end_progress();
  /// Null unless there is a person to ask.
  std::function<bool(const std::string&)> attribute_prompt();
  /// If a signal asked the command to stop, ends the process by that signal.
  static void honour_interrupt();

 private:
  void show_progress(std::string_view step, int64_t done, int64_t total);
  void clear_progress();

  std::chrono::steady_clock::time_point next_progress_;
  std::atomic<bool> progress_ended_ = false;
  std::atomic<bool> progress_shown_ = false;
};

}  // namespace hubtarget::cli
