// Splits a table of mean scores into the leaderboards that people read.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "evaluate/evaluate.h"
#include "evaluate/scores.h"
#include "evaluate/summary.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

bool has_infinite_score(const Column& scores) {
  return !scores.rows_where([](const Value& score) { return std::isinf(score.number()); }).empty();
}

/// By relative skill, since models skip different forecasts, and those that have none come last. A
/// score of zero or infinity spoils the skill of all, so then by the mean.
Frame best_first(const Frame& board) {
  const auto score = std::ranges::find_if(board.names(), is_proper);
  if (score == board.names().end()) return board;
  if (!board.has(*score + kSkill)) return sort_by(board, {*score});
  const Column& mean = board[*score];
  const Column& skill = board[*score + kSkill];
  const bool by_mean = has_infinite_score(mean) || has_infinite_score(skill);
  const Column unranked =
      skill.map(Type::Logical, [](const Value& value) { return Value(value.is_null() ? 1 : 0); });
  Frame sort_keys(board.size());
  sort_keys.set("unranked", unranked).set("score", by_mean ? mean : skill);
  return board.take(order_rows(sort_keys));
}

/// The columns that tell one board from another: all but the model, the scores and their count.
Names board_headings(const Frame& means) {
  Names headings;
  for (const Field& field : means.fields()) {
    if (field.type != Type::Double && field.name != "model_id" && field.name != "count")
      headings.push_back(field.name);
  }
  return headings;
}

/// Text stands alone, and any other value follows the name of its column, as in "horizon 1".
std::string board_title(const Frame& board, const Names& headings) {
  Names parts;
  for (const std::string& heading : headings) {
    const std::string value = board[heading].format(0);
    parts.push_back(board[heading].type() == Type::Text ? value
                                                        : fmt::format("{} {}", heading, value));
  }
  return join(parts);
}

}  // namespace

std::vector<std::pair<std::string, Frame>> leaderboards(const Frame& means) {
  const Names headings = board_headings(means);
  const Frame sorted = sort_by(means, headings);
  const GroupedRows groups(group_rows(sorted.select(headings)));
  std::vector<std::pair<std::string, Frame>> boards;
  for (size_t group = 0; group < groups.size(); ++group) {
    const Frame board = sorted.take(groups[group]);
    const auto is_all_null = [&](const std::string& column) {
      return board[column].rows_where(&Value::is_null).size() == board.size();
    };
    Names columns = without(board.names(), headings);
    std::erase_if(columns, is_all_null);
    boards.emplace_back(board_title(board, headings), best_first(board.select(columns)));
  }
  return boards;
}

}  // namespace hubtarget
