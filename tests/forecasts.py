"""Synthetic model output."""

import itertools

from hubs import WEEKS, as_csv, pick

COLUMNS = "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value"


def forecast(kind, values, target="cases", horizon=0, location="01"):
    return [
        [WEEKS[0], target, horizon, location, WEEKS[horizon], kind, level, value]
        for level, value in (values.items() if isinstance(values, dict) else [("NA", values)])
    ]


def submit(hub, model, *forecasts, columns=COLUMNS):
    hub.write(
        f"model-output/{model}/{WEEKS[0]}-{model}.csv", as_csv(itertools.chain(*forecasts), columns)
    )


def observed(hub, *flags):
    """The oracle value of each row of model output that has one."""
    return pick(hub.table("join", *flags), "oracle_value")
