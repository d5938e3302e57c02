// Fails each write, sync and rename of an update or an amendment in turn.
#include <gtest/gtest.h>

#include <atomic>
#include <climits>
#include <fstream>
#include <map>
#include <sstream>

#include "amend/amend.h"
#include "hubtarget/error.h"
#include "ingest/update.h"
#include "synthetic_hub.h"

namespace hubtarget::test {
namespace {

namespace fs = std::filesystem;

/// Lets some calls through, and fails the next. If it `stays_down`, so do all after that, which
/// leaves the disk as a killed process would.
class FailingEnv final : public Env {
 public:
  FailingEnv(int calls, bool stays_down, bool can_exchange)
      : calls_left_(calls), stays_down_(stays_down), can_exchange_(can_exchange) {}
  bool has_failed() const { return calls_left_ < 0; }
  /// Makes a sync or a rename the first call to fail.
  void spare_writes() { spares_writes_ = true; }

  ssize_t write(int descriptor, std::string_view bytes) override {
    if ((spares_writes_ && !has_failed()) || !fails()) return Env::write(descriptor, bytes);
    Env::write(descriptor, bytes.substr(0, bytes.size() / 2));
    errno = ENOSPC;
    return -1;
  }
  int sync(int /*descriptor*/) override {
    errno = EIO;
    return fails() ? -1 : 0;
  }
  void rename(const fs::path& from, const fs::path& to) override {
    throw_if_failing();
    Env::rename(from, to);
  }
  bool exchange_folders(const fs::path& first, const fs::path& second) override {
    if (!can_exchange_) return false;
    throw_if_failing();
    const fs::path spare = first.string() + ".spare";
    fs::rename(first, spare);
    fs::rename(second, first);
    fs::rename(spare, second);
    return true;
  }

 private:
  bool fails() {
    const int left = calls_left_--;
    return left == 0 || (left < 0 && stays_down_);
  }
  void throw_if_failing() {
    if (fails()) throw fs::filesystem_error("fault", std::make_error_code(std::errc::io_error));
  }

  std::atomic<int> calls_left_;
  bool stays_down_;
  bool can_exchange_;
  bool spares_writes_ = false;
};

void write_through(Env& env, const SyntheticHub& hub,
                   const std::function<void(const OpenHub&)>& command) {
  const Context context({.threads = 1}, env);
  const HubStore store(hub.path(), context, Access::Write);
  const HubConfig config(store.folder(), context,
                         std::bind_front(&HubStore::implied_schema, &store));
  command({context, store, config});
}

void update_through(Env& env, const SyntheticHub& hub, const IngestOptions& options) {
  write_through(env, hub, [&](const OpenHub& open) {
    ingest(open, options, open_local_inputs(options), /*with_oracle=*/true, /*reviews=*/nullptr);
  });
}

/// By dataset, export or log: the paths and bytes of its files.
using Files = std::map<std::string, std::map<std::string, std::string>>;

Files files_of(const SyntheticHub& hub) {
  Files files;
  const fs::path top = hub.path() / "target-data";
  if (!fs::exists(top)) return files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(top)) {
    if (!entry.is_regular_file()) continue;
    const fs::path path = entry.path().lexically_relative(top);
    std::ostringstream bytes;
    bytes << std::ifstream(entry.path()).rdbuf();
    files[*path.begin()][path] = bytes.str();
  }
  return files;
}

/// What the update meets.
enum class Past : uint8_t { Nothing, LoggedVersions, VersionsWithNoLog };

/// Its update replaces or adds an early release of `north`. That withdraws a series, and reaches
/// the copies in a later version, the oracle and an export.
struct Scene {
  Scene(const std::string& layout, Past past) {
    hub.write("hub-config/target-definitions.yml", R"(version: 1
sources:
  north: {covers: 'location != "01"'}
  south: {covers: 'location == "01"'}
exports: {latest: {path: target-data/latest.csv}})");
    const auto release = [&](const std::string& source, const std::string& day,
                             const Names& locations, double value) {
      RowSet rows;
      for (const std::string& location : locations)
        rows.insert({day, kTargets[0], location, kWeeks[2], value});
      IngestOptions options = hub.release(rows, day);
      options.source = source;
      options.replace = true;
      options.layout.name = layout;
      return options;
    };
    if (past != Past::Nothing) {
      FailingEnv sound(INT_MAX, /*stays_down=*/false, /*can_exchange=*/true);
      for (const std::string& day : {kVersions[0], kVersions[1]})
        update_through(sound, hub, release("north", day, {kLocations[1], kLocations[2]}, 1));
      update_through(sound, hub, release("south", kVersions[2], {kLocations[0]}, 1));
    }
    if (past == Past::VersionsWithNoLog) fs::remove(hub.path() / kDeliveryLogPath);
    update = release("north", kVersions[1], {kLocations[1]}, 2);
  }

