// The history of a file in git: a version for the last commit of each day.
#include <set>

#include "base/errors.h"
#include "upstream/git_repository.h"
#include "upstream/origin.h"

namespace hubtarget::kinds {
namespace {

struct GitFile {
  std::string repository;
  std::string path;
  std::string branch = "HEAD";
  /// Earlier commits are passed over.
  Day since = kNoDay;
};

// Git's letters for some kinds of change.
constexpr char kGitAdded = 'A';
constexpr char kGitDeleted = 'D';
constexpr char kGitModified = 'M';
constexpr char kGitRenamed = 'R';

/// What one commit did to one file. Paths are from the top of the repository.
struct Change {
  std::string commit;
  Instant time = 0;
  char kind = kGitModified;
  std::string path;
  std::string old_path;
};

/// Parses one commit of a log. Its fields are the hash with the time; and then for each file the
/// kind of change, any old path, and the path.
std::vector<Change> changes_of_commit(const std::string& entry) {
  const Names fields = without(split(entry, '\0'), {""});
  std::vector<Change> changes;
  size_t at = 1;
  while (at + 1 < fields.size()) {
    const Names head = split(fields[0], ' ');
    Change change{.commit = head[0]};
    const std::string& seconds = head.back();
    if (all_digits(seconds) && seconds.size() < 13) change.time = std::stoll(seconds);
    change.kind = trim(fields[at++]).front();
    if (change.kind == kGitRenamed && at + 1 < fields.size()) change.old_path = fields[at++];
    change.path = fields[at++];
    changes.push_back(std::move(change));
  }
  return changes;
}

bool is_remote_repository(const std::string& name) {
  return is_web_address(name) || name.starts_with("ssh://") || name.starts_with("git://") ||
         name.starts_with("git@");
}

/// Only first parents are followed, since a side branch was not public until it was merged.
class FileHistory {
 public:
  explicit FileHistory(const GitRepository& repository)
      : repository_(repository), to_top_(line_of("--show-cdup")) {}

  /// The commits that gave the file a content, newest first.
  std::vector<Change> of(const GitFile& file) const {
    const std::filesystem::path path = line_of("--show-prefix") + file.path;
    return under_name(path.lexically_normal(), file.branch, /*first=*/"");
  }

 private:
  std::string line_of(const std::string& question) const {
    const std::string answer = repository_.run({"rev-parse", question});
    return answer.substr(0, answer.find('\n'));
  }

  std::vector<Change> log(const Names& arguments) const {
    const std::string text = repository_.run(
        Names{"log", "--first-parent", "-m", "--name-status", "-z", "--format=%x01%H %ct"} +
        arguments);
    std::vector<Change> changes;
    for (const std::string& entry : split(text, '\x01'))
      changes = std::move(changes) + changes_of_commit(entry);
    return changes;
  }

  /// The name that the file had before a commit added it under this one, or empty.
  std::string renamed_from(const Change& added) const {
    for (const Change& change : log({"-1", "--find-renames", added.commit, "--"})) {
      if (change.kind == kGitRenamed && change.path == added.path) return change.old_path;
    }
    return "";
  }

  /// All that was published under `path` up to `last`, from the commit `first` on if that is given.
  /// Git's own --follow would stop where a removed file comes back. A rename leads to the other
  /// name only for the time in which this one had no file.
  std::vector<Change> under_name(const std::string& path, const std::string& last,
                                 const std::string& first) const {
    const std::string commits = first.empty() ? last : first + "^.." + last;
    std::vector<Change> own =
        log({"--no-renames", "--end-of-options", commits, "--", to_top_ + path});
    std::erase_if(own, [&](const Change& change) { return change.path != path; });
    std::vector<Change> all;
    for (size_t i = 0; i < own.size(); ++i) {
      if (own[i].kind != kGitDeleted) all.push_back(own[i]);
      if (own[i].kind != kGitAdded) continue;
      const std::string old_path = renamed_from(own[i]);
      if (old_path.empty()) continue;
      const std::string& removal = i + 1 < own.size() ? own[i + 1].commit : first;
      all = std::move(all) + under_name(old_path, own[i].commit + "^", removal);
    }
    return all;
  }

