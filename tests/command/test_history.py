import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hubs import HEADER, WEEKS, as_csv, config, days, pick, release, task


def store(hub, versions):
    hub.write(
        "target-data/time-series.csv",
        as_csv(
            [[*row, as_of] for as_of, rows in versions.items() for row in rows], HEADER + ",as_of"
        ),
    )
    return hub


@pytest.fixture
def history(make_hub):
    """The second version revises a week, blanks one, withdraws one, adds one, and lacks a location and a target."""
    first = [[week, "01", "cases", 1] for week in WEEKS[:3]] + [
        [WEEKS[0], "25", "cases", 2],
        [WEEKS[0], "01", "deaths", 3],
    ]
    second = [
        [WEEKS[1], "01", "cases", 1.5],
        [WEEKS[2], "01", "cases", "NA"],
        [WEEKS[3], "01", "cases", 4],
    ]
    return store(
        make_hub(task("cases"), task("deaths")), {"2024-12-18": first, "2024-12-25": second}
    )


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], "1.5 NA 4 2 3"),
        (["--as-of=2024-12-24"], "1 1 1 2 3"),
        (["--resolve=row"], "1 1.5 NA 4 2 3"),
        (["--resolve=target"], "1.5 NA 4 3"),
        (["--resolve=target", "--where=location=25"], ""),
        (["--where=target_end_date=2024-11-30"], "2 3"),
        (["--where=location=25", "--where=location=01", "--where=target=deaths"], "3"),
        (["--start=2024-12-07", "--end=2024-12-14"], "1.5 NA"),
        (["--round=2024-12-21"], "1 1 1 2 3"),
        (["--lag=11"], "1 NA 4"),
        (["--all-versions", "--where=target_end_date=2024-12-07"], "1 1.5"),
    ],
)
def test_get(history, flags, expected):
    assert pick(history.table("get", *flags), "observation") == expected.split()


def test_get_says_which_versions_it_used(history):
    assert (
        history.run("get").stderr
        == "note: cases: versions of 2024-12-18, 2024-12-25.\nnote: deaths: version of 2024-12-18.\n"
    )
    assert "after the last version" in history.run("get", "--lag=30").stderr


def test_a_wide_table(history):
    assert history.run("get", "--wide", "--as-of=2024-12-18", "--end=2024-11-30").stdout == (
        "target_end_date,location,cases,deaths,as_of\n2024-11-30,01,1,3,2024-12-18\n2024-11-30,25,2,NA,2024-12-18\n"
    )


@pytest.mark.parametrize(
    ("flag", "status", "said"),
    [
        ("--as-of=2024-12-17", 1, "first version is of 2024-12-18"),
        ("--as-of=12/25/2024", 2, "YYYY-MM-DD"),
        ("--where=locaton=01", 2, 'Did you mean "location"'),
        ("--where=location=1", 2, 'Did you mean "01"'),
        ("--where=as_of=2024-12-24", 2, 'Did you mean "2024-12-25"'),
        ("--round=2024-12-22", 2, 'Did you mean "2024-12-21"'),
        ("--columns=observaton", 2, 'Did you mean "observation"'),
        ("--output=x.xlsx", 2, ".parquet"),
    ],
)
def test_get_never_falls_back(history, flag, status, said):
    assert said in history.fails("get", flag, status=status)


def test_unversioned_data_have_no_past(make_hub):
    hub = make_hub(target_data=config(versioned=False))
    hub.add(release())
    for command in [
        ["get", "--as-of=2025-01-01"],
        ["get", "--lag=3"],
        ["versions"],
        ["diff"],
        ["revisions"],
    ]:
        assert "no as_of column" in hub.fails(*command)


def test_two_values_are_an_error_only_where_they_are_needed(hub):
    store(
        hub,
        {
            "2024-12-04": [
                [WEEKS[0], "01", "cases", 1],
                [WEEKS[0], "01", "cases", 2],
                *[[WEEKS[0], "25", "cases", 5]] * 2,
            ],
            "2024-12-11": [[WEEKS[0], "01", "cases", 3]],
        },
    )
    assert "time-series.csv:3" in hub.fails("get", "--as-of=2024-12-04")
    assert [row[3] for row in hub.known()] == [3, 5]
    assert pick(hub.table("versions"), "conflicts") == ["1", "0"]
    hub.fails("revisions")


def test_get_opens_no_newer_file(hub):
    hub.add(release(3), "2024-12-18", "--layout=partitioned")
    hub.write("target-data/time-series/as_of=2024-12-25/part-0.parquet", "not Parquet")
    assert hub.known("--as-of=2024-12-24") == sorted(release(3))
    assert "damaged" in hub.fails("get")


def test_formats_agree(history, tmp_path):
    for name in ["x.parquet", "x.arrow", "x.jsonl"]:
        history.run("get", "--columns=location,observation", "-o", tmp_path / name)
    expected = [
        {"location": place, "observation": value}
        for place, value in [("01", 1.5), ("01", None), ("01", 4), ("25", 2), ("01", 3)]
    ]
    assert pq.read_table(tmp_path / "x.parquet").to_pylist() == expected
    assert pa.ipc.open_file(tmp_path / "x.arrow").read_all().to_pylist() == expected
    assert [
        json.loads(line) for line in (tmp_path / "x.jsonl").read_text().splitlines()
    ] == expected


def test_spreadsheet_safe_marks_text_and_leaves_numbers(make_hub):
    hub = store(
        make_hub(task("cases", location=["=1+1"])),
        {"2024-12-04": [[WEEKS[0], "=1+1", "cases", -3]]},
    )
    assert pick(hub.table("get", "--spreadsheet-safe"), "location", "observation") == [
        ("'=1+1", "-3")
    ]


