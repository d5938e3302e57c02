#include "amend/derived_files.h"

#include "amend/kept_oracle.h"
#include "base/errors.h"
#include "exports/exports.h"
#include "ingest/changed_past.h"
#include "ingest/staging.h"

namespace hubtarget {

int64_t DerivedFiles::stage_oracle(const Amendment& amendment, Findings& findings) {
  if (hub_.store.dataset(DatasetKind::Oracle).files.empty()) return 0;
  KeptOracleRows kept(hub_, amendment, before_);
  std::optional<OracleRewrite> rewrite;
  try {
    rewrite.emplace(Observations(hub_, after_, kLatest), /*force=*/false,
                    std::bind_front(&KeptOracleRows::revise, &kept));
  } catch (const DataError& error) {
    // The next amendment may be the one that mends it.
    if (kept.was_derivable()) throw;
    hub_.context.warn(fmt::format("{}\n  So the oracle is left as it is, until that is mended too.",
                                  error.what()));
    return 0;
  }
  const OracleRewrite& oracle = *rewrite;
  if (const auto losses = oracle.large_removals(); !losses.empty() && !kept.was_derivable()) {
    hub_.context.warn(
        fmt::format("The oracle could not be derived before, so it loses all that the time series "
                    "does not give now. {}",
                    losses.begin()->second));
  }
  const Findings of_oracle = check_oracle(hub_, oracle);
  require_accepted(of_oracle, {});
  findings = std::move(findings) + of_oracle;
  oracle.write(transaction_, /*layout=*/{});
  summary_.headline += " " + oracle.summarise(summary_, /*examples=*/false);
  oracle_ = oracle.rows();
  return kept.named();
}

void DerivedFiles::stage_exports(const Amendment& amendment, Day first_day) {
  const Frame* oracle = oracle_ ? &*oracle_ : nullptr;
  std::map<DatasetKind, ChangedPast> past;
  if (!hub_.config.definitions().exports.empty())
    past = changed_past(hub_, before_, after_, oracle, first_day, /*is_amended=*/true);
  for (auto& [kind, changed] : past) changed.relabelled = amendment.columns();
  const ExportRewrite exports(hub_, after_.get(), oracle, /*inputs=*/{}, std::move(past));
  // An export may fail for a fault that the next amendment is to mend.
  for (const std::string& fault : exports.faults())
    hub_.context.warn(fault + " It is left as it is.");
  exports.write(transaction_);
  summary_.headline += exports.summarise(summary_);
}

}  // namespace hubtarget
