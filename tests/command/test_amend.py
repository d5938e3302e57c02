"""`amend`: what it takes, what it refuses, and what follows. test_update_model.py has random runs."""

import json
from datetime import date, timedelta

import pytest
from hubs import HEADER, LAYOUTS, LOG, WEEKS, as_csv, config, days, pick, release, task
from one_source import TOTAL, TWO, source, values, warnings

DAYS = days("2024-12-25", 3)
SERIES = "target-data/time-series.csv"
STORED = "as_of," + HEADER
NORTH_AND_SOUTH = """sources:
  north: {covers: location == "01"}
  south: {covers: location != "01"}
"""


def loaded(hub, count=3, *flags):
    for i, day in enumerate(DAYS[:count]):
        hub.add(release(3 + i, add=i), day, *flags)
    return hub


def versions(hub):
    return pick(hub.table("versions"), "as_of")


def rename_in_tasks(hub, old, new):
    name = "hub-config/tasks.json"
    hub.write(name, hub.read(name).replace(f'"{old}"', f'"{new}"'))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_removing_the_newest_version_gives_back_the_hub_as_it_was(hub, layout):
    before = loaded(hub, 2, f"--layout={layout}").datasets()
    hub.add(release(5, add=7), DAYS[2])
    flags = [f"--where=as_of={DAYS[2]}", "--remove"]
    stored = hub.snapshot()
    assert "Dry run" in hub.run("amend", *flags, "--dry-run").stderr
    assert hub.snapshot() == stored

    summary = json.loads(hub.run("amend", *flags, "--format=json").stdout)
    assert hub.datasets() == before
    assert (summary["written"], summary["warnings"]) == (True, [])
    assert pick(summary["amended"], "as_of", "status", "rows") == [(DAYS[2], "removed", 15)]
    assert pick(summary["oracle"], "changed", "removed") == [(12, 3)]
    hub.run("validate", "--strict")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_hub_goes_on_after_its_only_version_is_removed(hub, layout):
    before = loaded(hub, 1, f"--layout={layout}").known()
    files = hub.snapshot().keys()
    hub.run("amend", f"--where=as_of={DAYS[0]}", "--remove")
    assert not [name for name, text in hub.datasets().items() if b"2024" in text]
    assert loaded(hub, 1).known() == before
    assert hub.snapshot().keys() == files
    hub.run("validate", "--strict")


@pytest.mark.parametrize("layout", ["--layout=csv", "--layout=parquet", "--partition-by=target"])
def test_a_renamed_target_has_the_hub_that_its_new_name_would_have_had(make_hub, layout):
    hub, twin = make_hub(), make_hub(task("admissions"))
    loaded(hub, 2, layout)
    rename_in_tasks(hub, "cases", "admissions")
    done = hub.add(release(5, add=2, target="admissions"), DAYS[2])
    assert "hubtarget amend --where target=OLD --set target=NEW" in done.stderr
    assert "hubtarget amend" in hub.run("validate", status=1).stdout

    assert not warnings(hub.run("amend", "--where=target=cases", "--set=target=admissions"))
    for i, day in enumerate(DAYS):
        twin.add(release(3 + i, add=i, target="admissions"), day)
    for query in (["get", "--all-versions"], ["get", "--dataset=oracle-output"], ["versions"]):
        rows = [sorted(sorted(row.items()) for row in one.table(*query)) for one in (hub, twin)]
        assert rows[0] == rows[1]
    hub.run("validate", "--strict")


def test_a_window_under_the_new_name_is_completed_from_the_old(make_hub):
    hub = source(make_hub, "kind: window")
    hub.add(release(4), DAYS[0])
    rename_in_tasks(hub, "cases", "admissions")
    rows = release(5, target="admissions")
    hub.add([row for row in rows if row[0] >= WEEKS[3]], DAYS[1])
    hub.run("amend", "--where=target=cases", "--set=target=admissions")
    assert hub.known() == sorted(rows)
    hub.run("validate", "--strict")


