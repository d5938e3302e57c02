// Reads past versions of a file by running git, with no shell.
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>

#include "base/errors.h"
#include "base/input_limits.h"
#include "ingest/delivery.h"
#include "ingest/http.h"

namespace hubtarget {
namespace {

/// A running git and the pipes from it. Leaving early ends the process.
class GitProcess {
 public:
  explicit GitProcess(Names arguments) {
    std::array<int, 2> out{-1, -1};
    std::array<int, 2> errors{-1, -1};
    int failure =
        ::pipe2(out.data(), O_CLOEXEC) == 0 && ::pipe2(errors.data(), O_CLOEXEC) == 0 ? 0 : errno;
    pipes_ = {pollfd{out[0], POLLIN, 0}, pollfd{errors[0], POLLIN, 0}};
    Names environment{"GIT_TERMINAL_PROMPT=0", "GIT_LITERAL_PATHSPECS=1",
                      "GIT_ALLOW_PROTOCOL=file:git:http:https:ssh"};
    for (char** entry = environ; *entry != nullptr; ++entry) {
      const std::string_view setting = *entry;
      if (!setting.starts_with("GIT_DIR=") && !setting.starts_with("GIT_WORK_TREE="))
        environment.emplace_back(setting);
    }
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, out[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, errors[1], STDERR_FILENO);
    if (failure == 0)
      failure = posix_spawnp(&id_, "git", &actions, nullptr, pointers(arguments).data(),
                             pointers(environment).data());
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
    std::array<std::string, 2> texts;
    std::vector<char> block(65536);
    while (pipes_[0].fd >= 0 || pipes_[1].fd >= 0) {
      context.check_interrupt();
      if (::poll(pipes_.data(), pipes_.size(), 100) <= 0) continue;
      for (size_t i = 0; i < pipes_.size(); ++i) {
        if (pipes_[i].revents == 0) continue;
        const ssize_t size = ::read(pipes_[i].fd, block.data(), block.size());
        if (size > 0) texts[i].append(block.data(), size);
        else if (size == 0 || errno != EINTR) ::close(std::exchange(pipes_[i].fd, -1));
        if (std::cmp_greater(texts[i].size(), limits::kSourceBytes))
          fail_too_large(name, limits::kSourceBytes);
      }
    }
    int status = -1;
    while (::waitpid(id_, &status, 0) < 0 && errno == EINTR) context.check_interrupt();
    id_ = 0;
    context.check_interrupt();
    if (status != 0)
      fail_environment("{}: git failed: {}", printable(name),
                       printable(trim(texts[1]).substr(0, 400)));
    return texts[0];
  }

 private:
  static std::vector<char*> pointers(Names& texts) {
    std::vector<char*> list;
    for (std::string& text : texts) list.push_back(text.data());
    list.push_back(nullptr);
    return list;
  }

  pid_t id_ = 0;
  std::array<pollfd, 2> pipes_{};
};

/// A repository on this machine: the user's own, or a temporary clone of a remote one.
class Repository {
 public:
  Repository(const GitOrigin& origin, const Context& context)
      : context_(context), name_(public_address(origin.repository)), folder_(origin.repository) {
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
    GitProcess({"git", "-c", "http.lowSpeedLimit=1", "-c", "http.lowSpeedTime=60", "clone",
                "--bare", "--quiet", "--", origin.repository, folder_})
        .finish(name_, context);
  }

  std::string run(const Names& arguments) const {
    return GitProcess(Names{"git", "-C", folder_, "-c", "log.showSignature=false", "-c",
                            "diff.relative=false"} +
                      arguments)
        .finish(name_, context_);
  }
  const std::string& name() const { return name_; }

 private:
  const Context& context_;
  std::string name_;
  std::string folder_;
  std::shared_ptr<void> clone_;
};

struct Commit {
  std::string hash;
  Day day = kNoDay;
  /// Empty if the commit deletes the file.
  std::string path;
};

/// Newest first. Only the first parent is followed, since a side branch was not public until it was
/// merged.
std::vector<Commit> commits_of(const Repository& repository, const GitOrigin& origin) {
  const std::string log = repository.run(
      {"log", "--first-parent", "-m", "--follow", "--name-status", "-z", "--format=%x01%H %ct",
       "--end-of-options", origin.branch.empty() ? "HEAD" : origin.branch, "--", origin.path});
  std::vector<Commit> commits;
  for (const std::string& entry : split(log, '\x01')) {
    // The fields are the hash and time, the kind of change, and the old and new path.
    const Names fields = without(split(entry, '\0'), {""});
    if (fields.size() < 3) continue;
    const Names head = split(fields[0], ' ');
    const std::string_view change = trim(fields[1]);
    commits.push_back({head[0],
                       to_day(std::floor(parse_number(head.back()).value_or(kNull) / 86400)),
                       change.starts_with('D') ? "" : fields.back()});
    if (change.starts_with('C')) break;  // What it was copied from is another file.
  }
  return commits;
}

}  // namespace

std::vector<Delivery> git_deliveries(const GitOrigin& origin, const Context& context) {
  const auto repository = std::make_shared<const Repository>(origin, context);
  if (trim(repository->run({"rev-parse", "--is-shallow-repository"})) == "true") {
    fail_environment(
        "{}: this is a shallow clone, whose history is cut off. Run `git fetch --unshallow`, or "
        "check out with fetch-depth: 0.",
        printable(repository->name()));
  }
  std::map<Day, Commit> last_of_day;
  for (const Commit& commit : commits_of(*repository, origin))
    last_of_day.emplace(commit.day, commit);
  std::vector<Delivery> deliveries;
  for (const auto& entry : last_of_day) {
    if (entry.second.path.empty() || entry.first == kNoDay || entry.first < origin.since) continue;
    const std::string name = entry.second.path + "@" + entry.second.hash.substr(0, 8);
    deliveries.push_back(
        {name, entry.first,
         [repository, name, commit = entry.second](const Names& wanted,
                                                   const FormatOptions& format) {
           const File file = File::in_memory(
               name, repository->run({"cat-file", "blob", commit.hash + ":" + commit.path}));
           return Delivery::of(file, kNoDay).read(wanted, format);
         }});
  }
  if (deliveries.empty())
    fail_data("{}: no commit has the file {}. Give its path in the repository.",
              printable(repository->name()), quote(origin.path));
  return deliveries;
}

}  // namespace hubtarget
