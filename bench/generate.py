"""Writes synthetic hubs with the shapes of real ones: `generate.py SHAPE FOLDER`."""

import json
import sys
from collections.abc import Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

RANDOM = np.random.default_rng(1)
QUANTILES = [0.01, 0.025, *(i / 20 for i in range(1, 20)), 0.975, 0.99]
TRENDS = ["large_decrease", "decrease", "stable", "increase", "large_increase"]


def dates(first: date, count: int, step: int) -> list[date]:
    return [first + timedelta(days=step * i) for i in range(count)]


def grid(**columns: Any) -> pa.Table:
    """Every combination, with the last column varying fastest."""
    indices = np.indices([len(values) for values in columns.values()], dtype=np.int32)
    return pa.table(
        {
            name: pa.array(values).take(index.ravel())
            for (name, values), index in zip(columns.items(), indices, strict=True)
        }
    )


def model_task(target: str, unit: str, outputs: Mapping[str, object], **ids: Any) -> object:
    keys = {"target": target} if target else None
    ids |= {"target": [target]} if target else {}
    return {
        "task_ids": {name: {"optional": values} for name, values in ids.items()},
        "output_type": {
            name: {
                "output_type_id": {"required": levels},
                "value": {"type": "double", "minimum": 0},
            }
            for name, levels in outputs.items()
        },
        "target_metadata": [
            {
                "target_id": target or "count",
                "target_keys": keys,
                "is_step_ahead": True,
                "time_unit": unit,
                "target_type": "ordinal" if "pmf" in outputs else "continuous",
            }
        ],
    }


def write(path: Path, content: pa.Table | str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, str):
        path.write_text(content)
    elif path.suffix == ".csv":
        pyarrow.csv.write_csv(
            content, path, pyarrow.csv.WriteOptions(quoting_style="none", quoting_header="none")
        )
    else:
        pq.write_table(content, path)


def write_tasks(hub: Path, variable: str, rounds: list[list[object]]) -> None:
    listed = [
        {"round_id_from_variable": True, "round_id": variable, "model_tasks": tasks}
        for tasks in rounds
    ]
    write(hub / "hub-config/tasks.json", json.dumps({"rounds": listed}, default=str))


def write_dashboard(hub: Path, target: str, places: list[str]) -> None:
    scored = {
        "target_id": target,
        "metrics": ["wis", "ae_median", "interval_coverage_50", "interval_coverage_95"],
        "relative_metrics": ["wis", "ae_median"],
        "baseline": "team0-model",
        "disaggregate_by": ["location", "reference_date", "horizon", "target_end_date"],
    }
    sets = [
        {
            "eval_set_name": f"{name}, {last} rounds",
            "task_filters": {"location": own},
            "round_filters": {"n_last": last},
        }
        for name, own in [("states", places[1:]), ("nation", places[:1])]
        for last in (3, 5, 27)
    ]
    evals = {"schema_version": "v1.1.0", "rounds_idx": 0, "targets": [scored], "eval_sets": sets}
    charts = {
        "rounds_idx": 0,
        "reference_date_col_name": "reference_date",
        "target_date_col_name": "target_end_date",
        "horizon_col_name": "horizon",
        "initial_checked_models": ["team0-model"],
    }
    write(hub / "dashboard/predevals-config.yml", json.dumps(evals))
    write(hub / "dashboard/predtimechart-config.yml", json.dumps(charts))


def late(final: Any, lags: Any, settled_after: int) -> Any:
    """Counts as reported at these lags. The last axis of `final` is time."""
    return np.floor(final * np.clip(0.6 + 0.4 * lags / settled_after, 0, 1)).ravel()