def test_a_target_that_is_in_the_oracle_alone_is_renamed_or_removed(make_hub):
    hub = make_hub(task("cases"), task("twice"))
    hub.define("targets: {twice: {from: cases, value: observation * 2}}")
    oracle = loaded(hub).table("get", "--dataset=oracle-output")
    rename_in_tasks(hub, "twice", "double")
    hub.define("")
    hub.run("amend", "--where=target=twice", "--set=target=double")
    assert hub.table("get", "--dataset=oracle-output") == [
        row | {"target": row["target"].replace("twice", "double")} for row in oracle
    ]
    hub.run("amend", "--where=target=double", "--remove")
    assert set(pick(hub.table("get", "--dataset=oracle-output"), "target")) == {"cases"}


def test_the_oracle_loses_a_target_with_its_last_version(make_hub):
    hub = make_hub(task("cases"), task("deaths"))
    before = loaded(hub, 1).datasets()
    hub.add(release(target="deaths"), DAYS[1])
    hub.run("amend", f"--where=as_of={DAYS[1]}", "--remove")
    assert hub.datasets() == before


def test_a_table_need_not_bring_a_target_that_was_removed_from_its_last(make_hub):
    hub = source(make_hub, "", task("cases"), task("deaths"))
    hub.add(release(3) + release(3, target="deaths"), DAYS[0])
    hub.run("amend", "--where=target=deaths", "--remove")
    hub.add(release(4), DAYS[1], "--strict")


def test_a_script_s_csv_keeps_the_bytes_of_its_other_rows(hub):
    lines = [
        f'"{day}","{week}","{place}","cases",{value}.0\r\n'
        for week in WEEKS[:2]
        for day in DAYS
        for place, value in (("25", 2), ("01", 1))
    ]
    hub.write(SERIES, STORED + "\r\n" + "".join(lines))
    hub.run("amend", f"--where=as_of={DAYS[1]}", "--where=location=25", "--set=location=US")
    moved = [line for line in lines if f'"{DAYS[1]}"' in line and '"25"' in line]
    now = hub.read(SERIES).splitlines(keepends=True)[1:]
    assert [line for line in now if '"' in line] == [line for line in lines if line not in moved]
    assert [line for line in now if '"' not in line] == [
        f"{DAYS[1]},{week},US,cases,2\r\n" for week in WEEKS[:2]
    ]
    assert sorted(hub.snapshot()) == [LOG, SERIES]


@pytest.mark.parametrize(
    ("fault", "flags", "mended"),
    [
        ("2025-01-01,{},01,cases,oops", ["--where=as_of=2025-01-01", "--remove"], None),
        ("2024-12-25,{},01,cases,99", ["--where=observation=99", "--remove"], None),
        (
            "2024-12-25,{},01,cases,99",
            ["--where=observation=99", "--set=location=25"],
            ("25", "99"),
        ),
        ("2024-12-25,{},MA,cases,7", ["--where=location=MA", "--set=location=25"], ("25", "7")),
        ("NA,{},25,cases,7", ["--where=as_of=NA", "--set=as_of=2024-12-25"], ("25", "7")),
        ("2024-13-25,{},25,cases,7", ["--where=as_of=NA", "--remove"], None),
    ],
)
@pytest.mark.parametrize("has_log", [False, True])
def test_it_mends_a_hub_that_fails_validation(hub, fault, flags, mended, has_log):
    hub.add([[WEEKS[3], "01", "cases", 5]], DAYS[0])
    if not has_log:
        hub.forget()
    hub.write(SERIES, hub.read(SERIES) + ",".join(reordered(hub, fault.format(WEEKS[3]))) + "\n")
    hub.run("validate", status=1)
    hub.run("amend", *flags)
    stored = pick(hub.table("get", "--all-versions"), "as_of", "location", "observation")
    assert stored == [(DAYS[0], "01", "5")] + ([(DAYS[0], *mended)] if mended else [])
    assert set(hub.checks()) <= {"oracle_covers_tasks"}


def reordered(hub, line):
    cells = dict(zip(STORED.split(","), line.split(","), strict=True))
    return [cells[column] for column in hub.read(SERIES).splitlines()[0].split(",")]


