// From a plan to the files that are staged.
#pragma once

#include "ingest/plan.h"
#include "targets/oracle.h"

namespace hubtarget {

/// The last series in the order of a versioned dataset's rows: one row with `as_of` and the series
/// columns, or no row. New rows that sort after it need not be placed among the stored ones.
Frame last_series(const HubConfig& config, const History& stored);

/// `edited` is the history with the plan applied, and `last_stored` its `last_series` before that.
DatasetEdit edit_for(const OpenHub& hub, const UpdatePlan& plan, const History& edited,
                     const Frame& last_stored);

/// Throws DataError if the hub's log must not be written over.
void require_writable_log(const OpenHub& hub);
/// Returns whether the log changes. `transaction` is null in a dry run.
bool stage_log(const OpenHub& hub, const std::string& text, Transaction* transaction);

/// What the checks find in an oracle that is about to be staged.
Findings check_oracle(const OpenHub& hub, const OracleRewrite& oracle);

}  // namespace hubtarget
