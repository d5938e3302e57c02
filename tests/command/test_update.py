import itertools
import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time

import pytest
from hubs import COMMAND, HEADER, LAYOUTS, LOG, WEEKS, as_csv, config, days, pick, release, task

SERIES = "target-data/time-series.csv"
every_layout = pytest.mark.parametrize("layout", LAYOUTS)


@every_layout
def test_the_same_release_again_changes_no_byte(hub, layout):
    hub.add(release(), "2024-12-25", "--layout", layout)
    before = hub.snapshot()
    summary = json.loads(hub.add(release()[::-1], "2024-12-25", "--format=json").stdout)
    assert hub.snapshot() == before
    assert (summary["changed"], summary["written"], pick(summary["releases"], "status")) == (
        False,
        False,
        ["unchanged"],
    )


@every_layout
def test_replace_touches_only_the_targets_that_the_release_holds(make_hub, layout):
    hub = make_hub(task("cases"), task("deaths"))
    hub.add(release() + release(target="deaths"), "2024-12-25", "--layout", layout)
    hub.add(release(add=5), "2025-01-01")
    assert "--replace" in hub.refuses(release(add=1))
    hub.add(release(add=1), "2024-12-25", "--replace")
    assert hub.known("--as-of=2024-12-25") == sorted(release(add=1) + release(target="deaths"))
    assert hub.known() == sorted(release(add=5) + release(target="deaths"))
    assert not hub.checks("--strict")


@every_layout
def test_any_order_of_releases_gives_the_same_hub(make_hub, layout):
    releases = [
        (release(2), "2024-12-11"),
        (release(3, add=1), "2024-12-18"),
        (release(3, target="deaths"), "2024-12-18"),
    ]
    results = []
    for order in itertools.permutations(releases):
        hub = make_hub(task("cases"), task("deaths"))
        for rows, as_of in order:
            hub.add(rows, as_of, "--layout", layout)
        stored = sorted(map(str, hub.table("get", "--all-versions")))
        results.append(
            hub.snapshot()
            if layout == "csv"
            else (stored, hub.table("get", "--dataset=oracle-output"))
        )
    assert all(result == results[0] for result in results)
    assert hub.known() == sorted(release(3, add=1) + release(3, target="deaths"))


def test_a_csv_keeps_its_bytes_and_column_order(hub):
    old = '\ufeff"as_of","observation",target,location,target_end_date\r\n2024-12-04,10.0,"cases","01",2024-11-30'
    hub.write(SERIES, old)
    hub.add(release(1, add=1, locations=["01"]), "2024-12-05")
    assert hub.read(SERIES) == old + "\r\n2024-12-05,11,cases,01,2024-11-30\r\n"


def test_conflicts_are_refused_and_repeats_dropped(hub):
    said = hub.refuses([*release(), [WEEKS[0], "01", "cases", 987]])
    assert all(
        part in said
        for part in ["release.csv:14", "observation=987", "observation=10 ", "release.csv:2"]
    )
    assert "dropped 1 exact repeat" in hub.add([*release(), release()[0]]).stderr
    assert hub.known() == sorted(release())


def test_files_of_one_day_form_one_release(hub):
    parts = [
        hub.write(f"{name}_20241225.csv", as_csv(rows))
        for name, rows in [("a", release()[:4]), ("b", release()[4:]), ("c", release(add=1)[:1])]
    ]
    assert "a_20241225.csv:2" in hub.fails("ingest", "--as-of=filename", "--from", *parts)
    hub.run("ingest", "--as-of=filename", "--from", *parts[:2])
    assert hub.known("--as-of=2024-12-25") == sorted(release())


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (release(3), "up to 2024-12-14, against 2024-12-21"),
        (release(5, locations=["01", "25"]), "lacks 1 of the 3 series"),
        ([row for row in release(5) if row[0] > WEEKS[1]], "lacks 6 of the 12 values"),
        (
            [[*row[:3], row[3] if row[0] > WEEKS[1] else "NA"] for row in release(5)],
            "lacks 6 of the 12 values",
        ),
    ],
)
def test_a_truncated_release_needs_force(hub, rows, said):
    hub.add(release(4))
    assert said in hub.refuses(rows, "2025-01-01")
    assert said in hub.add(rows, "2025-01-01", "--force").stderr


@pytest.mark.parametrize(
    ("as_of", "said"), [("2025-02-01", "may be stale"), ("2024-12-20", "holds dates after")]
)
def test_odd_dates_warn_and_stop_a_strict_update(hub, as_of, said):
    assert "nothing was written" in hub.refuses(release(), as_of, "--strict").lower()
    assert said in hub.add(release(), as_of).stderr