def test_a_row_with_no_day_is_not_lost_in_a_renaming(hub):
    hub.write(
        SERIES, as_csv([[day, WEEKS[3], "MA", "cases", 7] for day in (DAYS[0], "NA")], STORED)
    )
    (warning,) = warnings(hub.run("amend", "--where=location=MA", "--set=location=25"))
    assert "1 matching row with no as_of" in warning
    assert hub.read(SERIES).count("cases,7") == 2


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--remove"], 2, "with --where"),
        (["--where=location=01"], 2, "either --remove or --set"),
        (["--where=location=01", "--remove", "--set=location=25"], 2, "either --remove or --set"),
        (["--where=location=01", "--set=observation=1"], 2, "only from sources"),
        (["--where=location=01", "--set=place=1"], 2, "no column"),
        (["--where=location=01", "--set=as_of=soon"], 2, "must be a date"),
        (["--where=location=01", "--set=location"], 2, "COLUMN=VALUE"),
        (["--where=location=01", "--set=location=99"], 1, 'no location "99"'),
        (["--where=location=01", f"--set=as_of={date.today() + timedelta(9)}"], 1, "in the future"),
        (["--where=as_of=2020-01-01", "--remove"], 1, "no row meets"),
        (["--where=target=case", "--remove"], 1, 'Did you mean "cases"'),
        (["--where=location=01", "--source=s", "--remove"], 1, 'no row from the source "s"'),
        (["--where=location=01", "--set=location=25"], 1, "with two values"),
        ([f"--where=as_of={DAYS[0]}", f"--set=as_of={DAYS[1]}"], 1, "with two values"),
        (
            [f"--where=target_end_date={WEEKS[0]}", f"--set=target_end_date={WEEKS[1]}"],
            1,
            "two values",
        ),
    ],
)
def test_refusals_change_nothing(hub, flags, status, message):
    assert message in loaded(hub).fails("amend", *flags, status=status)


def test_rows_that_the_checks_would_refuse_are_not_made(make_hub):
    hub = make_hub(task("cases"), task("deaths", location=["US"]))
    assert "target_tbl_values" in loaded(hub).fails(
        "amend", "--where=location=01", "--set=target=deaths"
    )


def test_the_summary_lists_a_check_that_comes_to_warn(hub):
    def checks(*flags):
        summary = json.loads(hub.run("amend", *flags, "--format=json").stdout)
        return pick(summary["validation"], "check")

    loaded(hub)
    assert checks(f"--where=as_of={DAYS[2]}", "--where=location=25", "--remove") == [
        "versions_complete"
    ]
    assert checks("--where=location=US", "--remove") == []
    assert checks(f"--where=target_end_date={WEEKS[0]}", "--set=target_end_date=2024-11-29") == [
        "dates_on_grid"
    ]


def test_a_version_that_was_stored_twice_becomes_one(hub):
    before = loaded(hub, 2).datasets()
    hub.add(release(4, add=1), DAYS[2])
    hub.run("amend", f"--where=as_of={DAYS[2]}", f"--set=as_of={DAYS[1]}")
    assert hub.datasets() == before
    hub.run("validate", "--strict")


def test_an_extra_column_is_relabelled(make_hub):
    hub = make_hub(target_data=config(extras={"name": "character"}))
    hub.add(as_csv([[*row, "Mass"] for row in release()], HEADER + ",name"))
    hub.run("amend", "--where=location=01", "--set=name=Alabama")
    assert set(pick(hub.table("get"), "location", "name")) == {
        ("01", "Alabama"),
        ("25", "Mass"),
        ("US", "Mass"),
    }
    hub.run("validate", "--strict")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_unversioned_hub(make_hub, layout):
    hub = make_hub(
        task("cases", location=["01", "25", "26", "US"]), target_data=config(versioned=False)
    )
    loaded(hub, 2, f"--layout={layout}")
    hub.run("amend", "--where=location=US", "--remove")
    hub.run("amend", "--where=location=25", "--set=location=26")
    assert hub.known() == sorted(release(4, add=1, locations=["01", "26"]))
    assert hub.checks().keys() <= {"oracle_covers_tasks"}


def north_then_south(make_hub):
    hub = make_hub(definitions=NORTH_AND_SOUTH)
    hub.add(release(3, locations=["01"]), DAYS[0], "--source=north")
    hub.add(release(4, add=50, locations=["01"]), DAYS[1], "--source=north", "--force")
    hub.add(release(4, locations=["25", "US"]), DAYS[2], "--source=south")
    return hub


def test_a_copy_is_amended_through_its_delivery(make_hub):
    hub = north_then_south(make_hub)
    assert "are copies" in hub.fails(
        "amend", f"--where=as_of={DAYS[2]}", "--where=location=01", "--remove"
    )
    done = hub.run("amend", f"--where=as_of>={DAYS[1]}", "--where=location=01", "--remove")
    assert f"carried from earlier deliveries into the version of {DAYS[2]}" in done.stderr
    assert not warnings(done)
    assert values(hub, "01") == [10, 11, 12]


