#include "evaluate/stored_oracle.h"

#include "base/errors.h"

namespace hubtarget {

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
    if (entries[i] == std::ssize(rows_)) {
      rows_.push_back(rows[i]);
      rivals_.push_back(-1);
    } else if (!values_.agrees(rows_[entries[i]], rows[i])) {
      rivals_[entries[i]] = rows[i];
    }
  }
}

Numbers StoredOracle::values_of(const Target& target) const {
  const Frame& rows = stored_.rows();
  return gather(
      values_.numbers(), rows_if(rows.size(), [&](size_t row) {
        return targets_[row] == index_of(target) &&
               !(rows.has("output_type") && names_type_with_levels(rows["output_type"].at(row)));
      }));
}

int32_t StoredOracle::row_of(int32_t entry) const {
  if (entry < 0) return -1;
  if (const int32_t rival = rivals_[entry]; rival >= 0) {
    fail_at(
        stored_.place(rival),
        "{} is {} here, but {} at {}. Remove one, or rewrite the oracle with `hubtarget oracle`.",
        stored_.rows().select(schema_.unit).describe(rival), values_.format(rival),
        values_.format(rows_[entry]), stored_.place(rows_[entry]).text());
  }
  return rows_[entry];
}

Answer StoredOracle::answer(const TaskDates& dates, const Question& question) const {
  Rows owners;
  for (size_t i = 0; i < question.size(); ++i)
    owners.resize(question.starts[i + 1], static_cast<int32_t>(i));
  Frame keys = comparable_keys(dates.oracle_units(question.points)
                                   .set("output_type", question.points.ids["output_type"])
                                   .take(owners)
                                   .set("output_type_id", question.ids));
  const Codes of_type = index_.find(keys);
  const Codes of_any_type =
      index_.find(keys.set("output_type", Column::constant(Type::Text, Value(), keys.size())));
  const Column versions = stored_.rows().has("as_of") ? stored_.rows()["as_of"] : Column();

  Answer answer(question);
  for (size_t i = 0; i < question.size(); ++i) {
    const bool is_levelled = has_levels(question.type(i));
    int32_t unknown = 0;
    bool has_counts = false;
    for (int32_t cell = question.starts[i]; cell < question.starts[i + 1]; ++cell) {
      const int32_t row =
          row_of(of_type[cell] >= 0 || is_levelled ? of_type[cell] : of_any_type[cell]);
      if (row >= 0) answer.values[cell] = values_.numbers()[row];
      has_counts = has_counts || (is_levelled && answer.values[cell] > 1);
      unknown += std::isnan(answer.values[cell]) ? 1 : 0;
      if (row >= 0 && versions.size() > 0 && !versions.is_null(row) &&
          dates.period_end(question.points.date[i]) > versions.day(row))
        answer.caveats[i].partial = true;
    }
    if (unknown == question.starts[i + 1] - question.starts[i]) {
      answer.reasons[i] = {"the stored oracle has no value for their task",
                           dates.is_default() ? "Add it, or check `target_date` in the definitions."
                                              : "Add it once it is observed."};
    } else if (has_counts) {
      answer.reasons[i] = {"the stored oracle has a value above 1 for one of their levels",
                           "It must mark the observed level with 1."};
    } else if (unknown > 0) {
      answer.reasons[i] = {"the stored oracle has no value for one of their levels",
                           "Correct the level, or the oracle."};
    }
  }
  return answer;
}

}  // namespace hubtarget
