// Loads the `sources` of the definitions file.
#include "base/errors.h"
#include "config/definitions/format_setting.h"
#include "config/loaders/choice.h"
#include "config/loaders/definitions_loader.h"
#include "config/loaders/stored_names.h"

namespace hubtarget {
namespace {

/// A source's columns are known only when a release is read, so any name may be one.
class SourceSymbols final : public CommonSymbols {
 public:
  using CommonSymbols::CommonSymbols;
  void resolve_name(Expr& name) override {
    name.type = name.name == "as_of" ? Type::Date : Type::Text;
    name.flexible = true;
  }
};

/// Whether text that is not a valid formula can be meant as a column's name, as "Percent (%)" can.
bool could_be_header(const std::string& text) {
  return !text.empty() && std::ranges::count(text, '(') == std::ranges::count(text, ')') &&
         !contains(std::string_view("+-*/^<>=,"), text.back()) &&
         text.find_first_of("\"`") == std::string::npos;
}

/// Whether `text` has a formula's own marks. "new.cases" and "Total (all ages)" are names.
bool must_be_formula(const std::string& text) {
  const size_t bracket = text.find_first_of("([");
  const bool calls = bracket != std::string::npos && bracket > 0 && text[bracket - 1] != ' ';
  const auto is_in_text = [&](const std::string& mark) {
    return text.find(mark) != std::string::npos;
  };
  return calls || std::ranges::any_of(Names{" / ", " * ", " + ", " == "}, is_in_text);
}

class SourceLoader {
 public:
  SourceLoader(const Yaml& yaml, Loader& loader)
      : yaml_(yaml), loader_(loader), columns_(loader.time_series.fields()) {
    const Names mapping{"target", "wide",  "columns",    "constants",
                        "filter", "dates", "suppressed", "format"};
    const Names steps{"unlisted",    "combine", "cumulative", "fill_zeros", "weekly_total",
                      "weekly_mean", "totals",  "round",      "period"};
    const Names versions{"kind",  "covers", "max_loss", "guards",
                         "as_of", "since",  "until",    "accepted"};
    yaml.allow_only(mapping + steps + versions + origin_keys() + Names{"headers"});
    source.name = yaml.key();
    if (!loader.time_series.declared) {
      // The source may be the one that gives a new dataset its columns.
      for (const Field& field : loader.tasks.task_ids) add_once(columns_, field);
    }
    add_once(columns_, Field{"as_of", Type::Date});
    read_columns();
    read_targets();
    if (const Yaml* filter = yaml.find("filter"))
      source.filter = SourceSymbols(loader).compile(*filter, Type::Logical);
    read_spellings();
    read_steps();
    read_kind();
    read_cover();
    read_guards();
    read_origin();
    read_dating();
    read_lifetime();
    if (const Yaml* accepted = yaml.find("accepted")) read_accepted(*accepted);
    bind_stored_names(source, columns_, loader.tasks, loader.time_series.date_column);
  }

  SourceDefinition source;

 private:
  Type column_type(const Yaml& entry) const {
    const auto field = std::ranges::find(columns_, entry.key(), &Field::name);
    if (field == columns_.end()) {
      entry.fail_key(fmt::format("The time series has no column {}.{}", quote(entry.key()),
                                 suggest(entry.key(), names_of(columns_))));
    }
    return field->type;
  }

  static Value cell(const Yaml& yaml, Type type) {
    const auto value = parse_value(yaml.text(), type);
    if (!value) yaml.fail(fmt::format("This must be {}.", describe(type)));
    return *value;
  }

  /// Whether text that fails as a formula is taken for the name of a source's column.
  bool is_column_name(const std::string& text) const {
    const size_t dot = text.find('.');
    const bool names_table =
        dot != std::string::npos && loader_.definitions.tables.contains(text.substr(0, dot));
    return could_be_header(text) && !must_be_formula(text) && !names_table;
  }

  ColumnOrigin origin(const Yaml& yaml, Type type) {
    const int depth = loader_.depth;
    try {
      return {yaml.text(), SourceSymbols(loader_).compile(yaml, type)};
    } catch (const DataError&) {
      if (!is_column_name(yaml.text())) throw;
      // A check that throws does not count its way back up.
      loader_.depth = depth;
      return {yaml.text(), std::nullopt};
    }
  }