def test_without_a_log_a_row_that_may_be_a_copy_is_named_and_can_be_amended(make_hub):
    hub = north_then_south(make_hub).forget()
    (warning,) = warnings(hub.run("amend", f"--where=as_of={DAYS[1]}", "--remove"))
    assert f"version of {DAYS[2]}" in warning
    assert values(hub, "01") == [60, 61, 62, 63]
    hub.run("amend", f"--where=as_of={DAYS[2]}", "--where=location=01", "--remove")
    assert values(hub, "01") == [10, 11, 12]


def test_a_series_that_a_declared_cover_comes_to_lack_is_withdrawn(make_hub):
    hub = loaded(source(make_hub, "covers: true"), 2)
    done = hub.run("amend", f"--where=as_of={DAYS[1]}", "--where=location=25", "--remove")
    assert "withdraws 1 series" in warnings(done)[0]
    assert values(hub, "25") == []
    hub.run("amend", f"--where=as_of={DAYS[1]}", "--remove")
    assert values(hub, "25") == [20, 21, 22]


def test_a_total_that_still_holds_a_removed_part_is_named(make_hub):
    hub = source(make_hub, TOTAL)
    hub.add(release(locations=TWO))
    (warning,) = warnings(hub.run("amend", "--where=location=25", "--remove", "--dry-run"))
    assert "do not follow it" in warning
    assert "location US" in warning
    assert not warnings(hub.run("amend", "--where=location=25", "--where=location=US", "--remove"))


def test_a_total_of_all_sources_follows(make_hub):
    hub = make_hub(
        definitions="""sources:
  a: {covers: location != "25", totals: {location: {level: US, sources: all}}}
  b: {covers: location == "25"}
"""
    )
    hub.add(release(locations=["25"]), DAYS[0], "--source=b")
    hub.add(release(locations=["01"]), DAYS[0], "--source=a")
    hub.add(release(add=2, locations=["25"]), DAYS[1], "--source=b")
    hub.add(release(add=1, locations=["01"]), DAYS[2], "--source=a")
    assert values(hub, "US") == [23, 25, 27, 29]
    hub.run("amend", f"--where=as_of={DAYS[1]}", "--remove")
    assert values(hub, "US") == [21, 23, 25, 27]
    assert "become NA" in hub.run("amend", "--where=location=25", "--remove").stderr
    assert set(values(hub, "US")) == {None}


def daily(first, count, value):
    return [[day, "01", "cases", value] for day in days(first, count, step=1)]


def test_the_next_window_does_not_join_up_with_a_removed_one(make_hub):
    hub = source(make_hub, "kind: window, weekly_total: saturday")
    hub.add(daily("2024-11-24", 10, 1), "2024-12-04")
    hub.add(daily("2024-12-04", 7, 100), "2024-12-11", "--force")
    hub.run("amend", "--where=as_of=2024-12-11", "--remove")
    hub.add(daily("2024-12-04", 14, 2), "2024-12-18")
    assert values(hub, "01") == [7, 3 + 4 * 2, 14]


def test_a_window_that_has_joined_up_with_a_removed_one_is_named(make_hub):
    hub = source(make_hub, "kind: window, weekly_total: saturday")
    for first, day in (("2024-11-20", "2024-12-04"), ("2024-12-04", "2024-12-18")):
        hub.add(daily(first, 14, 1), day)
    done = hub.run("amend", "--where=as_of=2024-12-04", "--remove")
    assert "The window of 2024-12-18" in warnings(done)[0]


def test_a_renamed_code_goes_on_joining_up(make_hub):
    hub = source(make_hub, "kind: window, weekly_total: saturday")
    hub.add(daily("2024-11-24", 10, 1), "2024-12-04")
    assert not warnings(hub.run("amend", "--where=location=01", "--set=location=25"))
    hub.add([[day, "25", *rest] for day, _, *rest in daily("2024-12-04", 7, 2)], "2024-12-11")
    assert values(hub, "25") == [7, 3 + 4 * 2]


