schema_version: https://raw.githubusercontent.com/hubverse-org/hubPredEvalsData/main/inst/schema/v1.1.0/config_schema.json
rounds_idx: 0
targets:
  - target_id: wk inc hosp
    metrics: [wis, ae_median, interval_coverage_95]
    relative_metrics: [wis]
    baseline: demo-baseline
    disaggregate_by: [location, horizon]
    transform: {fun: log_shift, args: {offset: 1}, label: log}
  - target_id: wk hosp trend
    metrics: [log_score, rps]
eval_sets:
  - eval_set_name: All rounds
  - eval_set_name: Last 2 rounds, one week ahead
    round_filters: {n_last: 2}
    task_filters: {horizon: [1]}