  std::string target_named(const std::string& name, const Yaml& where) const {
    const Target* target = loader_.tasks.find_target(name);
    if (target != nullptr) return target->label;
    // Any other name may be an attribute, unless it is too like a target to be anything but a slip.
    const std::string nearest = did_you_mean(name, loader_.tasks.target_labels());
    const bool undated = !source.columns.contains(loader_.time_series.date_column) &&
                         loader_.tasks.target_columns.size() == 1;
    if (contains(loader_.definitions.attributes, name) || (undated && nearest.empty())) return name;
    const std::string message = fmt::format("tasks.json has no target {}.{}", quote(name),
                                            suggest(name, loader_.tasks.target_labels()));
    if (where.key() == name) where.fail_key(message);
    where.fail(message);
  }

  void read_columns() {
    if (const Yaml* columns = yaml_.find("columns")) {
      for (const Yaml& entry : columns->members())
        source.columns[entry.key()] = origin(entry, column_type(entry));
    }
    if (const Yaml* constants = yaml_.find("constants")) {
      for (const Yaml& entry : constants->members()) {
        const ColumnOrigin constant{"", Expr{.literal = cell(entry, column_type(entry)),
                                             .type = formula_type(column_type(entry))}};
        if (!source.columns.try_emplace(entry.key(), constant).second)
          entry.fail_key("This column is under `columns` too. Remove one.");
      }
    }
  }

  void read_targets() {
    if (const Yaml* target = yaml_.find("target"))
      source.target = target_named(target->text(), *target);
    if (const Yaml* wide = yaml_.find("wide")) {
      if (!source.target.empty() || source.columns.contains("observation")) {
        wide->fail_key(
            "`wide` gives the targets and their observations. Remove `target` and `observation`.");
      }
      for (const Yaml& entry : wide->members())
        source.wide.emplace_back(target_named(entry.key(), entry), origin(entry, Type::Double));
    }
  }

  void read_spellings() {
    if (const Yaml* dates = yaml_.find("dates")) {
      source.dates = read_choice<DateForm>(*dates, {{"date", DateForm::Date},
                                                    {"mmwr week", DateForm::MmwrWeek},
                                                    {"iso week", DateForm::IsoWeek},
                                                    {"week start", DateForm::WeekStart}});
    }
    if (const Yaml* markers = yaml_.find("suppressed")) source.suppressed = markers->texts();
    source.format = read_format_setting(yaml_);
  }

  void read_steps() {
    if (const Yaml* unlisted = yaml_.find("unlisted"))
      source.drop_unlisted = read_choice<bool>(*unlisted, {{"refuse", false}, {"drop", true}});
    if (const Yaml* combine = yaml_.find("combine")) {
      source.combine = read_choice<Combine>(
          *combine, {{"agree", Combine::Agree}, {"sum", Combine::Sum}, {"mean", Combine::Mean}});
    }
    if (const Yaml* cumulative = yaml_.find("cumulative")) read_cumulative(*cumulative);
    if (const Yaml* fill = yaml_.find("fill_zeros")) {
      source.fill_zeros = read_choice<FillZeros>(
          *fill,
          {{"false", FillZeros::No}, {"true", FillZeros::Held}, {"tasks", FillZeros::Listed}});
      if (source.cumulative && source.fills_zeros())
        fill->fail("An absent cumulative count is not zero. Remove this, or `cumulative`.");
    }
    if (const Yaml* last_day = yaml_.find("weekly_total")) read_weeks(*last_day, /*is_mean=*/false);
    if (const Yaml* last_day = yaml_.find("weekly_mean")) read_weeks(*last_day, /*is_mean=*/true);
    if (const Yaml* period = yaml_.find("period")) {
      source.period = static_cast<Period>(period->choice(kPeriodWords));
      if (source.weeks && source.period != Period::Daily)
        period->fail("Only days can be made into weeks. Remove this, or that step.");
    }
    if (const Yaml* totals = yaml_.find("totals")) read_totals(*totals);
    if (const Yaml* round = yaml_.find("round")) source.round = round->integer(0, 15);
  }