def test_a_window_that_comes_to_follow_a_moved_one_is_named(make_hub):
    hub = source(make_hub, "kind: window, weekly_total: saturday")
    hub.add(daily("2024-11-24", 10, 1), "2024-12-04")
    hub.add(daily("2024-12-04", 7, 100), "2025-12-11", "--force")
    hub.add(daily("2024-12-11", 11, 1), "2024-12-22", "--force")
    done = hub.run("amend", "--where=as_of=2025-12-11", "--set=as_of=2024-12-11")
    assert ["The window of 2024-12-22" in warning for warning in warnings(done)] == [True]


@pytest.mark.parametrize("is_first", [False, True])
def test_a_window_that_gave_no_value_is_removed(make_hub, is_first):
    hub = source(
        make_hub, "kind: window, weekly_total: saturday, file: r_*.csv, guards: {stale: off}"
    )
    if not is_first:
        hub.write("r_2024-12-08.csv", as_csv(daily("2024-12-01", 7, 1)))
    hub.write("r_2024-12-11.csv", as_csv(daily("2024-12-08", 3, 1000)))
    hub.run("update")
    assert (
        "1 window that gave no value"
        in hub.run("amend", "--where=as_of=2024-12-11", "--remove").stderr
    )
    hub.write("r_2024-12-22.csv", as_csv(daily("2024-12-11", 11, 2)))
    hub.run("update")
    assert values(hub, "01") == [7] * (not is_first) + [14]


def test_removing_a_week_of_a_window_costs_no_other(make_hub):
    hub = source(make_hub, "kind: window, weekly_total: saturday")
    hub.add(daily("2024-11-24", 17, 1), "2024-12-11")
    assert not warnings(hub.run("amend", f"--where=target_end_date={WEEKS[0]}", "--remove"))
    hub.add(daily("2024-12-11", 7, 1), "2024-12-18")
    assert values(hub, "01") == [7, 7]


def test_a_stray_series_does_not_come_back_as_zeros(make_hub):
    hub = source(make_hub, "kind: window, weekly_total: saturday, fill_zeros: true")
    hub.add([*daily("2024-11-24", 17, 1), ["2024-12-01", "25", "cases", 1]], "2024-12-11")
    hub.run("amend", "--where=as_of=2024-12-11", "--where=location=25", "--remove")
    hub.add(daily("2024-12-11", 7, 1), "2024-12-18")
    assert {row[1] for row in hub.known()} == {"01"}


@pytest.mark.parametrize("places", [["01", "25", "26"], ["01", "26"]])
def test_a_total_whose_part_gets_another_s_code_is_named(make_hub, places):
    hub = source(make_hub, TOTAL, task("cases", location=["01", "25", "26", "US"]))
    hub.add([[WEEKS[3], place, "cases", 7] for place in TWO], DAYS[0])
    hub.add([[WEEKS[3], place, "cases", 7] for place in places], DAYS[1], "--force")
    done = hub.run("amend", "--where=location=26", "--set=location=25")
    assert f"do not follow it in the version of {DAYS[1]}" in warnings(done)[0]


def test_oracle_rows_from_before_the_time_series_are_kept(hub):
    hub.add(release(4), DAYS[0])
    oracle = hub.read("target-data/oracle-output.csv")
    hub.write(
        SERIES, "".join(line for line in hub.read(SERIES).splitlines(True) if WEEKS[0] not in line)
    )
    before = hub.forget().datasets()
    hub.add([row for row in release(5) if row[0] != WEEKS[0]], DAYS[1], command="ingest")
    assert "Kept 3 stored rows" in hub.run("amend", f"--where=as_of={DAYS[1]}", "--remove").stderr
    assert hub.datasets() == before

    rename_in_tasks(hub, "25", "26")
    hub.run("amend", "--where=location=25", "--set=location=26")
    assert hub.read("target-data/oracle-output.csv") == oracle.replace(",25,", ",26,")


def test_two_faults_are_mended_one_after_the_other(hub):
    before = loaded(hub, 1).datasets()
    for value, week in ((98, WEEKS[0]), (99, WEEKS[1])):
        line = reordered(hub, f"{DAYS[0]},{week},01,cases,{value}")
        hub.write(SERIES, hub.read(SERIES) + ",".join(line) + "\n")
    assert "left as it is" in hub.run("amend", "--where=observation=98", "--remove").stderr
    assert not warnings(hub.run("amend", "--where=observation=99", "--remove"))
    assert hub.datasets() == before