  const GitRepository& repository_;
  std::string to_top_;
};

SourceTable table_of(const std::shared_ptr<const GitRepository>& repository, const Change& change,
                     const TimeZone& zone) {
  const std::string name = change.path + "@" + change.commit.substr(0, 8);
  const Day day = zone.day_of(change.time);
  const auto read = [repository, name, change, day](const Names& wanted,
                                                    const FormatOptions& format) {
    std::string bytes;
    try {
      bytes = repository->run({"cat-file", "blob", change.commit + ":" + change.path});
    } catch (const EnvironmentError& error) {
      fail_environment(
          "{}\nThat commit is of {}. Fetch it, or start after it with the source's `since`.",
          error.what(), format_date(day));
    }
    return SourceTable::of(File::in_memory(name, std::move(bytes))).read(wanted, format);
  };
  return {.name = name,
          .read = read,
          .modified = change.time,
          .as_of = day,
          .utc_day = TimeZone().day_of(change.time)};
}

/// The newest of `commits` on each day from `since` on. Its other states are the other commits of
/// that day, in the hub's zone or in UTC. `commits` are newest first.
std::map<Day, SourceTable> last_commit_of_each_day(const std::vector<SourceTable>& commits,
                                                   Day since) {
  std::map<Day, SourceTable> last_of_day;
  for (const SourceTable& commit : commits) {
    if (commit.as_of != kNoDay && commit.as_of >= since) last_of_day.emplace(commit.as_of, commit);
  }
  for (const SourceTable& commit : commits) {
    for (const Day day : std::set{commit.as_of, commit.utc_day}) {
      const auto version = last_of_day.find(day);
      if (version != last_of_day.end() && version->second.name != commit.name)
        version->second.other_states.push_back(commit);
    }
  }
  return last_of_day;
}

std::vector<SourceTable> versions_of(const GitFile& file, const Fetch& fetch) {
  const auto repository = std::make_shared<const GitRepository>(file.repository, fetch.context);
  if (trim(repository->run({"rev-parse", "--is-shallow-repository"})) == "true") {
    fail_environment(
        "{}: this is a shallow clone, whose history is cut off. Run `git fetch --unshallow`, or "
        "check out with fetch-depth: 0.",
        printable(repository->name()));
  }
  std::vector<SourceTable> commits;
  for (const Change& change : FileHistory(*repository).of(file))
    commits.push_back(table_of(repository, change, fetch.zone()));
  if (commits.empty()) {
    fail_at({repository->name()}, "no commit has the file {}. Give its path in the repository.",
            quote(file.path));
  }
  std::map<Day, SourceTable> last_of_day = last_commit_of_each_day(commits, file.since);
  if (last_of_day.empty()) {
    fetch.context.note(fmt::format("{}: no commit of {} is of {} or later.",
                                   printable(repository->name()), quote(file.path),
                                   format_date(file.since)));
  }
  std::vector<SourceTable> versions;
  for (auto& entry : last_of_day) versions.push_back(std::move(entry.second));
  return versions;
}

class Git final : public Origin {
 public:
  explicit Git(const Yaml& settings) {
    settings.allow_only({"repository", "path", "branch", "since"});
    repository_ = settings.at("repository");
    file_ = {repository_.text(), settings.at("path").text()};
    if (const Yaml* branch = settings.find("branch")) file_.branch = branch->text();
    if (const Yaml* since = settings.find("since")) file_.since = since->date();
  }

  Traits traits() const override {
    return {.files = file_.repository + "/" + file_.path,
            .usual_dating = std::nullopt,
            .is_history = true};
  }

  /// A repository that the definitions name is remote, or a folder of the hub.
  std::vector<SourceTable> tables(const Fetch& fetch) const override {
    const std::string& name = file_.repository;
    if (is_remote_repository(name)) return versions_of(file_, fetch);
    const auto folder = fetch.hub.find(name);
    if (!folder || !folder->is_folder) {
      repository_.fail(
          "This is neither an https or ssh address nor a folder of the hub. Correct it.");
    }
    GitFile in_hub = file_;
    in_hub.repository = fetch.hub.local_root().value_or("") / name;
    return versions_of(in_hub, fetch);
  }

 private:
  Yaml repository_;
  GitFile file_;
};

}  // namespace

std::shared_ptr<const Origin> load_git(const Yaml& settings) {
  return std::make_shared<const Git>(settings);
}

std::vector<SourceTable> from_git(const std::string& repository, const std::string& path,
                                  const Fetch& fetch) {
  return versions_of({repository, path}, fetch);
}

}  // namespace hubtarget::kinds