def test_as_of_is_never_guessed(hub):
    assert "--as-of" in hub.fails("update", "--from", hub.source(release()), status=2)
    assert "no date" in hub.refuses(release(), "filename", status=2)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ([WEEKS[0], "99", "cases", 1], 'release.csv:14: location is "99"'),
        ([WEEKS[0], "01", "cses", 1], 'Did you mean "cases"'),
        (["", "01", "cases", 1], "release.csv:14: target_end_date is missing"),
        ([WEEKS[4], "01", "cases", "Inf"], "release.csv:14"),
        ([WEEKS[4], "01"], "release.csv:14: the header has 4 fields"),
        ([WEEKS[4], "01", "cases", '"12'], "release.csv:14: a quote here is never closed"),
    ],
)
def test_a_bad_row_is_located(hub, row, said):
    assert said in hub.refuses([*release(), row])


def test_faults_in_old_versions_are_reported_but_do_not_block(hub):
    old = [
        [WEEKS[0], "01", "cases", 1],
        [WEEKS[0], "01", "cases", 2],
        [WEEKS[0], "25", "cases", "<5"],
    ]
    hub.write(SERIES, as_csv([[*row, "2024-12-04"] for row in old], HEADER + ",as_of"))
    summary = json.loads(hub.add(release(), "2024-12-25", "--format=json").stdout)
    assert {("target_tbl_rows_unique", "stored"), ("target_tbl_coltypes", "stored")} <= set(
        pick(summary["validation"], "check", "data")
    )
    assert len(hub.table("get", "--dataset=oracle-output")) == 12


def test_a_faulty_old_version_blocks_if_the_oracle_needs_it(make_hub):
    hub = make_hub(task("cases"), task("deaths"))
    hub.write(SERIES, as_csv([[WEEKS[0], "01", "deaths", "<5", "2024-12-04"]], HEADER + ",as_of"))
    assert 'time-series.csv:2: observation is "<5"' in hub.refuses(release())


def test_a_custom_check_of_severity_error_stops_a_release(make_hub):
    hub = make_hub(definitions="checks: {small: {rule: observation < 33, severity: error}}")
    assert "release.csv:13" in hub.refuses(release())


def test_the_summary_tells_the_kinds_of_change_apart(hub, tmp_path):
    hub.add(release(4))
    rows = release(5)
    rows[1][3], rows[2][3] = 111, "NA"
    summary = json.loads(
        hub.add(
            rows[1:],
            "2025-01-01",
            "--force",
            "--format=json",
            "--markdown",
            tmp_path / "summary.md",
        ).stdout
    )
    assert pick(summary["releases"], "added", "revised", "became_missing", "withdrawn") == [
        (3, 1, 1, 1)
    ]
    assert pick(summary["largest_revisions"], "before", "after") == [(11, 111)]
    assert (
        "| 2024-12-07 | 01 | cases | 2025-01-01 | 11 | 111 | 100 |"
        in (tmp_path / "summary.md").read_text()
    )


def test_a_dry_run_writes_nothing(hub):
    assert "12 rows" in hub.add(release(), "2024-12-25", "--dry-run").stderr
    assert sorted(path.name for path in hub.path.iterdir()) == ["hub-config", "release.csv"]


def test_a_window_is_completed_from_the_previous_version(make_hub):
    hub = make_hub(definitions="sources: {recent: {kind: window}}")
    hub.add(release(4))
    window = [
        row for row in release(5, add=100) if row[0] >= WEEKS[2] and row[:2] != [WEEKS[3], "US"]
    ]
    for _ in range(2):
        hub.add(window, "2025-01-01")
    assert hub.known("--where=as_of=2025-01-01") == sorted(release(2) + window)


def test_changes_are_completed_also_with_those_that_come_late(make_hub):
    hub = make_hub(definitions="sources: {changes: {kind: changes}}")
    hub.add(release(4))
    hub.add(release(4, add=7)[:1], "2025-01-01")
    assert hub.known("--where=as_of=2025-01-01") == sorted(release(4, add=7)[:1] + release(4)[1:])
    hub.add(release(4, add=3)[:2], "2024-12-28")
    assert [row[3] for row in hub.known("--where=location=01")] == [17, 14, 12, 13]


@every_layout
def test_an_unversioned_hub_is_replaced_under_the_same_guards(make_hub, layout):
    hub = make_hub(task("cases"), task("deaths"), target_data=config(versioned=False))
    hub.run(
        "update", "--layout", layout, "--from", hub.source(release(3) + release(3, target="deaths"))
    )
    hub.run("update", "--from", hub.source(release(4, add=1)))
    assert hub.known() == sorted(release(4, add=1) + release(3, target="deaths"))
    assert "--force" in hub.fails("update", "--from", hub.source(release(2)))