  /// Puts the hub's data back as `files_of` gave them.
  void restore(const Files& files) const {
    const fs::path top = hub.path() / "target-data";
    fs::remove_all(top);
    for (const auto& [name, own] : files) {
      for (const auto& [path, bytes] : own) {
        fs::create_directories((top / path).parent_path());
        std::ofstream(top / path) << bytes;
      }
    }
  }

  SyntheticHub hub;
  IngestOptions update;
};

void expect_each_old_or_new(Files now, Files before, const Files& after, bool may_be_set_aside) {
  for (const auto& [name, files] : after) {
    const bool is_set_aside = may_be_set_aside && now[name].empty();
    EXPECT_TRUE(now[name] == before[name] || now[name] == files || is_set_aside) << name;
  }
}

class Faults : public testing::TestWithParam<std::tuple<std::string, Past>> {};

TEST_P(Faults, LeaveEachFileOldOrNewAndTheSameCommandFinishes) {
  const auto& [layout, past] = GetParam();
  const Scene scene(layout, past);
  const Files before = files_of(scene.hub);
  update_through(Env::system(), scene.hub, scene.update);
  const Files after = files_of(scene.hub);
  ASSERT_EQ(after.size(), 4);
  const auto changed = std::ranges::count_if(after, [&](const auto& one) {
    return !before.contains(one.first) || before.at(one.first) != one.second;
  });
  ASSERT_GE(changed, past == Past::VersionsWithNoLog ? 2 : 4);

  for (const auto& [stays_down, can_exchange] :
       {std::pair{false, false}, {true, true}, {true, false}}) {
    const bool has_folders = layout == "partitioned";
    if (can_exchange && !has_folders) continue;
    int calls = 0;
    for (;; ++calls) {
      SCOPED_TRACE(testing::Message() << "call " << calls << ", " << stays_down << can_exchange);
      scene.restore(before);
      FailingEnv env(calls, stays_down, can_exchange);
      // Parquet takes many writes, which need not all be tried in each of the three ways.
      if (layout != "csv" && stays_down) env.spare_writes();
      try {
        update_through(env, scene.hub, scene.update);
        ASSERT_FALSE(env.has_failed()) << "The fault was not reported.";
        break;
      } catch (const EnvironmentError&) {
        // A kill between the two renames of a folder leaves it in the staging folder.
        expect_each_old_or_new(files_of(scene.hub), before, after, stays_down && !can_exchange);
      }
      FailingEnv mended(INT_MAX, /*stays_down=*/false, can_exchange);
      update_through(mended, scene.hub, scene.update);
      EXPECT_EQ(files_of(scene.hub), after);
      EXPECT_FALSE(fs::exists(scene.hub.path() / ".hubtarget-staging"));
    }
    // Each is written, synced and renamed.
    EXPECT_GE(calls, 3 * changed);
  }
}

TEST(AmendFaults, LeaveAllOfTheDataOldOrNewAndTheSameCommandFinishes) {
  const Scene scene("csv", Past::LoggedVersions);
  const auto amend_through = [&](Env& env) {
    write_through(env, scene.hub, [](const OpenHub& hub) {
      amend(hub, {.where = {{"location", {kLocations[1]}}}, .remove = true});
    });
  };
  const Files before = files_of(scene.hub);
  amend_through(Env::system());
  const Files after = files_of(scene.hub);
  for (const auto& [name, files] : after) ASSERT_NE(files, before.at(name)) << name;

  for (const bool can_exchange : {true, false}) {
    int calls = 0;
    for (;; ++calls) {
      SCOPED_TRACE(testing::Message() << "call " << calls << ", " << can_exchange);
      scene.restore(before);
      FailingEnv env(calls, /*stays_down=*/true, can_exchange);
      try {
        amend_through(env);
        break;
      } catch (const EnvironmentError&) {
        const Files now = files_of(scene.hub);
        if (now == after) continue;
        // A kill between the two renames of the folder leaves it in the staging folder.
        EXPECT_TRUE(now == before || (now.empty() && !can_exchange));
      }
      amend_through(Env::system());
      EXPECT_EQ(files_of(scene.hub), after);
    }
    EXPECT_GE(calls, 2 * std::ssize(after));
  }
}

INSTANTIATE_TEST_SUITE_P(Update, Faults,
                         testing::Values(std::tuple("csv", Past::Nothing),
                                         std::tuple("csv", Past::LoggedVersions),
                                         std::tuple("csv", Past::VersionsWithNoLog),
                                         std::tuple("parquet", Past::LoggedVersions),
                                         std::tuple("partitioned", Past::LoggedVersions)));

}  // namespace
}  // namespace hubtarget::test
