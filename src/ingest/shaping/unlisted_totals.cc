// Unlisted rows add to a total, so a total that upstream adds under a code of its own would count
// twice.
#include "base/errors.h"
#include "ingest/shaping.h"
#include "targets/hidden_total.h"

namespace hubtarget::shaping {
namespace {

const char* const kFilterTotals = "Leave upstream's own totals out with the source's `filter`.";

/// The rows of one total on one date.
struct Sums {
  double listed = 0;
  int listed_levels = 0;
  double unlisted = 0;
  int unlisted_levels = 0;
};

/// Upstream's total may hold the listed levels alone, or the other unlisted ones too.
struct Likenesses {
  TotalLikeness to_listed;
  TotalLikeness to_all;

  bool is_equal() const { return to_listed.is_equal() || to_all.is_equal(); }
  bool is_near() const { return to_listed.is_near() || to_all.is_near(); }
};

class UnlistedLevels {
 public:
  UnlistedLevels(const Subject& subject, const SourceRows& parts, const std::string& column)
      : levels_(parts.rows[column].coded()),
        values_(parts.rows["observation"].plain()),
        groups_(group_rows(parts.rows.select(without(subject.schema.unit, {column})))),
        sums_(groups_.size()),
        likenesses_(levels_.levels().size()) {
    const Dictionary& listed = subject.config.tasks().listed.at(column);
    for (const int32_t row : row_range(0, parts.size())) {
      Sums& sums = sums_[groups_.of_row[row]];
      if (listed.contains(levels_.at(row))) {
        sums.listed += values_.numbers()[row];
        ++sums.listed_levels;
      } else if (!values_.is_null(row)) {
        sums.unlisted += values_.numbers()[row];
        ++sums.unlisted_levels;
        rows_.push_back(row);
      }
    }
    for (const int32_t row : rows_) compare(row);
  }

  Rows totals() const {
    return rows_if(levels_.size(),
                   [&](size_t row) { return likenesses_[levels_.codes()[row]].is_equal(); });
  }

  /// Those of a level that is nearly a total; or all, if together they are one, as regions are.
  Rows doubtful() const {
    Rows rows = rows_;
    if (together().is_near()) return rows;
    std::erase_if(rows, [&](int32_t row) { return !likenesses_[levels_.codes()[row]].is_near(); });
    return rows;
  }

  /// All, if they hold more than the listed ones do. A total of more than this source's rows would.
  Rows large() const { return together().is_large() ? rows_ : Rows(); }

 private:
  TotalLikeness together() const {
    TotalLikeness likeness;
    for (const Sums& sums : sums_) {
      if (sums.listed_levels > 1) likeness.add(sums.unlisted, sums.listed);
    }
    return likeness;
  }

  /// One other level may be equal by chance.
  void compare(int32_t row) {
    const Sums& sums = sums_[groups_.of_row[row]];
    const double value = values_.numbers()[row];
    Likenesses& own = likenesses_[levels_.codes()[row]];
    if (sums.listed_levels > 1) own.to_listed.add(value, sums.listed);
    if (sums.listed_levels + sums.unlisted_levels > 2)
      own.to_all.add(value, sums.listed + sums.unlisted - value);
  }

  Column levels_;
  Column values_;
  Groups groups_;
  std::vector<Sums> sums_;
  /// The unlisted rows that have a value.
  Rows rows_;
  /// By level.
  std::vector<Likenesses> likenesses_;
};

/// An oddity of some rows' series as a whole, which is news only once.
void find_odd_levels(const Subject& subject, const SourceRows& parts, const Rows& odd,
                     const std::string& column, std::string kind, std::string_view fault,
                     ShapingReport& report) {
  if (odd.empty()) return;
  const Frame levels = with_level(parts.rows.select(subject.schema.unit).take(odd),
                                  subject.schema.date_column, Value());
  const auto describe = [&](int32_t i) {
    return fmt::format("{}: {} {}.", parts.place(odd[i]).text(),
                       levels.select({column}).describe(i), fault);
  };
  report.oddities.push_back(
      Oddity::of(subject.schema, std::move(kind), levels, describe, kFilterTotals));
}

}  // namespace

SourceRows without_unlisted_totals(const Subject& subject, const SourceRows& parts,
                                   const std::string& column, ShapingReport& report) {
  if (!subject.source.drop_unlisted) return parts;
  const Rows totals = UnlistedLevels(subject, parts, column).totals();
  find_odd_levels(
      subject, parts, totals, column, "unlisted total",
      "equals the sum of the other levels, so it is taken for a total, and not added to them",
      report);
  const SourceRows rest = totals.empty() ? parts : parts.take(other_rows(totals, parts.size()));
  const UnlistedLevels levels(subject, rest, column);
  const Rows doubtful = levels.doubtful();
  subject.find_odd(
      rest, doubtful, "counted twice",
      [](int32_t /*row*/) {
        return "is added to the total, and looks like a total of the others itself";
      },
      kFilterTotals, report);
  if (doubtful.empty()) {
    find_odd_levels(
        subject, rest, levels.large(), column, "large unlisted",
        "is added to the total, and the unlisted levels hold more than the listed ones do", report);
  }
  return rest;
}

}  // namespace hubtarget::shaping
