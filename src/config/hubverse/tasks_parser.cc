// Reads tasks.json, schema versions 2 to 6. Types follow hubData's create_hub_schema().
#include "base/errors.h"
#include "base/input_limits.h"
#include "config/hubverse/tasks.h"
#include "io/formats/json.h"

namespace hubtarget {
namespace {

/// A value in the type in which the JSON writes it.
struct WrittenScalar {
  Value value;
  Type type = Type::Text;
};
using Scalars = std::vector<WrittenScalar>;

/// The items of a list, for which the config may write a lone value.
Scalars scalars_in(const Json& json) {
  const auto written = [](const Json& item) {
    const auto [value, type] = item.scalar();
    return WrittenScalar{value, type};
  };
  if (!json.is_array()) return {written(json)};
  Scalars scalars;
  for (const Json& item : json.items()) scalars.push_back(written(item));
  return scalars;
}

/// The required and then the optional values of a task ID or an `output_type_id`.
Scalars required_and_optional(const Json& json) {
  Scalars scalars;
  for (const char* key : {"required", "optional"}) {
    if (const auto list = json.find(key)) scalars = std::move(scalars) + scalars_in(*list);
  }
  return scalars;
}

/// The type that R gives a vector of mixed values.
class WidestType {
 public:
  void add(Type type) { seen_[static_cast<size_t>(type)] = true; }
  /// Older configs write "NA" for null among numbers and dates, so it does not make a type text.
  void add(const Value& value, Type type) {
    if (value.is_null() || value == Value("NA")) return;
    add(value.is_text() && parse_iso_date(value.text()) ? Type::Date : type);
  }
  Type type() const {
    const auto saw = [&](Type type) { return seen_[static_cast<size_t>(type)]; };
    const bool mixes_dates = saw(Type::Date) && std::ranges::count(seen_, true) > 1;
    if (saw(Type::Text) || mixes_dates) return Type::Text;
    for (const Type type : {Type::Date, Type::Double, Type::Integer, Type::Logical}) {
      if (saw(type)) return type;
    }
    return Type::Text;
  }

 private:
  std::array<bool, 5> seen_{};
};

/// Null if the scalar is no value of `type`.
Value as_type(const WrittenScalar& scalar, Type type) {
  if (scalar.value.is_null()) return {};
  const Value value = parse_value(format_value(scalar.value, scalar.type), type).value_or(Value());
  return type == Type::Double ? Value(canonical_id(value.number())) : value;
}

bool can_name_task_id(const std::string& name) {
  const Names reserved{"as_of",          "observation", "oracle_value", "output_type",
                       "output_type_id", "value",       "model_id"};
  return !contains(reserved, name) && printable(name) == name;
}

void read_submissions_due(const Json& due, Round& round) {
  round.due_relative_to = due.text_or("relative_to", "");
  const Json end = due.at("end");
  if (round.due_relative_to.empty()) {
    round.due = parse_iso_date(end.text());
    if (!round.due) end.fail("this must be a date, as YYYY-MM-DD.");
  } else {
    // The bound keeps the conversion to an integer defined.
    constexpr double kMostDays = 1e6;
    round.due = static_cast<int>(std::clamp(end.number(), -kMostDays, kMostDays));
  }
}

TimeUnit read_time_unit(const Json& json) {
  for (const TimeUnit unit : {TimeUnit::Daily, TimeUnit::Weekly, TimeUnit::Monthly}) {
    if (name_of(unit) == json.text()) return unit;
  }
  json.fail("this must be day, week or month.");
}

/// It goes over the model tasks several times, since the type of a task ID depends on its values in
/// all of them, and no value or target can be stored before that is known.
class TasksParser {
 public:
  explicit TasksParser(const Json& root) {
    read_schema_version(root);
    for (const Json& round : root.at("rounds").items()) read_round(round);
    if (task_json_.empty()) root.at("rounds").fail("there is no model task. Add one.");
    type_task_ids();
    for (size_t task = 0; task < task_json_.size(); ++task) {
      read_values(task);
      find_round_date(tasks.model_tasks[task]);
    }
    for (size_t task = 0; task < task_json_.size(); ++task) {
      for (const Json& metadata : task_json_[task].at("target_metadata").items())
        read_target(metadata, task);
    }
    label_targets();
    tasks.value_type = value_type_.type() == Type::Integer ? Type::Integer : Type::Double;
    tasks.output_type_id_type = output_type_id_type(root);
  }