  void read_cumulative(const Yaml& cumulative) {
    const auto restart =
        read_choice<std::optional<Restart>>(cumulative, {{"false", std::nullopt},
                                                         {"true", Restart::Never},
                                                         {"year", Restart::EachYear},
                                                         {"season", Restart::EachSeason}});
    source.cumulative = restart.has_value();
    source.restart = restart.value_or(Restart::Never);
    if (source.restart == Restart::EachSeason && loader_.definitions.seasons.empty())
      cumulative.fail("Declare the `seasons`.");
  }

  void read_weeks(const Yaml& last_day, bool is_mean) {
    if (source.weeks) last_day.fail_key("A week is either a total or a mean. Remove one.");
    const size_t days_after_monday = last_day.choice(
        {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"});
    source.weeks =
        Weeks{.last_weekday = static_cast<int>(days_after_monday) + 1, .is_mean = is_mean};
  }

  void read_totals(const Yaml& totals) {
    for (const Yaml& entry : totals.members()) {
      const Type type = column_type(entry);
      if (!loader_.tasks.type_of(entry.key()) || entry.key() == loader_.time_series.date_column)
        entry.fail_key("Totals are over a stratum, such as location.");
      source.totals.emplace_back(entry.key(),
                                 cell(entry.is_map() ? entry.at("level") : entry, type));
      TotalOf& total_of = source.total_of[entry.key()];
      if (!entry.is_map()) continue;
      entry.allow_only({"level", "sources"});
      const Yaml& sources = entry.at("sources");
      total_of = read_choice<TotalOf>(sources,
                                      {{"own", TotalOf::OwnSource}, {"all", TotalOf::AllSources}});
      if (total_of == TotalOf::AllSources && totals.members().size() > 1)
        sources.fail("A source with totals over several strata can add up only its `own` levels.");
    }
  }

  void read_kind() {
    const Yaml* kind = yaml_.find("kind");
    if (kind == nullptr) return;
    source.kind = read_choice<ReleaseKind>(*kind, {{"snapshot", ReleaseKind::Snapshot},
                                                   {"window", ReleaseKind::Window},
                                                   {"changes", ReleaseKind::Changes}});
    if (source.kind == ReleaseKind::Changes &&
        (source.adds_up_repeats() || source.works_over_time())) {
      kind->fail(
          "Changes alone cannot be summed, averaged, differenced or filled with zeros. Remove "
          "this, or those steps.");
    }
  }

  void read_cover() {
    const Yaml* covers = yaml_.find("covers");
    if (covers == nullptr) return;
    const Schema& schema = loader_.time_series;
    Fields strata = loader_.tasks.task_ids;
    std::erase_if(strata, [&](const Field& field) {
      const bool in_series = contains(schema.unit + loader_.tasks.target_columns, field.name);
      return field.name == schema.date_column || (schema.declared && !in_series);
    });
    source.covers = RowSymbols(loader_, strata).compile(*covers, Type::Logical);
    for_each_node(*source.covers, [&](const Expr& node) {
      const bool is_season = node.kind == Expr::Kind::Name && !loader_.tasks.type_of(node.name);
      if (is_season || looks_up_by_time(node, loader_.definitions)) {
        covers->fail(
            "A source covers whole series, so this cannot depend on the season or the date.",
            node.offset);
      }
    });
  }

  static double threshold(const Yaml& yaml, double lowest, double highest,
                          std::string_view meaning) {
    if (yaml.text() == "off") return std::numeric_limits<double>::infinity();
    const std::optional<double> number = parse_number(yaml.text());
    const bool is_in_range = number && *number >= lowest && *number <= highest;
    if (!is_in_range) yaml.fail(fmt::format("This is {}, or `off`.", meaning));
    return *number;
  }

  void read_guards() {
    if (const Yaml* loss = yaml_.find("max_loss")) {
      source.max_loss = loss->number();
      if (source.max_loss < 0 || source.max_loss > 1) loss->fail("This is a share, from 0 to 1.");
    }
    const Yaml* guards = yaml_.find("guards");
    if (guards == nullptr) return;
    guards->allow_only({"no_new_date", "stale", "newest_date_missing", "values_missing",
                        "parts_missing", "rescaled"});
    constexpr double kAny = std::numeric_limits<double>::max();
    if (const Yaml* days = guards->find("no_new_date"))
      source.guards.no_new_date = threshold(*days, 1, kAny, "a number of days, from 1");
    if (const Yaml* days = guards->find("stale"))
      source.guards.stale = threshold(*days, 0, kAny, "a number of days");
    if (const Yaml* share = guards->find("newest_date_missing"))
      source.guards.newest_date_missing = threshold(*share, 0, 1, "a share, from 0 to 1");
    if (const Yaml* share = guards->find("values_missing"))
      source.guards.values_missing = threshold(*share, 0, 1, "a share, from 0 to 1");
    if (const Yaml* share = guards->find("parts_missing"))
      source.guards.parts_missing = threshold(*share, 0, 1, "a share, from 0 to 1");
    if (const Yaml* factor = guards->find("rescaled"))
      source.guards.rescaled = threshold(*factor, 1.01, kAny, "a factor, from 1.01");
  }

  void read_origin() {
    for (const Yaml& entry : yaml_.members()) {
      const auto kind = std::ranges::find(origin_kinds(), entry.key(), &OriginKind::key);
      if (kind == origin_kinds().end()) continue;
      if (source.origin)
        entry.fail_key(fmt::format("A source has only one of these: {}.", list_of(origin_keys())));
      source.origin = kind->load(entry);
    }
    const Origin::Traits traits = source.origin ? source.origin->traits() : Origin::Traits();
    if (const Yaml* headers = yaml_.find("headers")) {
      if (traits.address.empty())
        headers->fail_key("Headers go to the source's `url`, `socrata` or `epidata`. Give one.");
      source.headers = load_headers(*headers);
    }
    if (traits.columns) adopt_columns(*traits.columns);
  }

  void adopt_columns(const Origin::Columns& api) {
    if (source.kind != ReleaseKind::Snapshot)
      yaml_.at("kind").fail("This API gives whole snapshots. Remove `kind`.");
    const auto default_to = [&](const std::string& column, const std::string& field) {
      if (std::ranges::find(columns_, column, &Field::name) != columns_.end())
        source.columns.try_emplace(column, ColumnOrigin{field, std::nullopt});
    };
    default_to(loader_.time_series.date_column, api.date);
    default_to("location", api.location);
    if (source.wide.empty()) default_to("observation", api.observation);
  }

  void read_dating() {
    const Yaml* as_of = yaml_.find("as_of");
    if (as_of == nullptr) return;
    source.dating = Dating::load(*as_of);
    if (source.columns.contains("as_of"))
      as_of->fail_key("A column dates this source's releases. Remove one of the two.");
    if (!source.origin) return;
    const Origin::Traits traits = source.origin->traits();
    if (traits.is_history && !traits.usual_dating)
      as_of->fail_key("A git history dates its own versions. Remove this.");
    if (source.dating->rule == Dating::Rule::Modified && traits.address.empty())
      as_of->fail("Only a server says when a release was modified: a checkout does not keep that.");
  }

  void read_lifetime() {
    if (const Yaml* since = yaml_.find("since")) source.lifetime.from = since->date();
    if (const Yaml* until = yaml_.find("until")) {
      source.lifetime.to = until->date();
      if (source.lifetime.to < source.lifetime.from)
        until->fail("This is before `since`. Correct one.");
    }
  }

  void read_accepted(const Yaml& accepted) {
    for (const Yaml& entry : accepted.members()) {
      const std::optional<Day> day = parse_iso_date(entry.key());
      if (!day) entry.fail_key("This must be the day of a release, such as 2025-01-15.");
      if (!source.lives_on(*day))
        entry.fail_key(
            "This day is outside the source's `since` and `until`. Move it to the source of that "
            "day.");
      if (entry.is_null() || trim(entry.text()).empty())
        entry.fail_key("Say why this release is right.");
      source.accepted[*day] = trim(entry.text());
    }
  }

  const Yaml& yaml_;
  Loader& loader_;
  /// The hub's columns that the source may fill.
  Fields columns_;
};

}  // namespace

void load_sources(const Yaml& sources, Loader& loader) {
  for (const Yaml& entry : sources.members())
    loader.definitions.sources.push_back(SourceLoader(entry, loader).source);
}

}  // namespace hubtarget
