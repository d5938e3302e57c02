#include "ingest/fetch.h"

#include "base/errors.h"
#include "base/input_limits.h"
#include "ingest/guard.h"
#include "io/formats/arrow_import.h"
#include "io/messy/dialect.h"

namespace hubtarget {
namespace {

/// The days for which a source may be silent, unless its guard `stale` says otherwise.
double usual_patience(const Tasks& tasks) {
  const auto is_monthly = [](const Target& target) {
    return target.time_unit == TimeUnit::Monthly;
  };
  return usual_delay(std::ranges::any_of(tasks.targets, is_monthly) ? TimeUnit::Monthly
                                                                    : TimeUnit::Weekly);
}

std::optional<SourceTable> table_in_memory(const IngestOptions& options) {
  if (options.table == nullptr) return std::nullopt;
  if (!options.from.empty()) fail_usage("Give either a table or files, not both.");
  const auto reader = open_stream(options.table);
  const std::string name = "the table";
  return SourceTable::of(name, RawTable::read(*reader, name, reader->column_names()));
}

/// Fetches and dates the tables of one source.
class Fetcher {
 public:
  Fetcher(const OpenHub& hub, const IngestOptions& options, SourceChoice choice)
      : hub_(hub),
        options_(options),
        choice_(std::move(choice)),
        source_(*choice_.source),
        traits_(source_.origin ? source_.origin->traits() : Origin::Traits()),
        as_of_(options.as_of),
        dating_(source_.dating) {}

  /// `in_memory` is the options' `table`, if they have one.
  std::vector<Fetched> run(const LocalInputs& inputs, const std::optional<SourceTable>& in_memory) {
    if (in_memory) add_saved(*in_memory);
    else if (!options_.git_path.empty()) add_git_history();
    else if (!options_.from.empty()) add_given(inputs);
    else add_own();
    return std::move(fetched_);
  }

 private:
  void add_git_history() {
    if (options_.from.size() != 1) fail_usage("--git-path needs --from with one repository.");
    let_history_date_itself("A git history");
    add(kinds::from_git(options_.from[0], options_.git_path, request_for(kNoDay)));
  }

  void add_given(const LocalInputs& inputs) {
    for (const std::string& path : options_.from) {
      if (is_web_address(path))
        add_saved(kinds::from_web(request_for(kNoDay).request(path), hub_.context));
      else add_saved(SourceTable::of(inputs.at(path)));
    }
  }

  void add_own() {
    if (!source_.origin) {
      fail_usage(
          "Say where the release is with --from, or give the source one of these in the "
          "definitions: {}.",
          list_of(origin_keys()));
    }
    if (!dating_) dating_ = traits_.usual_dating;
    const bool needs_no_day = !dating_ || dating_->goes_by_table();
    const bool goes_by_file_names = as_of_ == "filename" && dating_;
    if (traits_.is_history && needs_no_day && !goes_by_file_names)
      let_history_date_itself("The source " + quote(source_.name));
    if (is_dormant()) return;
    try {
      add(source_.origin->tables(request_for(day_wanted({}))));
    } catch (const EnvironmentError& error) {
      // The address of a source that has ended may well be dead, and must not hold up the next.
      if (!options_.source.empty() || is_local() || day_of_run() <= source_.lifetime.to) throw;
      hub_.context.warn(
          fmt::format("{}\n  The source {} has ended, so the run goes on without it. If the hub "
                      "has all its releases, remove its address.",
                      error.what(), quote(source_.name)));
    }
  }

  bool is_local() const { return traits_.address.empty() && traits_.usual_dating; }
  /// An API gives all its past reports unless it is asked for a day.
  bool gives_history() const {
    return traits_.is_history || (traits_.columns && !dating_ && as_of_.empty());
  }
  Day day_of_run() const {
    if (!source_.has_lifetime()) return kNoDay;
    if (const std::optional<Day> day = parse_iso_date(as_of_)) return *day;
    return hub_.config.time_zone().today() + (as_of_.empty() && dating_ ? dating_->days_later : 0);
  }

  /// Whether it is elsewhere, and can have no release of the source's lifetime that is still
  /// wanted. A source that the user names is fetched all the same.
  bool is_dormant() const {
    if (!source_.has_lifetime() || !options_.source.empty() || is_local()) return false;
    const Day day = day_of_run();
    if (day < source_.lifetime.from) return true;
    if (gives_history() || source_.columns.contains("as_of")) return false;
    const bool is_of_that_day = as_of_.empty()
                                    ? dating_.value_or(Dating()).rule == Dating::Rule::Today
                                    : as_of_ != "filename";
    // Otherwise its last release may not have been fetched yet.
    return day - source_.lifetime.to > (is_of_that_day ? 0 : usual_patience(hub_.config.tasks()));
  }

  /// All of a history is what is known today, so a run that says so can have sources of any kind.
  void let_history_date_itself(const std::string& subject) {
    if (!as_of_.empty() && as_of_ != "today")
      fail_usage("{} dates its own versions. Leave --as-of out.", subject);
    as_of_.clear();
  }

