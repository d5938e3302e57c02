#include "upstream/git_repository.h"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <filesystem>

#include "base/errors.h"
#include "base/input_limits.h"
#include "io/files/file.h"
#include "platform/platform.h"
#include "upstream/address.h"

// POSIX leaves it to the program to declare this.
extern "C" char** environ;

namespace hubtarget {
namespace {

/// Our own environment, less GIT_DIR and GIT_WORK_TREE, which a hook sets for its own repository.
/// Git asks for no password, reads no path as a pattern, and uses only the usual protocols.
Names git_environment() {
  Names environment{"GIT_TERMINAL_PROMPT=0", "GIT_LITERAL_PATHSPECS=1",
                    "GIT_ALLOW_PROTOCOL=file:git:http:https:ssh"};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view setting = *entry;
    if (!setting.starts_with("GIT_DIR=") && !setting.starts_with("GIT_WORK_TREE="))
      environment.emplace_back(setting);
  }
  return environment;
}

/// A running git and the pipes from it. Leaving early ends the process.
class GitProcess {
 public:
  explicit GitProcess(Names arguments) {
    std::array<int, 2> out{kClosed, kClosed};
    std::array<int, 2> errors{kClosed, kClosed};
    int failure = platform::open_pipe(out);
    if (failure == 0) failure = platform::open_pipe(errors);
    pipes_ = {pollfd{out[0], POLLIN, 0}, pollfd{errors[0], POLLIN, 0}};
    Names environment = git_environment();
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, out[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, errors[1], STDERR_FILENO);
    if (failure == 0) {
      failure = posix_spawnp(&id_, "git", &actions, nullptr, pointers(arguments).data(),
                             pointers(environment).data());
    }
    posix_spawn_file_actions_destroy(&actions);
    ::close(out[1]);
    ::close(errors[1]);
    if (failure == 0) return;
    for (const pollfd& pipe : pipes_) ::close(pipe.fd);
    fail_environment("git could not be run: {}. Install it, or put it on the PATH.",
                     std::generic_category().message(failure));
  }
  GitProcess(const GitProcess&) = delete;
  GitProcess& operator=(const GitProcess&) = delete;

  ~GitProcess() {
    for (const pollfd& pipe : pipes_) ::close(pipe.fd);
    if (id_ <= 0) return;
    ::kill(id_, SIGTERM);
    ::waitpid(id_, nullptr, 0);
  }

  /// Standard output, or else an error with what git said.
  std::string finish(const std::string& name, const Context& context) {
    Printed printed = read_to_end(name, context);
    int status = -1;
    while (::waitpid(id_, &status, 0) < 0 && errno == EINTR) context.check_interrupt();
    id_ = 0;
    context.check_interrupt();
    constexpr size_t kLongestExcerpt = 400;
    if (status != 0) {
      fail_environment("{}: git failed: {}", printable(name),
                       printable(trim(printed.errors).substr(0, kLongestExcerpt)));
    }
    return std::move(printed.output);
  }

 private:
  static constexpr int kClosed = -1;

  struct Printed {
    std::string output;
    std::string errors;
  };

  /// Reads both pipes at once, since git would wait for ever on one that is full.
  Printed read_to_end(const std::string& name, const Context& context) {
    constexpr int kPollMilliseconds = 100;
    std::array<std::string, 2> texts;
    std::vector<char> block(65536);
    while (pipes_[0].fd != kClosed || pipes_[1].fd != kClosed) {
      context.check_interrupt();
      if (::poll(pipes_.data(), pipes_.size(), kPollMilliseconds) <= 0) continue;
      for (size_t i = 0; i < pipes_.size(); ++i) {
        if (pipes_[i].revents == 0) continue;
        const ssize_t size = ::read(pipes_[i].fd, block.data(), block.size());
        if (size > 0) {
          texts[i].append(block.data(), size);
        } else if (size == 0 || errno != EINTR) {
          ::close(pipes_[i].fd);
          pipes_[i].fd = kClosed;
        }
        if (std::cmp_greater(texts[i].size(), limits::kSourceBytes))
          fail_too_large(name, limits::kSourceBytes);
      }
    }
    return {.output = std::move(texts[0]), .errors = std::move(texts[1])};
  }

  static std::vector<char*> pointers(Names& texts) {
    std::vector<char*> list;
    for (std::string& text : texts) list.push_back(text.data());
    list.push_back(nullptr);
    return list;
  }

  pid_t id_ = 0;
  /// Its standard output, and its standard error.
  std::array<pollfd, 2> pipes_{};
};

}  // namespace

GitRepository::GitRepository(const std::string& address, const Context& context)
    : context_(context), name_(public_address(address)), folder_(address) {
  std::error_code error;
  if (std::filesystem::is_directory(folder_, error)) return;
  std::string scratch = std::filesystem::temp_directory_path(error) / "hubtarget-git-XXXXXX";
  if (::mkdtemp(scratch.data()) == nullptr)
    fail_environment("{}: {}.", printable(scratch), std::generic_category().message(errno));
  folder_ = scratch;
  clone_ = std::shared_ptr<void>(nullptr, [scratch](void*) {
    std::error_code ignored;
    std::filesystem::remove_all(scratch, ignored);
  });
  GitProcess({"git", "-c", "http.lowSpeedLimit=1", "-c", "http.lowSpeedTime=60", "clone", "--bare",
              "--quiet", "--", address, folder_})
      .finish(name_, context);
}

std::string GitRepository::run(const Names& arguments) const {
  // These override settings of the user's that would change what git prints.
  return GitProcess(Names{"git", "-C", folder_, "-c", "log.showSignature=false", "-c",
                          "log.follow=false", "-c", "log.showRoot=true", "-c",
                          "diff.relative=false"} +
                    arguments)
      .finish(name_, context_);
}

}  // namespace hubtarget