def flusight(hub: Path) -> None:
    """A million rows of weekly CSV, a pmf target, and 5.6 million quantile rows from 51 models."""
    places = [f"{i:02}" for i in range(1, 54)]
    weeks = dates(date(2022, 2, 5), 230, 7)
    ids = {
        "reference_date": weeks[128:],
        "horizon": [-1, 0, 1, 2, 3],
        "location": places,
        "target_end_date": weeks[128:],
    }
    points = {"quantile": QUANTILES, "mean": None}
    targets = ["wk inc flu hosp", "wk inc flu prop ed visits"]
    tasks = [
        *(model_task(name, "week", points, **ids) for name in targets),
        model_task("trend", "week", {"pmf": TRENDS}, **ids),
    ]
    write_tasks(hub, "reference_date", [tasks])
    unit = ["target_end_date", "location", "target"]
    write(
        hub / "hub-config/target-data.json",
        json.dumps(
            {
                "schema_version": "v6.0.0",
                "observable_unit": unit,
                "date_col": unit[0],
                "versioned": True,
                "time-series": {
                    "non_task_id_schema": {"location_name": "character", "weekly_rate": "double"}
                },
                "oracle-output": {
                    "has_output_type_ids": True,
                    "observable_unit": [*unit, "horizon"],
                },
            }
        ),
    )
    rules = ["change < -100", "change < -10", "change <= 10", "change <= 100", "otherwise"]
    trend = {
        "from": targets[0],
        "let": {"change": "observation - lag(observation, horizon + 1)"},
        "categories": dict(zip(TRENDS, rules, strict=True)),
    }
    write(
        hub / "hub-config/target-definitions.yml",
        json.dumps({"version": 1, "targets": {"trend": trend}}),
    )

    final = RANDOM.gamma(2, 200, (len(places), len(weeks)))
    versions = []
    for count in range(len(weeks) - 89, len(weeks)):
        for target in targets[: 2 if count >= len(weeks) - 10 else 1]:
            rows = grid(
                location=places,
                target_end_date=weeks[:count],
                target=[target],
                as_of=[weeks[count]],
            )
            values = late(final[:, :count], np.arange(count)[::-1], 8)
            names = pa.array([f"Location {place}" for place in places]).take(
                np.arange(len(values)) // count
            )
            versions.append(
                rows.append_column("location_name", names)
                .append_column("weekly_rate", [values / 51.7])
                .append_column("observation", [values])
            )
    write(hub / "target-data/time-series.csv", pa.concat_tables(versions))

    write_dashboard(hub, targets[0], places)
    for model in (f"team{i}-model" for i in range(51)):
        write(hub / f"model-metadata/{model}.yml", "designated_model: true")
        for start in weeks[150:177]:
            if RANDOM.random() < 0.17:
                continue
            rows = grid(
                reference_date=[start],
                target=targets[:1],
                horizon=[0, 1, 2, 3],
                location=places,
                output_type=["quantile"],
                output_type_id=QUANTILES,
            )
            ends = pa.array(dates(start, 4, 7)).take(rows["horizon"])
            values = np.sort(RANDOM.gamma(2, 200, (4 * len(places), len(QUANTILES)))).ravel()
            write(
                hub / f"model-output/{model}/{start}-{model}.csv",
                rows.append_column("target_end_date", ends).append_column("value", [values]),
            )


def variant(hub: Path) -> None:
    """53 million daily rows in 1,300 Parquet files, partitioned by version and round."""
    places = [f"S{i}" for i in range(52)]
    rounds = []
    for number, start in enumerate(dates(date(2024, 9, 11), 100, 7)):
        clades = [f"C{number // 10 + i}" for i in range(7 + number % 7 // 6 * 4)]
        days = dates(start - timedelta(days=92), 103, 1)
        rounds.append(
            [
                model_task(
                    "",
                    "day",
                    {"mean": None},
                    nowcast_date=[start],
                    target_date=days[61:],
                    location=places,
                    clade=clades,
                )
            ]
        )
        rows = grid(nowcast_date=[start], location=places, clade=clades, target_date=days)
        final = RANDOM.poisson(
            RANDOM.exponential(0.5, (len(places) * len(clades), 1)),
            (len(places) * len(clades), len(days)),
        )
        for week, as_of in enumerate(dates(start - timedelta(days=1), 13, 7)):
            values = late(final, 91 + 7 * week - np.arange(len(days)), 40).astype(np.int64)
            table = rows.append_column("observation", [values]).append_column(
                "as_of", pa.repeat(pa.scalar(as_of), len(values))
            )
            write(
                hub
                / f"target-data/time-series/as_of={as_of}/nowcast_date={start}/timeseries.parquet",
                table,
            )
    write_tasks(hub, "nowcast_date", rounds)


def county(hub: Path, versions: int) -> None:
    """Daily counts for 3,000 counties: 3 million rows in the last version."""
    places = [f"{i:05}" for i in range(1001, 4001)]
    days = dates(date(2020, 3, 1), 1001, 1)
    write_tasks(
        hub,
        "reference_date",
        [
            [
                model_task(
                    "cases",
                    "day",
                    {"mean": None},
                    reference_date=days,
                    horizon=[0, 1],
                    location=places,
                    target_end_date=days,
                )
            ]
        ],
    )
    final = RANDOM.poisson(20, (len(places), len(days)))
    for count in range(len(days) - versions, len(days)):
        rows = grid(target=["cases"], location=places, target_end_date=days[:count])
        values = late(final[:, :count], np.arange(count)[::-1], 14)
        write(
            hub / f"target-data/time-series/as_of={days[count]}/part-0.parquet",
            rows.append_column("observation", [values]),
        )


if __name__ == "__main__":
    shape, folder = sys.argv[1], Path(sys.argv[2])
    if shape.startswith("county-"):
        county(folder, int(shape.removeprefix("county-")))
    else:
        {"flusight": flusight, "variant": variant}[shape](folder)
