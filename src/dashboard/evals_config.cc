#include "dashboard/evals_config.h"

#include "base/errors.h"
#include "dashboard/evals_metrics.h"

namespace hubtarget {
namespace {

/// The versions of the schema, by what each brought.
enum class Version : uint8_t { Windows, Sets, RoundIndex, Transforms };

Version read_version(const Yaml& node) {
  // In the order of `Version`.
  const Names versions{"v0.1.0", "v1.0.0", "v1.0.1", "v1.1.0"};
  const auto found = std::ranges::find_first_of(versions, split(node.text(), '/'));
  if (found == versions.end()) {
    node.fail(fmt::format("`schema_version` names no version that hubtarget knows. Those are {}.",
                          join(versions)));
  }
  return static_cast<Version>(found - versions.begin());
}

/// One path component, which also works in the addresses that the page builds without escapes.
std::string folder_name(std::string name) {
  for (char& c : name) {
    const bool is_control = static_cast<unsigned char>(c) < ' ' || c == '\x7f';
    if (is_control || contains(std::string_view("/\\#?%"), c)) c = '-';
  }
  if (name.starts_with('.')) name[0] = '-';
  return name;
}

class EvalsConfigReader {
 public:
  EvalsConfigReader(const Yaml& root, const Tasks& tasks, const Names& models,
                    const Context& context)
      : root_(root),
        tasks_(tasks),
        models_(models),
        context_(context),
        version_(read_version(root.at("schema_version"))) {}

  EvalsConfig read() {
    const char* const sets_key = version_ == Version::Windows ? "eval_windows" : "eval_sets";
    root_.allow_only(Names{"schema_version", "targets", sets_key, "task_id_text"} +
                     since(Version::RoundIndex, "rounds_idx") +
                     since(Version::Transforms, "transform_defaults"));
    config_.schema_version = root_.at("schema_version").text();
    if (version_ >= Version::RoundIndex)
      config_.round = read_round_index(root_.at("rounds_idx"), tasks_);
    config_.round_column = tasks_.rounds[config_.round].variable;
    if (const Yaml* transform = root_.find("transform_defaults"))
      default_transform_ = Transform::read(*transform);
    for (const Yaml& entry : entries("targets")) config_.targets.push_back(read_target(entry));
    for (const Yaml& entry : entries(sets_key)) config_.sets.push_back(read_set(entry));
    if (const Yaml* texts = root_.find("task_id_text")) read_texts(*texts);
    return std::move(config_);
  }

 private:
  /// `key` if the config's version has it, and else nothing.
  Names since(Version version, const std::string& key) const {
    return version_ >= version ? Names{key} : Names();
  }

  std::vector<Yaml> entries(const std::string& key) const {
    std::vector<Yaml> items = root_.at(key).items();
    if (items.empty()) root_.at(key).fail_key(fmt::format("`{}` is empty. Add an entry.", key));
    return items;
  }

  std::vector<size_t> in_round(std::vector<size_t> model_tasks) const {
    std::erase_if(model_tasks,
                  [&](size_t task) { return tasks_.model_tasks[task].round != config_.round; });
    return model_tasks;
  }

  /// The name of an entry as its folder has it, which none of `others` may have.
  template <class Entry>
  std::string read_name(const Yaml& node, const std::vector<Entry>& others) const {
    constexpr size_t kLongest = 255;
    std::string name = folder_name(node.text());
    if (name.empty() || name.size() > kLongest)
      node.fail(fmt::format("This names a folder, so it needs 1 to {} bytes.", kLongest));
    if (std::ranges::count(others, name, &Entry::name) > 0) {
      node.fail(fmt::format("An earlier entry has the folder {} too. Rename or remove one.",
                            quote(name)));
    }
    if (name != node.text()) {
      context_.warn(fmt::format("{}:{}: {} cannot name a folder, so the dashboard calls it {}.",
                                printable(node.file()), node.line(), quote(node.text()),
                                quote(name)));
    }
    return name;
  }

  const Target& find_target(const Yaml& id) const {
    Names ids;
    for (const Target& target : tasks_.targets) {
      if (in_round(target.tasks).empty()) continue;
      if (target.id == id.text()) return target;
      ids.push_back(target.id);
    }
    id.fail(fmt::format("The round at index {} of tasks.json has no target {}.{}", config_.round,
                        quote(id.text()), suggest(id.text(), ids)));
  }

  EvalTarget read_target(const Yaml& entry) const {
    entry.allow_only(
        Names{"target_id", "metrics", "relative_metrics", "baseline", "disaggregate_by"} +
        since(Version::Transforms, "transform"));
    EvalTarget target{.target = &find_target(entry.at("target_id")),
                      .name = read_name(entry.at("target_id"), config_.targets)};
    read_metrics(entry, default_transform_, tasks_, in_round(target.target->tasks), target);
    const bool needs_baseline = !target.relative_metrics.empty();
    if (needs_baseline || entry.find("baseline") != nullptr)
      target.baseline = entry.at("baseline").text();
    if (needs_baseline && !models_.empty() && !contains(models_, target.baseline)) {
      entry.at("baseline")
          .fail(fmt::format("The baseline {} has no model output.{}", quote(target.baseline),
                            suggest(target.baseline, models_)));
    }
    if (const Yaml* groupings = entry.find("disaggregate_by"))
      target.disaggregate_by = read_groupings(*groupings);
    return target;
  }

