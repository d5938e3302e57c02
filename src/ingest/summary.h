// An update's account of itself.
#pragma once

#include "ingest/plan.h"

namespace hubtarget {

/// The sections `releases` and `largest_revisions`, and a headline. `changed` says
/// whether the time series does.
Summary summarise(const UpdatePlan& plan, const Schema& schema, bool changed);

/// The checks that warn or fail: among the findings about the new data, and on the stored data.
Summary::Section validation_section(const Findings& findings,
                                    const std::vector<CheckResult>& stored);

Summary::Section source_rows_section(const UpdatePlan& plan);
Summary::Section skipped_section(const UpdatePlan& plan);

/// The cause of each refusal, and how many there are.
std::string describe_refusals(const UpdatePlan& plan, bool could_skip);
/// A warning for each release that `--skip-refused` leaves out.
Names skip_warnings(const UpdatePlan& plan);

}  // namespace hubtarget
