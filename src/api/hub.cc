#include "hubtarget/hub.h"

#include <filesystem>

#include "amend/amend.h"
#include "base/errors.h"
#include "dashboard/dashboard.h"
#include "evaluate/evaluate.h"
#include "history/queries.h"
#include "ingest/update.h"
#include "maintain/maintain.h"
#include "report/releases.h"
#include "report/report.h"
#include "storage/output_path.h"
#include "targets/listing.h"
#include "targets/oracle.h"
#include "validate/dataset_checks.h"

namespace hubtarget {

struct Hub::State {
  std::string address;
  HubOptions options;
  HistoryCache kept;

  HistoryCache* cache() { return options.keep_history ? &kept : nullptr; }

  /// Opens the hub for one command, and lets only the library's own exceptions out for failures of
  /// the machine.
  template <class Command>
  auto run(Access access, const Command& command) {
    const SpellingScope spelling(options.option_spelling);
    try {
      const Context context(options);
      const HubStore store(address, context, access);
      const HubConfig config(store.folder(), context,
                             std::bind_front(&HubStore::implied_schema, &store));
      auto result = command(OpenHub{context, store, config});
      context.deliver_messages();
      if constexpr (std::is_same_v<decltype(result), Summary>) result.warnings = context.warnings();
      return result;
    } catch (const std::bad_alloc&) {
      fail_environment(
          "There is not enough memory. Narrow the command with --where, or use a larger machine.");
    } catch (const std::system_error& error) {
      fail_environment("{}", printable(error.what()));
    }
  }

  Summary ingest(const IngestOptions& ingest_options, bool with_oracle) {
    const SpellingScope spelling(options.option_spelling);
    const LocalInputs inputs = open_local_inputs(ingest_options);
    return run(access_for(!ingest_options.dry_run), [&](const OpenHub& hub) {
      return with_release_page(hub, ingest_options, [&](Reviews* reviews) {
        return hubtarget::ingest(hub, ingest_options, inputs, with_oracle, reviews);
      });
    });
  }

  /// Runs a command that gives its table in parts.
  template <class Options>
  void stream(void (*command)(const OpenHub&, const Options&, HistoryCache*, const FrameSink&),
              const Options& own, const FrameSink& sink) {
    run(Access::Read, [&](const OpenHub& hub) {
      command(hub, own, cache(), sink);
      return true;
    });
  }

  template <class Options>
  Table collect(void (*command)(const OpenHub&, const Options&, HistoryCache*, const FrameSink&),
                const Options& own) {
    std::vector<Frame> parts;
    stream(command, own, [&](const Frame& part) { parts.push_back(part); });
    return Table(Frame::concat(parts));
  }

  template <class Options>
  Table query(Frame (*command)(const OpenHub&, const Options&, HistoryCache*), const Options& own) {
    return Table(run(Access::Read, [&](const OpenHub& hub) { return command(hub, own, cache()); }));
  }

  static Access access_for(bool writes) { return writes ? Access::Write : Access::Read; }
  static FrameSink sink_to(const TableCallback& receive) {
    return [&receive](const Frame& part) { receive(Table(part)); };
  }
};

const char* version() { return HUBTARGET_VERSION; }

Hub::Hub(std::string address, HubOptions options) : state_(std::make_shared<State>()) {
  state_->address = std::move(address);
  state_->options = std::move(options);
}

Summary Hub::update(const IngestOptions& options) const {
  return state_->ingest(options, /*with_oracle=*/true);
}
Summary Hub::ingest(const IngestOptions& options) const {
  return state_->ingest(options, /*with_oracle=*/false);
}

Summary Hub::amend(const AmendOptions& options) const {
  return state_->run(State::access_for(!options.dry_run),
                     [&](const OpenHub& hub) { return hubtarget::amend(hub, options); });
}

Summary Hub::oracle(const OracleOptions& options) const {
  return state_->run(State::access_for(!options.check && !options.dry_run),
                     [&](const OpenHub& hub) {
                       return hubtarget::oracle(hub, options, state_->cache(), nullptr);
                     });
}

Summary Hub::oracle(const OracleOptions& options, const TableCallback& receive) const {
  return state_->run(Access::Read, [&](const OpenHub& hub) {
    return hubtarget::oracle(hub, options, state_->cache(), State::sink_to(receive));
  });
}

Validation Hub::validate(const ValidateOptions& options) const {
  return state_->run(Access::Read,
                     [&](const OpenHub& hub) { return hubtarget::validate(hub, options); });
}

Summary Hub::init(const InitOptions& options) const {
  return state_->run(State::access_for(!options.dry_run),
                     [&](const OpenHub& hub) { return hubtarget::init(hub, options); });
}

Summary Hub::convert(const ConvertOptions& options) const {
  return state_->run(Access::Write,
                     [&](const OpenHub& hub) { return hubtarget::convert(hub, options); });
}

Table Hub::get(const GetOptions& options) const { return state_->collect(hubtarget::get, options); }
void Hub::get(const GetOptions& options, const TableCallback& receive) const {
  state_->stream(hubtarget::get, options, State::sink_to(receive));
}
Table Hub::versions(const VersionsOptions& options) const {
  return state_->query(hubtarget::versions, options);
}
Table Hub::diff(const DiffOptions& options) const {
  return state_->query(hubtarget::diff, options);
}
Table Hub::revisions(const RevisionsOptions& options) const {
  return state_->collect(hubtarget::revisions, options);
}
void Hub::revisions(const RevisionsOptions& options, const TableCallback& receive) const {
  state_->stream(hubtarget::revisions, options, State::sink_to(receive));
}

Table Hub::targets(const TargetsOptions& options) const {
  return state_->collect(list_targets, options);
}
void Hub::targets(const TargetsOptions& options, const TableCallback& receive) const {
  state_->stream(list_targets, options, State::sink_to(receive));
}

std::string Hub::explain(const TargetsOptions& options) const {
  return state_->run(Access::Read, [&](const OpenHub& hub) {
    return hubtarget::explain(hub, options, state_->cache());
  });
}

Table Hub::join(const JoinOptions& options) const {
  return state_->collect(join_forecasts, options);
}
void Hub::join(const JoinOptions& options, const TableCallback& receive) const {
  state_->stream(join_forecasts, options, State::sink_to(receive));
}
Table Hub::score(const ScoreOptions& options) const {
  return state_->query(hubtarget::score, options);
}

std::string Hub::report(const ReportOptions& options) const {
  return state_->run(Access::Read,
                     [&](const OpenHub& hub) { return hubtarget::report(hub, options); });
}

Summary Hub::dashboard(const DashboardOptions& options) const {
  return state_->run(Access::Read, [&](const OpenHub& hub) {
    return hubtarget::dashboard(hub, options, state_->cache());
  });
}

void Hub::check_output(const OutputPath& output) const {
  if (output.path.empty() || output.path == "-") return;
  // The command itself will give any messages.
  State silent{state_->address, state_->options};
  silent.options.on_message = nullptr;
  silent.run(Access::Read, [&](const OpenHub& hub) {
    require_harmless(hub, output);
    return true;
  });
}

}  // namespace hubtarget
