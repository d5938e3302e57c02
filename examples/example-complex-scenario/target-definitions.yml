# The target data of hubverse-org/example-complex-scenario-hub.
version: 1

# Most rounds have no task ID for the target date. Horizon 1 is the week that starts on origin_date.
target_date: origin_date + 7 * horizon - 1

# The European countries' series are daily, and the states' are weekly.
aggregate: sum

same_for: scenario_id

# One round forecasts age groups, and the time series has only all ages together.
stands_for: {age_group: 0-130}

targets:
  # These are running totals, so a week's value is that of its last day.
  cum case: {aggregate: last}
  cum death: {aggregate: last}