def test_versions(history):
    assert history.run("versions").stdout.splitlines() == [
        "as_of,target,rows,series,first_date,last_date,added,revised,became_missing,withdrawn,conflicts,source,delivered,origin",
        "2024-12-18,cases,4,2,2024-11-30,2024-12-14,4,0,0,0,0,NA,2024-12-18,adopted",
        "2024-12-18,deaths,1,1,2024-11-30,2024-11-30,1,0,0,0,0,NA,2024-12-18,adopted",
        "2024-12-25,cases,3,1,2024-12-07,2024-12-21,1,1,1,1,0,NA,2024-12-25,adopted",
    ]


def test_diff(history):
    assert pick(history.table("diff"), "change", "before", "after") == [
        ("withdrawn", "1", "NA"),
        ("revised", "1", "1.5"),
        ("became_missing", "1", "NA"),
        ("added", "NA", "4"),
    ]
    assert pick(
        history.table("diff", "--summary", "--tolerance=0.5"),
        "target",
        "added",
        "revised",
        "withdrawn",
    ) == [("cases", "1", "0", "1"), ("deaths", "0", "0", "0")]
    assert "only one version" in history.fails("diff", "--where=target=deaths")


def test_a_value_settles_at_102_not_at_99(hub):
    values = [0, 20, 99, "NA", 99, 150, 102, 100, 100]
    store(
        hub,
        {
            as_of: [[WEEKS[0], "01", "cases", value]]
            for as_of, value in zip(days("2024-12-02", 9, step=3), values, strict=True)
        },
    )
    columns = [
        "n_revisions",
        "min_lag",
        "max_lag",
        "lag_near_latest",
        "min_value",
        "median_value",
        "max_value",
        "spread",
        "rel_spread",
    ]
    assert pick(hub.table("revisions"), *columns) == [
        ("5", "2", "23", "20", "0", "99.5", "150", "150", "1")
    ]


def test_summaries_leave_out_old_and_unsettled_dates(hub, tmp_path):
    def version(weeks):
        return [
            [week, place, "cases", 100 * (share if week == WEEKS[weeks - 1] else 1)]
            for place, share in [("01", 0.5), ("25", 0.9)]
            for week in WEEKS[:weeks]
        ]

    store(hub, {as_of: version(i + 1) for i, as_of in enumerate(days("2024-12-04", 5))})
    curve = hub.table("revisions", "--completeness", "--settle-days=10")
    assert pick(curve[:2], "lag", "units", "share", "q50") == [
        ("4", "6", "0.7", "0.7"),
        ("11", "6", "1", "1"),
    ]
    assert pick(
        hub.table("revisions", "--by=location", "--settle-days=10"),
        "location",
        "units",
        "lag_near_latest_q50",
    ) == [("01", "3", "11"), ("25", "3", "4")]
    assert (
        pick(hub.table("revisions", "--outliers=0.3"), "location", "first_value")
        == [("01", "50")] * 4
    )


def test_summaries_of_revisions_with_a_location_that_reports_late(hub):
    """Location 25 joins with the second version, and is always a week behind."""
    for weeks, day in enumerate(days("2024-12-04", 5), 1):
        late = [[week, "25", "cases", 90] for week in WEEKS[: weeks - 1]]
        hub.add([[week, "01", "cases", 10] for week in WEEKS[:weeks]] + late, day, "--force")
    curve = hub.table("revisions", "--completeness", "--settle-days=14")
    assert pick(curve, "lag", "share")[:2] == [("4", "0.1"), ("11", "1")]
    by_location = ["revisions", "--by=location", "--settle-days=7"]
    assert hub.table(*by_location, "--where=location=25") == hub.table(*by_location)[1:]


def test_a_round_is_not_late_before_its_first_version(make_hub):
    hub = make_hub(target_data=config(["target_end_date", "location", "target", "reference_date"]))
    rows = [
        [week, "01", "cases", 10, version, round_id]
        for i, version in enumerate(days("2024-12-04", 6))
        for round_id in WEEKS[: min(i + 1, 4)]
        for week in WEEKS[: i + 1]
    ]
    hub.write("target-data/time-series.csv", as_csv(rows, HEADER + ",as_of,reference_date"))
    assert set(pick(hub.table("revisions", "--completeness", "--settle-days=7"), "share")) == {"1"}


def test_revisions_of_more_units_than_make_one_part(hub):
    dates = days("1990-01-01", 700, step=1)
    rows = [[date, f"p{place:02}", "cases", 1] for place in range(100) for date in dates]
    store(hub, {"2024-12-11": rows, "2024-12-18": [[*rows[-1][:3], 3]]})
    table = hub.table("revisions")
    assert pick(table, "target_end_date", "location") == [(row[0], row[1]) for row in rows]
    assert pick(table[-2:], "n_revisions", "latest_value") == [("0", "1"), ("1", "3")]
    assert pick(hub.table("revisions", "--outliers=0.5"), "location") == ["p99"]


def test_infinities_of_opposite_sign_are_not_the_same_value(hub):
    rows = [
        [WEEKS[0], "cases", "01", "Inf", "2024-12-18"],
        [WEEKS[0], "cases", "01", "-Inf", "2024-12-25"],
    ]
    hub.write(
        "target-data/time-series.csv",
        as_csv(rows, "target_end_date,target,location,observation,as_of"),
    )
    assert pick(hub.table("diff"), "change", "before", "after") == [("revised", "Inf", "-Inf")]
    stored = hub.table("get", "--all-versions", "--where=observation=Inf")
    assert pick(stored, "as_of") == ["2024-12-18"]
