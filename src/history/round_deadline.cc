#include "history/round_deadline.h"

#include "base/errors.h"
#include "config/hubverse/paths.h"

namespace hubtarget {
namespace {

Names round_ids_of(const Tasks& tasks, const ModelTask& task) {
  const Round& round = tasks.rounds[task.round];
  if (round.variable.empty()) return {round.id};
  Names ids;
  for (const Value& value : task.values.at(round.variable).values())
    ids.push_back(format_value(value, tasks.spec(round.variable).type));
  return ids;
}

/// The date from which a relative deadline is counted, or kNoDay if there is not exactly one.
Day deadline_base(const Tasks& tasks, const ModelTask& task, const std::string& id) {
  const Round& round = tasks.rounds[task.round];
  const std::string& column = round.due_relative_to;
  if (column == round.variable) {
    if (const std::optional<Day> own = parse_iso_date(id)) return *own;
  }
  const auto listed = task.values.find(column);
  const bool is_one_date = listed != task.values.end() && listed->second.size() == 1 &&
                           tasks.type_of(column) == Type::Date;
  return is_one_date ? listed->second.values()[0].day() : kNoDay;
}

Day deadline_in(const Tasks& tasks, const ModelTask& task, const std::string& id) {
  const Round& round = tasks.rounds[task.round];
  if (!round.due)
    fail_at({kTasksPath}, "round {} has no submissions_due. Add it, or use --as-of.", quote(id));
  if (round.due_relative_to.empty()) return round.deadline(kNoDay);
  const Day base = deadline_base(tasks, task, id);
  if (base == kNoDay) {
    fail_at({kTasksPath},
            "the deadline of round {} is relative to {}, which is not one date. Use --as-of.",
            quote(id), quote(round.due_relative_to));
  }
  return round.deadline(base);
}

}  // namespace

Day round_deadline(const Tasks& tasks, const std::string& id) {
  Names known;
  for (const ModelTask& task : tasks.model_tasks) {
    const Names ids = round_ids_of(tasks, task);
    if (contains(ids, id)) return deadline_in(tasks, task, id);
    for (const std::string& other : ids) add_once(known, other);
  }
  fail_usage("--round: there is no round {}.{}", quote(id), suggest(id, known));
}

}  // namespace hubtarget