  Names read_groupings(const Yaml& list) const {
    Names task_ids;
    for (const Yaml& by : list.items()) {
      require_task_id(by, by.text(), tasks_);
      if (folder_name(by.text()) != by.text())
        by.fail(fmt::format("{} cannot name a folder. Rename the task ID.", quote(by.text())));
      add_once(task_ids, by.text());
    }
    return task_ids;
  }

  /// Fails at `node` unless tasks.json lists its value for the task ID.
  Value listed_value(const Yaml& node, const std::string& task_id) const {
    const Type type = require_task_id(node, task_id, tasks_);
    const Dictionary& listed = tasks_.listed.at(task_id);
    const std::optional<Value> value = parse_value(node.text(), type);
    if (value && listed.contains(*value)) return *value;
    Names names;
    for (const Value& one : listed.values()) names.push_back(format_value(one, type));
    node.fail(fmt::format("tasks.json does not list {} for {}.{}", quote(node.text()),
                          quote(task_id), suggest(node.text(), names)));
  }

  void require_round_column(const Yaml& filter) const {
    if (!config_.round_column.empty()) return;
    filter.fail_key(
        fmt::format("`{}` needs a round whose ID is a task ID, and this round has "
                    "`round_id_from_variable: false`. Remove it.",
                    filter.key()));
  }

  /// Either may be null.
  void read_round_filters(const Yaml* min, const Yaml* last, EvalSet& set) const {
    if (min != nullptr) {
      require_round_column(*min);
      listed_value(*min, config_.round_column);
      set.min_round = min->text();
    }
    if (last != nullptr) {
      require_round_column(*last);
      set.last_rounds = last->integer(1, INT32_MAX);
    }
  }

  /// Returns them as conditions.
  Where read_task_filters(const Yaml& filters, EvalSet& set) const {
    Where where;
    for (const Yaml& filter : filters.members()) {
      const Type type = require_task_id(filter, filter.key(), tasks_);
      Values values;
      for (const Yaml& item : filter.items()) values.push_back(listed_value(item, filter.key()));
      if (values.empty()) filter.fail_key("This filter is empty. List its values, or remove it.");
      set.task_filters.emplace_back(filter.key(), Column::of(type, values));
      where[filter.key()] = filter.texts();
    }
    return where;
  }

  EvalSet read_set(const Yaml& entry) const {
    EvalSet set;
    Where where;
    if (version_ == Version::Windows) {
      entry.allow_only({"window_name", "min_round_id", "n_last_round_ids"});
      set.name = read_name(entry.at("window_name"), config_.sets);
      read_round_filters(entry.find("min_round_id"), entry.find("n_last_round_ids"), set);
    } else {
      entry.allow_only({"eval_set_name", "round_filters", "task_filters"});
      set.name = read_name(entry.at("eval_set_name"), config_.sets);
      if (const Yaml* rounds = entry.find("round_filters")) {
        rounds->allow_only({"min", "n_last"});
        read_round_filters(rounds->find("min"), rounds->find("n_last"), set);
      }
      if (const Yaml* filters = entry.find("task_filters"))
        where = read_task_filters(*filters, set);
    }
    if (!set.min_round.empty()) where[config_.round_column + ">="] = {set.min_round};
    set.filter = Filter(where, tasks_.task_ids);
    return set;
  }

  /// The page shows a value that has no text as "undefined".
  void read_texts(const Yaml& node) {
    config_.task_id_text = read_task_id_text(node, tasks_);
    const std::vector<size_t> model_tasks = tasks_of_round(tasks_, config_.round);
    for (const auto& [task_id, texts] : config_.task_id_text) {
      Names missing;
      for (const Value& value : listed_by(tasks_, model_tasks, task_id)) {
        const std::string text = format_value(value, tasks_.spec(task_id).type);
        if (!value.is_null() && !texts.contains(text)) missing.push_back(text);
      }
      if (!missing.empty()) {
        node.at(task_id).fail_key(
            fmt::format("`task_id_text` needs a text for every value. Add {}.", list_of(missing)));
      }
    }
  }

  const Yaml& root_;
  const Tasks& tasks_;
  const Names& models_;
  const Context& context_;
  Version version_;
  std::optional<Transform> default_transform_;
  EvalsConfig config_;
};

}  // namespace

std::vector<OutputType> EvalTarget::output_types() const {
  std::vector<OutputType> types;
  for (const Score& score : scores) add_once(types, score.type);
  return types;
}

EvalsConfig EvalsConfig::read(const Yaml& root, const Tasks& tasks, const Names& models,
                              const Context& context) {
  return EvalsConfigReader(root, tasks, models, context).read();
}

}  // namespace hubtarget
