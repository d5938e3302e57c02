"""A `Hub` that keeps the time series answers as a fresh one does."""

import random
import re
import subprocess
import warnings

import hubtarget
import pyarrow.parquet as pq
import pytest
from forecasts import forecast, submit
from hubs import COMMAND, HEADER, LAYOUTS, LOCATIONS, WEEKS, as_csv, days, task

VERSIONS = days("2024-12-04", 10, 4)
MEDIAN = {"median": None}
DEFINITIONS = [
    "",
    "freeze: {days: 7}",
    """targets: {deaths: {from: cases, value: 'coalesce(share(observation, location), 0)'}}""",
]


def random_rows(rng):
    """Series begin late, end early, skip versions and lose dates."""
    return [
        [week, location, target, rng.choice([1, 2, 3, "NA"]), version]
        for version in VERSIONS
        for target in ("cases", "deaths")
        for location in LOCATIONS
        if rng.random() < 0.5
        for week in WEEKS
        if week <= version and rng.random() < 0.85
    ]


def random_query(rng):
    conditions = {
        "location": rng.choice(LOCATIONS),
        "location!=": rng.choice(LOCATIONS),
        "target": rng.choice(["cases", "deaths"]),
        "target_end_date>=": rng.choice(WEEKS),
        "target_end_date<=": rng.choice(WEEKS),
    }
    as_of = {"as_of": rng.choice([None, *VERSIONS])}
    resolve = {"resolve": rng.choice(["series", "row", "target"])}
    method, options = rng.choice(
        [
            ("get", as_of | resolve),
            ("get", {"lag": rng.randrange(30)} | resolve),
            ("versions", {}),
            ("diff", {"after": as_of["as_of"], "summary": rng.random() < 0.5} | resolve),
            ("revisions", {}),
            ("revisions", {"by": "location", "settle_days": 7}),
            ("revisions", {"completeness": True, "settle_days": 7}),
            ("targets", as_of),
            ("score", as_of | {"skip_observed": rng.random() < 0.5}),
        ]
    )
    return method, options | {"where": dict(rng.sample(list(conditions.items()), rng.randrange(3)))}


def cached_answer(hub, method, options):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            return getattr(hub, method)(**options).to_pylist(), [str(one.message) for one in said]
        except hubtarget.Error:
            return None


def as_in_python(stderr):
    """The command's warnings, with their flags as keywords."""
    text = stderr.replace("warning: ", "")
    return re.sub(
        r"--(where|end|as-of)(?=[.,])", lambda flag: f"`{flag[1].replace('-', '_')}`", text
    )


def fresh_answer(hub, method, options):
    """The command reads only what the query needs."""
    flags = [
        f"--where={key.removesuffix('=')}={value}" for key, value in options["where"].items()
    ] + [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in options.items()
        if name != "where" and value is not None and value is not False
    ]
    path = hub.path / "answer.parquet"
    done = subprocess.run(
        [COMMAND, method, hub.path, *flags, "-q", "-o", path], capture_output=True, text=True
    )
    if done.returncode != 0:
        return None
    return pq.read_table(path).to_pylist(), as_in_python(done.stderr).splitlines()


@pytest.mark.parametrize("seed", range(9))
def test_a_cached_hub_answers_as_a_fresh_one(make_hub, seed):
    rng = random.Random(seed)
    hub = make_hub(
        task("cases", MEDIAN), task("deaths", MEDIAN), definitions=DEFINITIONS[seed // 3 % 3]
    )
    hub.write("target-data/time-series.csv", as_csv(random_rows(rng), HEADER + ",as_of"))
    hub.run("convert", f"--layout={LAYOUTS[seed % 3]}")
    submit(
        hub,
        "m",
        *(
            forecast("median", 1, t, h, p)
            for t in ("cases", "deaths")
            for h in (0, 1)
            for p in LOCATIONS
        ),
    )
    cached = hubtarget.Hub(hub.path)
    with_rows = 0
    for _ in range(40):
        method, options = random_query(rng)
        fresh = fresh_answer(hub, method, options)
        assert cached_answer(cached, method, options) == fresh, (method, options)
        with_rows += fresh is not None and len(fresh[0]) > 0
    assert with_rows > 12
