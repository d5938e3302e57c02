"""Makes the synthetic demo hub: its config, weekly source releases and three models' forecasts."""

import csv
import json
import math
import random
import shutil
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from statistics import NormalDist

WEEK = timedelta(weeks=1)
FIRST_WEEK = date(2023, 8, 5)
ROUNDS = [date(2024, 12, 7) + i * WEEK for i in range(6)]
HORIZONS = [0, 1, 2, 3]
RELEASES = [date(2024, 11, 6) + i * WEEK for i in range(15)]
POPULATIONS = {"01": 5e6, "06": 12e6, "25": 7e6, "48": 3e6}
QUANTILES = [0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975]
RATES = [1, 2, 3, 4, 5, 6, 8, 10, 12]
TRENDS = ["falling", "steady", "rising"]
SAMPLES = 20
# How much of the true course each model foresees, and its spread on the log scale.
MODELS = {"demo-baseline": (0.0, 0.25), "demo-growth": (0.6, 0.15), "demo-ensemble": (0.85, 0.12)}


def admissions(location: str, week: date) -> float:
    """The final count: a wave each winter, with noise."""
    peaks = [date(2024, 1, 13), date(2025, 1, 4) + timedelta(days=int(location) % 5 * 3 - 7)]
    wave = sum(
        height * math.exp(-(((week - peak).days / 32) ** 2))
        for height, peak in zip((5, 8), peaks, strict=True)
    )
    return (
        POPULATIONS[location]
        / 1e5
        * (0.4 + wave)
        * random.Random(f"{location}{week}").gauss(1, 0.04)
    )


def reported(location: str, week: date, as_of: date) -> int:
    """Reports arrive late, so the newest weeks are too low."""
    late = random.Random(f"late{location}{week}").uniform(0.15, 0.45)
    return round(admissions(location, week) * (1 - late * 0.35 ** ((as_of - week).days // 7)))


def model_task(target: str, name: str, units: str, kind: str, outputs: dict[str, object]) -> object:
    step_ahead = not target.startswith("peak")
    dates = [str(ROUNDS[0] + i * WEEK) for i in range(len(ROUNDS) + HORIZONS[-1])]
    values = {
        "reference_date": [str(day) for day in ROUNDS],
        "target": [target],
        "horizon": HORIZONS if step_ahead else None,
        "location": list(POPULATIONS),
        "target_end_date": dates if step_ahead else None,
    }
    metadata = {
        "target_id": target,
        "target_name": name,
        "target_units": units,
        "target_keys": {"target": target},
        "target_type": kind,
        "is_step_ahead": step_ahead,
    } | ({"time_unit": "week"} if step_ahead else {})
    return {
        "task_ids": {key: {"required": None, "optional": value} for key, value in values.items()},
        "output_type": outputs,
        "target_metadata": [metadata],
    }


def tasks() -> object:
    def output(levels: object) -> object:
        return {
            "output_type_id": {"required": levels},
            "is_required": True,
            "value": {"type": "double", "minimum": 0},
        }

    sample = {
        "output_type_id_params": {
            "type": "integer",
            "min_samples_per_task": SAMPLES,
            "max_samples_per_task": SAMPLES,
            "compound_taskid_set": ["reference_date", "location", "target"],
        },
        "is_required": True,
        "value": {"type": "double", "minimum": 0},
    }
    counts = {
        "mean": output(None),
        "median": output(None),
        "quantile": output(QUANTILES),
        "sample": sample,
    }
    model_tasks = [
        model_task("wk inc hosp", "Weekly admissions", "admissions", "discrete", counts),
        model_task(
            "wk hosp rate",
            "Weekly admission rate",
            "per 100,000",
            "continuous",
            {"cdf": output(RATES)},
        ),
        model_task(
            "wk hosp trend",
            "Change from the week before",
            "category",
            "ordinal",
            {"pmf": output(TRENDS)},
        ),
        model_task(
            "peak hosp",
            "The winter's highest week",
            "admissions",
            "discrete",
            {"quantile": output(QUANTILES)},
        ),
    ]
    return {
        "schema_version": "https://raw.githubusercontent.com/hubverse-org/schemas/main/v6.0.0/tasks-schema.json",
        "rounds": [
            {
                "round_id_from_variable": True,
                "round_id": "reference_date",
                "model_tasks": model_tasks,
                "submissions_due": {"relative_to": "reference_date", "start": -6, "end": -3},
            }
        ],
    }


def forecasts(model: str, start: date) -> Iterator[Sequence[object]]:
    foresight, spread = MODELS[model]
    draw = random.Random(f"{model}{start}")
    for location, population in POPULATIONS.items():
        last = math.log(admissions(location, start - WEEK))
        for horizon in HORIZONS:
            week = start + horizon * WEEK
            centre = (
                last
                + foresight * (math.log(admissions(location, week)) - last)
                + draw.gauss(0, spread / 2)
            )
            logs = NormalDist(centre, spread * math.sqrt(horizon + 1))
            growth = NormalDist((centre - last) / (horizon + 1), spread)
            falling, not_rising = growth.cdf(math.log(0.9)), growth.cdf(math.log(1.1))
            rows: list[tuple[str, str, object, float]] = [
                ("wk inc hosp", "mean", "NA", math.exp(centre + logs.variance / 2)),
                ("wk inc hosp", "median", "NA", math.exp(centre)),
                *(("wk inc hosp", "quantile", q, math.exp(logs.inv_cdf(q))) for q in QUANTILES),
                *(
                    ("wk inc hosp", "sample", i + 1, math.exp(draw.gauss(centre, logs.stdev)))
                    for i in range(SAMPLES)
                ),
                *(
                    ("wk hosp rate", "cdf", rate, logs.cdf(math.log(rate * population / 1e5)))
                    for rate in RATES
                ),
                *(
                    ("wk hosp trend", "pmf", trend, p)
                    for trend, p in zip(
                        TRENDS, (falling, not_rising - falling, 1 - not_rising), strict=True
                    )
                ),
            ]
            for target, kind, level, value in rows:
                yield start, target, horizon, location, week, kind, level, f"{value:.5g}"
        peak = NormalDist(math.log(population * 8e-5) + draw.gauss(0, spread), 2 * spread)
        for q in QUANTILES:
            yield (
                start,
                "peak hosp",
                "NA",
                location,
                "NA",
                "quantile",
                q,
                round(math.exp(peak.inv_cdf(q))),
            )


def write_csv(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def make_hub(folder: Path) -> list[Path]:
    """Writes the hub, with no target data yet, and returns its releases in order."""
    shutil.copytree(Path(__file__).parent / "hub", folder)
    (folder / "hub-config/tasks.json").write_text(json.dumps(tasks(), indent=2) + "\n")
    (folder / "model-metadata").mkdir()
    for model in MODELS:
        (folder / f"model-metadata/{model}.yml").write_text("designated_model: true\n")
        for start in ROUNDS:
            header = "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value"
            write_csv(
                folder / f"model-output/{model}/{start}-{model}.csv",
                header,
                forecasts(model, start),
            )
    paths = [folder / f"releases/admissions-{as_of}.csv" for as_of in RELEASES]
    for path, as_of in zip(paths, RELEASES, strict=True):
        weeks = [FIRST_WEEK + i * WEEK for i in range((as_of - FIRST_WEEK).days // 7 + 1)]
        write_csv(
            path,
            "week_ending,region,admissions",
            (
                (week, place, reported(place, week, as_of))
                for place in POPULATIONS
                for week in weeks
            ),
        )
    return paths