  Tasks tasks;

 private:
  void read_schema_version(const Json& root) {
    const auto version = root.find("schema_version");
    if (!version) return;
    tasks.schema_version = version_in(version->text());
    if (tasks.schema_version.starts_with("v0.") || tasks.schema_version.starts_with("v1.")) {
      version->fail("schema versions before v2 are not supported. Upgrade the config.");
    }
  }

  Type output_type_id_type(const Json& root) const {
    const auto declared = root.find("output_type_id_datatype");
    if (!declared || declared->text() == "auto") {
      // hubData infers no Date or logical IDs: it takes both for text.
      return is_numeric(id_type_.type()) ? id_type_.type() : Type::Text;
    }
    const auto type = type_from_r_name(declared->text());
    if (!type) declared->fail("this must be auto, character, double, integer, logical or Date.");
    return *type;
  }

  void read_round(const Json& json) {
    Round round;
    const std::string id = json.at("round_id").text();
    if (json.at("round_id_from_variable").boolean()) round.variable = id;
    else round.id = id;
    if (const auto due = json.find("submissions_due")) read_submissions_due(*due, round);
    for (const Json& task_json : json.at("model_tasks").items()) {
      ModelTask task{.round = tasks.rounds.size()};
      for (const auto& [name, output] : task_json.at("output_type").members())
        task.outputs.push_back(read_output_type(name, output));
      if (!round.variable.empty() && !task_json.at("task_ids").find(round.variable))
        json.at("round_id").fail("this names no task ID of the round. Correct it.");
      tasks.model_tasks.push_back(std::move(task));
      task_json_.push_back(task_json);
    }
    tasks.rounds.push_back(round);
  }

  Output read_output_type(const std::string& name, const Json& json) {
    const auto named = output_type_named(Value(name));
    if (!named) json.fail("there is no such output type." + suggest(name, output_type_names()));
    Output output{named.value()};
    const bool is_point_estimate = named == OutputType::Mean || named == OutputType::Median;
    if (const auto ids = json.find("output_type_id")) {
      for (const auto& [level, type] : required_and_optional(*ids)) {
        id_type_.add(level, type);
        if (level.is_null() || is_point_estimate) continue;
        output.levels.add(level.is_text() ? level : Value(canonical_id(level.number())));
      }
    }
    if (const auto params = json.find("output_type_id_params")) {
      id_type_.add(type_from_r_name(params->text_or("type", "integer")).value_or(Type::Text));
      if (const auto set = params->find("compound_taskid_set")) {
        output.compound_taskid_set.emplace();
        for (const Json& item : set->items()) output.compound_taskid_set->push_back(item.text());
      }
    }
    const Json value = json.at("value");
    value_type_.add(value.text_or("type", "double") == "integer" ? Type::Integer : Type::Double);
    if (const auto bound = value.find("minimum")) output.minimum = bound->number();
    if (const auto bound = value.find("maximum")) output.maximum = bound->number();
    return output;
  }

  void type_task_ids() {
    std::map<std::string, WidestType> types;
    for (const Json& task : task_json_) {
      auto& scalars = task_values_.emplace_back();
      for (const auto& [name, values] : task.at("task_ids").members()) {
        if (!can_name_task_id(name)) {
          values.fail("this name is reserved, or holds a control character. Rename the task ID.");
        }
        if (!types.contains(name)) tasks.task_ids.push_back({name});
        WidestType& widest = types[name];
        scalars[name] = values.is_null() ? Scalars() : required_and_optional(values);
        for (const auto& [value, type] : scalars[name]) widest.add(value, type);
      }
      if (tasks.task_ids.size() > limits::kTaskIds) {
        task.fail(fmt::format("the hub has more than the limit of {} task IDs. Remove some.",
                              limits::kTaskIds));
      }
      add_target_columns(task, scalars);
    }
    for (Field& field : tasks.task_ids) field.type = types[field.name].type();
  }

  void add_target_columns(const Json& task, const std::map<std::string, Scalars>& own_task_ids) {
    for (const Json& metadata : task.at("target_metadata").items()) {
      const auto keys = metadata.find("target_keys");
      if (!keys) continue;
      for (const auto& [column, value] : keys->members()) {
        if (!own_task_ids.contains(column))
          value.fail("this is no task ID of the model task. Correct it.");
        add_once(tasks.target_columns, column);
      }
    }
  }

