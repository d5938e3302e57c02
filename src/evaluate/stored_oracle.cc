#include "evaluate/stored_oracle.h"

#include "base/errors.h"

namespace hubtarget {
namespace {

/// Why the values that the oracle has for a forecast's cells will not do; empty if they will.
Reason fault_in_stored_cells(std::span<const double> cells, bool is_levelled,
                             const TaskDates& dates) {
  const auto is_unknown = [](double value) { return std::isnan(value); };
  if (std::ranges::all_of(cells, is_unknown)) {
    const char* const cause = "the stored oracle has no value for their task";
    if (dates.is_default()) return {cause, "Add it, or check `target_date` in the definitions."};
    return {cause, "Add it once it is observed."};
  }
  if (is_levelled && std::ranges::any_of(cells, [](double value) { return value > 1; })) {
    return {"the stored oracle has a value above 1 for one of their levels",
            "It must mark the observed level with 1."};
  }
  if (std::ranges::any_of(cells, is_unknown)) {
    return {"the stored oracle has no value for one of their levels",
            "Correct the level, or the oracle."};
  }
  return {};
}

}  // namespace

StoredOracle::StoredOracle(const OpenHub& hub)
    : hub_(hub),
      schema_(hub.config.schema(DatasetKind::Oracle)),
      stored_(StoredRows::read(hub, DatasetKind::Oracle)),
      values_(stored_.rows()["oracle_value"].plain()),
      targets_(hub.config.tasks().targets_of(stored_.rows())),
      fields_(schema_.fields(schema_.unit) +
              Fields{{"output_type"}, {"output_type_id", hub.config.tasks().output_type_id_type}}),
      index_(fields_) {
  const Frame keys = comparable_keys(stored_.rows().conform(fields_));
  const Rows plain = keys["output_type"].rows_where(std::not_fn(names_type_with_levels));
  add(keys, keys["output_type"].rows_where(names_type_with_levels));
  add(keys.select(schema_.unit + Names{"output_type"}), plain);
  if (schema_.has("output_type")) add(keys.select(schema_.unit), plain);
}

void StoredOracle::add(const Frame& keys, const Rows& rows) {
  const Codes entries = index_.add(keys.take(rows).conform(fields_));
  for (size_t i = 0; i < rows.size(); ++i) {
    const bool is_new = entries[i] == std::ssize(rows_);
    if (is_new) {
      rows_.push_back(rows[i]);
      rivals_.push_back(kNoRow);
    } else if (!values_.agrees(rows_[entries[i]], rows[i])) {
      rivals_[entries[i]] = rows[i];
    }
  }
}

Numbers StoredOracle::values_of(const Target& target) const {
  const Frame& rows = stored_.rows();
  const auto holds_its_value = [&](size_t row) {
    if (targets_[row] != index_of(target)) return false;
    return !rows.has("output_type") || !names_type_with_levels(rows["output_type"].at(row));
  };
  return gather(values_.numbers(), rows_if(rows.size(), holds_its_value));
}

int32_t StoredOracle::row_of(int32_t entry) const {
  if (entry < 0) return kNoRow;
  if (const int32_t rival = rivals_[entry]; rival != kNoRow) {
    fail_at(
        stored_.place(rival),
        "{} is {} here, but {} at {}. Remove one, or rewrite the oracle with `hubtarget oracle`.",
        stored_.rows().select(schema_.unit).describe(rival), values_.format(rival),
        values_.format(rows_[entry]), stored_.place(rows_[entry]).text());
  }
  return rows_[entry];
}

Answer StoredOracle::answer(const TaskDates& dates, const Question& question) const {
  // The forecast of each cell.
  Rows owners;
  for (size_t i = 0; i < question.size(); ++i)
    owners.resize(question.starts[i + 1], static_cast<int32_t>(i));
  Frame keys = comparable_keys(dates.oracle_units(question.points)
                                   .set("output_type", question.points.ids["output_type"])
                                   .take(owners)
                                   .set("output_type_id", question.ids));
  const Codes of_type = index_.find(keys);
  keys.set("output_type", Column::constant(Type::Text, Value(), keys.size()));
  const Codes of_any_type = index_.find(keys);
  const Column* versions = stored_.rows().has("as_of") ? &stored_.rows()["as_of"] : nullptr;
  const auto predates_end_of_period = [&](int32_t row, Day date) {
    return versions != nullptr && !versions->is_null(row) &&
           dates.period_end(date) > versions->day(row);
  };

  Answer answer(question);
  for (size_t i = 0; i < question.size(); ++i) {
    const bool is_levelled = has_levels(question.type(i));
    const int32_t first = question.starts[i];
    const int32_t end = question.starts[i + 1];
    for (int32_t cell = first; cell < end; ++cell) {
      // The observed value is the same for every output type that has no levels.
      const bool takes_any_type = of_type[cell] < 0 && !is_levelled;
      const int32_t row = row_of(takes_any_type ? of_any_type[cell] : of_type[cell]);
      if (row == kNoRow) continue;
      answer.values[cell] = values_.numbers()[row];
      if (predates_end_of_period(row, question.points.date[i])) answer.caveats[i].partial = true;
    }
    const auto cells = std::span(answer.values).subspan(first, end - first);
    answer.reasons[i] = fault_in_stored_cells(cells, is_levelled, dates);
  }
  return answer;
}

}  // namespace hubtarget
