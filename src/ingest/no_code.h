// With `unlisted: drop`, each place whose code is of no use gets an unlisted level of its own, so
// that such places stay apart until they have been added to the totals.
#pragma once

#include "config/definitions/source_definition.h"
#include "io/messy/raw_table.h"

namespace hubtarget {

/// `codes` are what `origin` gives for the table's rows. A row whose inputs are all blank stays
/// null.
Column with_levels_for_no_code(const Column& codes, const Dictionary& listed,
                               const ColumnOrigin& origin, const RawTable& table);
/// Whether it is such a level.
bool is_no_code(const Value& level);

/// The cells that a formula reads in one row, for people: `state is "GU"`.
std::string inputs_of(const Expr& formula, const RawTable& table, int32_t row);

}  // namespace hubtarget
