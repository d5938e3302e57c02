#include "maintain/repairs.h"

#include "base/errors.h"
#include "storage/stored_faults.h"

namespace hubtarget {

Frame Repairs::apply(const StoredRows& slice) {
  Respelled respelled = respell(slice.rows(), *tasks_);
  respellings.insert(respelled.repairs.begin(), respelled.repairs.end());
  const Groups keys = group_by_key(respelled.rows, *schema_);
  if (keys.size() == respelled.rows.size()) return respelled.rows;
  const Rows kept = resolve_repeats(slice, respelled.rows, keys);
  return std::move(respelled.rows).take(kept);
}

Repairs::Variants Repairs::variants_of(const Frame& rows, std::span<const int32_t> members) const {
  Variants variants{.distinct = {members[0]}, .last = members[0]};
  for (const int32_t row : members.subspan(1)) {
    const auto original = std::ranges::find_if(variants.distinct, [&](int32_t earlier) {
      return conflicting_columns(rows, *schema_, earlier, row).empty();
    });
    if (original == variants.distinct.end()) {
      variants.distinct.push_back(row);
      variants.last = row;
    } else {
      variants.last = *original;
    }
  }
  return variants;
}

int32_t Repairs::choose(const Variants& variants) const {
  if (variants.distinct.size() == 1) return variants.distinct[0];
  if (keep_ == "none") return kNoRow;
  return keep_ == "last" ? variants.last : variants.distinct[0];
}

/// Each repeat goes, and `--keep` decides among rows that conflict.
Rows Repairs::resolve_repeats(const StoredRows& slice, const Frame& rows, const Groups& keys) {
  const GroupedRows by_key(keys);
  Rows kept;
  Rows conflicting;
  for (size_t key = 0; key < by_key.size(); ++key) {
    const auto members = by_key[key];
    const Variants variants = variants_of(rows, members);
    const Rows& distinct = variants.distinct;
    repeats += std::ssize(members) - std::ssize(distinct);
    if (conflicts_ == 0 && distinct.size() > 1)
      first_conflict_ = describe_conflict(slice, rows, distinct[0], distinct[1]);
    conflicts_ += std::ssize(distinct) - 1;
    const int32_t chosen = choose(variants);
    for (const int32_t row : distinct) {
      if (row == chosen) kept.push_back(row);
      else conflicting.push_back(row);
    }
  }
  if (!is_undecided()) {
    std::ranges::sort(conflicting);
    for (const int32_t row : conflicting)
      dropped.push_back({Value(slice.place(row).text()), Value(rows.describe(row))});
  }
  std::ranges::sort(kept);
  return kept;
}

std::string Repairs::describe_conflict(const StoredRows& slice, const Frame& rows, int32_t first,
                                       int32_t other) const {
  const Frame values = rows.select(conflicting_columns(rows, *schema_, first, other));
  return fmt::format("{}: {} has {} here, but {} at {}.", slice.place(other).text(),
                     rows.select(schema_->key_columns()).describe(other), values.describe(other),
                     values.describe(first), slice.place(first).text());
}

void Repairs::require_decided() const {
  if (!is_undecided()) return;
  fail_data("{} {} in all. Remove the wrong ones, or choose with --keep first, last or none.",
            first_conflict_, count_of(conflicts_, "conflicting row"));
}

}  // namespace hubtarget
