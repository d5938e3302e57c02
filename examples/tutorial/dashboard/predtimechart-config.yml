rounds_idx: 0
reference_date_col_name: reference_date
target_date_col_name: target_end_date
horizon_col_name: horizon
initial_checked_models: [demo-trend, demo-baseline]
disclaimer: These data are synthetic.
