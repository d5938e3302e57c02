# The target data of midas-network/flu-scenario-modeling-hub. Susceptibility is not observed, so
# `S0` and its like have no definition.
version: 1

# No task ID holds the target date. Horizon 1 is the week that starts on origin_date.
target_date: origin_date + 7 * horizon - 1

same_for: scenario_id

targets:
  cum hosp:
    from: inc hosp
    over: horizons
    value: cumsum(observation)

  cum death:
    from: inc death
    over: horizons
    value: cumsum(observation)

  peak size hosp:
    from: inc hosp
    over: horizons
    value: max(observation)

  peak time hosp:
    from: inc hosp
    over: horizons
    value: argmax(observation)
