"""What is computed is stored without rounding noise, and noise is no change."""

import json

import pytest
from hubs import HEADER, LAYOUTS, WEEKS, as_csv, pick, task

SERIES = "target-data/time-series.csv"
NOISY = 2.34 / 100


def one(value):
    return [[WEEKS[0], "01", "cases", value]]


def test_formulas_are_stored_to_15_digits_and_delivered_values_as_they_are(make_hub):
    hub = make_hub(
        task("cases"),
        task("share"),
        task("third"),
        definitions="sources: {s: {wide: {cases: exact, share: percent / 100}}}\n"
        "targets: {third: {from: share, value: observation / 0.0702}}",
    )
    rows = [[WEEKS[0], "01", NOISY, 2.34]]
    hub.add(as_csv(rows, "target_end_date,location,exact,percent"), "2024-12-04")
    assert pick(hub.table("get"), "observation") == ["0.023399999999999997", "0.0234"]
    assert pick(hub.table("get", "--dataset=oracle-output"), "oracle_value") == [
        "0.023399999999999997",
        "0.0234",
        "0.333333333333333",
    ]


@pytest.mark.parametrize(
    ("before", "after", "revised"),
    [
        (NOISY, 0.0234, 0),
        (1 / 3, 0.333333333333333, 0),
        # Neighbouring doubles that round apart.
        (1.234567890123455, 1.2345678901234548, 0),
        (1.00000000000001, 1.00000000000002, 1),
        (999999999999998, 999999999999999, 1),
    ],
)
def test_values_that_agree_to_15_digits_are_no_revision(hub, before, after, revised):
    hub.add(one(before), "2024-12-04")
    summary = json.loads(hub.add(one(after), "2024-12-05", "--format=json").stdout)
    assert summary["releases"][0]["revised"] == revised
    assert pick(hub.table("versions"), "revised") == ["0", str(revised)]
    assert pick(hub.table("revisions"), "n_revisions") == [str(revised)]
    assert len(hub.table("diff")) == revised


@pytest.mark.parametrize("layout", LAYOUTS)
def test_noise_leaves_the_stored_oracle_alone(hub, layout):
    hub.add(one(NOISY), "2024-12-04", "--layout", layout)
    hub.add(one(0.0234), "2024-12-05")
    assert pick(hub.table("get", "--dataset=oracle-output"), "oracle_value") == [str(NOISY)]


def test_stored_rows_that_agree_are_no_conflict(hub):
    rows = [[*row, "2024-12-04"] for row in one(0.0234) + one(NOISY)]
    hub.write(SERIES, as_csv(rows, HEADER + ",as_of"))
    assert hub.known() == one(0.0234)
