schema_version: https://raw.githubusercontent.com/hubverse-org/hubPredEvalsData/main/inst/schema/v1.1.0/config_schema.json
rounds_idx: 0
targets:
  - target_id: wk inc hosp
    metrics: [wis, ae_median]
    relative_metrics: [wis]
    baseline: demo-baseline
eval_sets:
  - eval_set_name: All rounds
