#include "targets/oracle_comparison.h"

#include "table/grouping.h"

namespace hubtarget {
namespace {

/// Keeps the first few differences of each kind and target.
class DifferenceExamples {
 public:
  /// `so_far` counts those of its kind and target, with this one. One of the rows may be kNoRow.
  void offer(int64_t so_far, int32_t derived_row, int32_t stored_row) {
    constexpr int64_t kOfOneKind = 3;
    constexpr size_t kInAll = 10;
    if (so_far > kOfOneKind || derived_rows_.size() == kInAll) return;
    derived_rows_.push_back(derived_row);
    stored_rows_.push_back(stored_row);
  }

  Frame table(const Schema& schema, const Frame& derived, const Frame& stored) const {
    const Names columns = schema.key_columns();
    std::vector<Frame> keys{Frame::empty(schema.fields(columns))};
    for (size_t i = 0; i < derived_rows_.size(); ++i) {
      if (derived_rows_[i] != kNoRow)
        keys.push_back(derived.select(columns).take(Rows{derived_rows_[i]}));
      else keys.push_back(stored.select(columns).take(Rows{stored_rows_[i]}));
    }
    return Frame::concat(keys)
        .set("stored", stored["oracle_value"].take(stored_rows_).plain())
        .set("derived", derived["oracle_value"].take(derived_rows_).plain());
  }

 private:
  Rows derived_rows_;
  Rows stored_rows_;
};

}  // namespace

Frame OracleComparison::table() const {
  std::vector<Values> rows;
  for (const OracleChanges& changes : by_target) {
    rows.push_back({Value(changes.target), Value::count(changes.rows), Value::count(changes.added),
                    Value::count(changes.changed), Value::count(changes.removed),
                    Value::count(changes.kept)});
  }
  const Fields fields{{"target"},
                      {"rows", Type::Integer},
                      {"added", Type::Integer},
                      {"changed", Type::Integer},
                      {"removed", Type::Integer},
                      {"kept", Type::Integer}};
  return Frame::of(fields, rows);
}

OracleComparison compare_oracles(const HubConfig& config, const Frame& derived, const Frame& stored,
                                 const std::vector<bool>& is_covered) {
  HUBTARGET_ASSERT(is_covered.size() == stored.size());
  const Tasks& tasks = config.tasks();
  const Schema& schema = config.schema(DatasetKind::Oracle);
  const Rows counterpart =
      match_rows(comparable_keys(derived), comparable_keys(stored), schema.key_columns());
  // The derived rows, and then the stored ones.
  const Column targets =
      Column::concat({tasks.labels_of(derived), tasks.labels_of(stored)}).compact();
  OracleComparison result;
  for (const Value& target : targets.levels()) result.by_target.push_back({target.text()});

  const Column derived_values = derived["oracle_value"].plain();
  const Column stored_values = stored["oracle_value"].plain();
  std::vector<bool> is_matched(stored.size());
  DifferenceExamples examples;
  for (int32_t row = 0; std::cmp_less(row, derived.size()); ++row) {
    OracleChanges& changes = result.by_target[targets.codes()[row]];
    const int32_t stored_row = counterpart[row];
    ++changes.rows;
    if (stored_row == kNoRow) {
      examples.offer(++changes.added, row, kNoRow);
      continue;
    }
    is_matched[stored_row] = true;
    if (nearly_equal(derived_values.numbers()[row], stored_values.numbers()[stored_row])) continue;
    examples.offer(++changes.changed, row, stored_row);
    result.rewritten.push_back(stored_row);
    result.rewritten_as.push_back(row);
  }
  for (int32_t row = 0; std::cmp_less(row, stored.size()); ++row) {
    OracleChanges& changes = result.by_target[targets.codes()[derived.size() + row]];
    if (!is_covered[row]) {
      ++changes.kept;
      ++changes.rows;
    } else if (!is_matched[row]) {
      examples.offer(++changes.removed, kNoRow, row);
      result.rewritten.push_back(row);
      result.rewritten_as.push_back(kNoRow);
    }
  }

  for (const OracleChanges& changes : result.by_target) {
    result.added += changes.added;
    result.changed += changes.changed;
    result.removed += changes.removed;
  }
  result.examples = examples.table(schema, derived, stored);
  return result;
}

}  // namespace hubtarget