@pytest.fixture
def large(make_hub):
    """A hub whose update takes long enough to be caught at it, and the command for that update."""

    def make(layout):
        locations, weeks = [f"L{i}" for i in range(150)], days("2023-01-07", 100)
        hub = make_hub(task("cases", location=locations, target_end_date=weeks))
        draw = random.Random(1)
        for as_of in ["2024-12-04", "2024-12-05", "2024-12-06"]:
            hub.write(
                f"{as_of}.csv",
                as_csv(
                    [week, place, "cases", draw.random()] for place in locations for week in weeks
                ),
            )
        hub.run(
            "update", "--as-of=filename", "--layout", layout, "--from", hub.path / "2024-12-04.csv"
        )
        return hub, lambda day="2024-12-05": [
            COMMAND,
            "update",
            hub.path,
            "-q",
            "--as-of=filename",
            "--from",
            hub.path / f"{day}.csv",
        ]

    return make


def by_dataset(hub):
    files = hub.snapshot()
    return [
        {name: data for name, data in files.items() if part in name}
        for part in ("time-series", "oracle-output", LOG)
    ]


@every_layout
def test_a_kill_leaves_each_dataset_old_or_new(large, layout, tmp_path):
    hub, update = large(layout)
    staging = hub.path / ".hubtarget-staging"
    shutil.copytree(hub.path / "target-data", tmp_path / "old")
    old = by_dataset(hub)
    subprocess.run(update(), check=True)
    new = by_dataset(hub)
    caught = 0
    for delay in [0, 0.001, 0.002, 0.004, 0.008, 0.016, 0.032]:
        shutil.rmtree(hub.path / "target-data")
        shutil.copytree(tmp_path / "old", hub.path / "target-data")
        with subprocess.Popen(update()) as process:
            while process.poll() is None and not staging.exists():
                pass
            time.sleep(delay)
            process.kill()
        caught += staging.exists()
        assert all(now in either for now, *either in zip(by_dataset(hub), old, new, strict=True))
        subprocess.run(update(), check=True)
        assert by_dataset(hub) == new
        assert not staging.exists()
    assert caught, "no kill landed during a write"


@every_layout
def test_a_failed_write_loses_nothing(large, layout):
    hub, update = large(layout)
    before = hub.snapshot()
    done = subprocess.run(
        update(),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
    )
    assert (done.returncode, hub.snapshot()) == (3, before)
    assert "cannot write it: File too large" in done.stderr
    assert not (hub.path / ".hubtarget-staging").exists()


@every_layout
def test_two_updates_at_once_both_land(large, layout):
    hub, update = large(layout)
    processes = [subprocess.Popen(update(day)) for day in ["2024-12-06", "2024-12-05"]]
    assert [process.wait() for process in processes] == [0, 0]
    assert pick(hub.table("versions"), "as_of", "rows") == [
        (day, "15000") for day in ["2024-12-04", "2024-12-05", "2024-12-06"]
    ]
    hub.run("oracle", "--check")


def test_a_folder_set_aside_by_a_killed_writer_is_put_back(hub):
    hub.add(release(3), "2024-12-18", "--layout=partitioned")
    aside = hub.path / ".hubtarget-staging/old/target-data%2Ftime-series"
    aside.parent.mkdir(parents=True)
    (hub.path / "target-data/time-series").rename(aside)
    hub.add(release(4))
    assert pick(hub.table("versions"), "as_of") == ["2024-12-18", "2024-12-25"]


def test_an_interrupt_ends_cleanly(large):
    hub, update = large("csv")
    before = hub.snapshot()
    os.mkfifo(hub.path / "2024-12-07.csv")
    with (
        subprocess.Popen(update("2024-12-07"), stderr=subprocess.DEVNULL) as process,
        open(hub.path / "2024-12-07.csv", "w"),
    ):
        process.send_signal(signal.SIGINT)
    assert (process.returncode, hub.snapshot()) == (-signal.SIGINT, before)


def test_a_closed_pipe_ends_quietly(large):
    hub, _ = large("csv")
    with subprocess.Popen(
        [COMMAND, "get", hub.path, "-q"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == -signal.SIGPIPE


def test_a_read_only_hub_can_be_read_but_not_written(hub):
    hub.add(release())
    before = hub.snapshot()
    # Root ignores permissions unless it gives up that capability.
    limited = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    hub.path.chmod(0o555)
    try:
        subprocess.run([*limited, COMMAND, "validate", hub.path], check=True, capture_output=True)
        done = subprocess.run(
            [
                *limited,
                COMMAND,
                "update",
                hub.path,
                "--as-of=2024-12-26",
                "--from",
                hub.path / "release.csv",
            ],
            capture_output=True,
            text=True,
        )
    finally:
        hub.path.chmod(0o755)
    assert (done.returncode, hub.snapshot()) == (3, before)
    assert "Permission denied" in done.stderr