  /// A table that stands in for the source's own address.
  void add_saved(const SourceTable& saved) {
    const bool reads_own_dates =
        source_.columns.contains("as_of") || source_.dates == DateForm::WeekStart;
    if (!source_.origin || reads_own_dates) {
      add({saved});
      return;
    }
    try {
      add(source_.origin->saved_tables(saved, request_for(day_wanted(saved))));
    } catch (const DataError&) {
      // It refuses this release, and not the whole run.
      SourceTable faulty = saved;
      faulty.read = [error = std::current_exception()](const Names&,
                                                       const FormatOptions&) -> RawTable {
        std::rethrow_exception(error);
      };
      add({faulty});
    }
  }

  void add(std::vector<SourceTable> tables) {
    const bool is_given =
        options_.table != nullptr || (!options_.from.empty() && options_.git_path.empty());
    const bool is_of_history = !is_given && (!options_.git_path.empty() || gives_history());
    for (SourceTable& table : tables) {
      if (table.as_of == kNoDay) table.as_of = day_by_flag(table);
      Fetched one{.table = std::move(table),
                  .choice = choice_,
                  .is_given = is_given,
                  .is_of_history = is_of_history};
      if (one.table.as_of == kNoDay && dating_) {
        one.dating = dating_;
        one.dated = day_by_rule(one.table);
      }
      fetched_.push_back(std::move(one));
    }
  }

  Day day_by_flag(const SourceTable& table) const {
    if (as_of_.empty()) return kNoDay;
    if (as_of_ == "today") return hub_.config.time_zone().today();
    if (as_of_ != "filename") return date_option("--as-of", as_of_);
    const FoundDay named = date_in_name(table.name, source_.format.date_order);
    if (named.day == kNoDay)
      fail_usage("{} --as-of filename cannot date it, so give --as-of DATE.", named.fault);
    return named.day;
  }

  FoundDay day_by_rule(const SourceTable& table) const {
    const TimeZone zone = dating_->goes_by_table() ? TimeZone() : hub_.config.time_zone();
    return dating_->day_of(table, zone, source_.format.date_order);
  }

  /// The day to ask an API for, or to take from its saved rows. It is today where the reply itself
  /// will be dated, and kNoDay where nothing dates a release.
  Day day_wanted(const SourceTable& saved) const {
    if (!traits_.columns || (as_of_.empty() && !dating_)) return kNoDay;
    const bool awaits_name = as_of_ == "filename" && saved.name.empty();
    Day day = kNoDay;
    if (as_of_.empty()) day = day_by_rule(saved).day;
    else if (!awaits_name) day = day_by_flag(saved);
    return day == kNoDay ? hub_.config.time_zone().today() : day;
  }

  Fetch request_for(Day as_of) const {
    const bool is_awaited =
        !source_.has_lifetime() || source_.lives_on(hub_.config.time_zone().today());
    const double patience = source_.guards.stale.value_or(usual_patience(hub_.config.tasks()));
    return {.context = hub_.context,
            .hub = hub_.store.folder(),
            .zone = std::bind_front(&HubConfig::time_zone, &hub_.config),
            .format = source_.format,
            .as_of = as_of,
            .patience = is_awaited ? patience : std::numeric_limits<double>::infinity(),
            .is_awaited = is_awaited,
            .headers = source_.headers,
            .own_address = traits_.address};
  }

  const OpenHub& hub_;
  const IngestOptions& options_;
  SourceChoice choice_;
  const SourceDefinition& source_;
  Origin::Traits traits_;
  /// --as-of, unless it does not apply.
  std::string as_of_;
  std::optional<Dating> dating_;
  std::vector<Fetched> fetched_;
};

}  // namespace

LocalInputs open_local_inputs(const IngestOptions& options) {
  LocalInputs inputs;
  const bool names_repository = !options.git_path.empty();
  if (names_repository) return inputs;
  for (const std::string& path : options.from) {
    if (std::error_code unknown; std::filesystem::is_directory(path, unknown))
      fail_usage(
          "--from: {} is a folder. Name its files; or, if it is the hub, put it before --from; or, "
          "if it is a repository, give --git-path.",
          quote(path));
    if (!is_web_address(path) && !inputs.contains(path))
      inputs.emplace(path, File::given(path, limits::kSourceBytes));
  }
  return inputs;
}

std::vector<Fetched> fetch(const OpenHub& hub, const IngestOptions& options,
                           const LocalInputs& inputs) {
  require_valid(options.format);
  if (!contains(Names{"", "today", "filename"}, options.as_of))
    date_option("--as-of", options.as_of);
  const std::vector<SourceChoice> choices = choose_sources(hub.config, options);
  const std::optional<SourceTable> in_memory = table_in_memory(options);
  std::vector<Fetched> fetched;
  for (const SourceChoice& choice : choices)
    fetched = std::move(fetched) + Fetcher(hub, options, choice).run(inputs, in_memory);
  return fetched;
}

}  // namespace hubtarget