  void read_values(size_t index) {
    ModelTask& task = tasks.model_tasks[index];
    for (const auto& entry : task_values_[index]) task.declared.push_back(entry.first);
    for (const Field& field : tasks.task_ids) {
      Dictionary& allowed = task.values[field.name];
      for (const auto& scalar : task_values_[index][field.name])
        allowed.add(as_type(scalar, field.type));
      if (allowed.size() == 0) allowed.add(Value());
      for (const Value& value : allowed.values()) tasks.listed[field.name].add(value);
    }
  }

  /// Sets `round_column`, or else `round_day`.
  void find_round_date(ModelTask& task) const {
    const Round& round = tasks.rounds[task.round];
    const Names candidates{round.variable, round.due_relative_to, "reference_date", "origin_date",
                           "forecast_date"};
    for (const std::string& column : candidates) {
      if (!column.empty() && tasks.type_of(column) == Type::Date && task.uses(column)) {
        task.round_column = column;
        return;
      }
    }
    task.round_day = parse_iso_date(round.id).value_or(kNoDay);
  }

  /// The values of a target column that `target_keys` gives, or else all that the task allows.
  Values target_key_choices(const std::optional<Json>& target_keys, const std::string& column,
                            const ModelTask& task) const {
    const auto key = target_keys ? target_keys->find(column) : std::nullopt;
    if (!key) return task.values.at(column).values();
    Values choices;
    for (const WrittenScalar& scalar : scalars_in(*key))
      choices.push_back(as_type(scalar, tasks.spec(column).type));
    return choices;
  }

  /// One target for each value of the target columns that `target_keys` leaves open.
  std::vector<Values> key_combinations(const Json& metadata, const ModelTask& task) const {
    const auto keys = metadata.find("target_keys");
    std::vector<Values> combinations{{}};
    for (const std::string& column : tasks.target_columns) {
      const Values choices = target_key_choices(keys, column, task);
      if (tasks.targets.size() + combinations.size() * choices.size() > limits::kTargets) {
        metadata.fail(fmt::format("the hub has more than the limit of {} targets. Remove some.",
                                  limits::kTargets));
      }
      std::vector<Values> longer;
      for (const Values& start : combinations) {
        for (const Value& choice : choices) longer.emplace_back(start).push_back(choice);
      }
      combinations = std::move(longer);
    }
    return combinations;
  }

  void read_target(const Json& json, size_t task) {
    Target target{.id = json.at("target_id").text(),
                  .name = json.text_or("target_name", ""),
                  .units = json.text_or("target_units", ""),
                  .type = json.at("target_type").text(),
                  .is_step_ahead = json.at("is_step_ahead").boolean()};
    if (const auto unit = json.find("time_unit")) target.time_unit = read_time_unit(*unit);
    const bool fits =
        target.is_step_ahead &&
        contains(Names{"continuous", "discrete", "binary", "compositional"}, target.type);
    for (Values& keys : key_combinations(json, tasks.model_tasks[task])) {
      auto known = std::ranges::find(tasks.targets, keys, &Target::keys);
      if (known == tasks.targets.end()) {
        target.keys = std::move(keys);
        known = tasks.targets.insert(known, target);
      }
      known->fits_time_series = known->fits_time_series && fits;
      add_once(known->tasks, task);
    }
  }

  void label_targets() {
    for (Target& target : tasks.targets) {
      Names keys;
      for (size_t i = 0; i < target.keys.size(); ++i)
        keys.push_back(format_value(target.keys[i], tasks.spec(tasks.target_columns[i]).type));
      const bool id_is_unique = std::ranges::count(tasks.targets, target.id, &Target::id) == 1;
      target.label = keys.size() != 1 && id_is_unique ? target.id : join(keys, " ");
    }
  }

  /// For each model task, its JSON, and the values that this lists for each task ID.
  std::vector<Json> task_json_;
  std::vector<std::map<std::string, Scalars>> task_values_;
  WidestType id_type_;
  WidestType value_type_;
};

}  // namespace

Tasks Tasks::parse(const std::string& file, std::string text) {
  return TasksParser(Json::parse(file, std::move(text))).tasks;
}

}  // namespace hubtarget
