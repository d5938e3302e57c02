import ctypes
import datetime as dt
import inspect
import logging
import os
import re
import select
import signal
import subprocess
import sys
import threading

import hubtarget
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hubs import COMMANDS, HEADER, LAYOUTS, WEEKS, as_csv, release, run
from hubtarget._hub import ReleaseFlags

TABLES = [pa.table, pd.DataFrame, pl.DataFrame]


def columns(rows):
    return dict(zip(HEADER.split(","), map(list, zip(*rows, strict=True)), strict=True))


@pytest.mark.parametrize("command", COMMANDS)
def test_each_flag_is_a_keyword(command):
    flags = set(re.findall(r"^  (?:-\w,)?--([\w-]+)", run(command, "--help").stdout, re.M))
    printing = {
        "quiet",
        "help",
        "output",
        "format",
        "markdown",
        "spreadsheet-safe",
        "empty-nulls",
        "types",
    }
    keywords = {
        *inspect.signature(getattr(hubtarget.Hub, command)).parameters,
        *inspect.signature(hubtarget.Hub).parameters,
        *(ReleaseFlags.__annotations__ if command in ("update", "ingest") else []),
    }
    assert "definitions" in flags
    assert flags - printing <= {name.rstrip("_").replace("_", "-") for name in keywords}


@pytest.mark.parametrize(
    ("command", "keywords", "flags"),
    [
        (
            "get",
            {"as_of": dt.date(2025, 1, 8), "where": {"location": ["01", "25"]}},
            ["--as-of=2025-01-08", "--where=location=01", "--where=location=25"],
        ),
        ("get", {"round": "2025-01-04", "wide": True}, ["--round=2025-01-04", "--wide"]),
        ("get", {"lag": 7}, ["--lag=7"]),
        ("versions", {}, []),
        ("diff", {"tolerance": 3}, ["--tolerance=3"]),
        ("revisions", {"by": "location"}, ["--by=location"]),
        ("targets", {"where": {"horizon": None}}, ["--where=horizon=NA"]),
        ("join", {"where": {"horizon": 1}}, ["--where=horizon=1"]),
        (
            "score",
            {"by": ["model_id", "horizon"], "coverage": 95},
            ["--by=model_id,horizon", "--coverage=95"],
        ),
        ("derive_oracle", {}, []),
    ],
)
def test_tables_are_the_commands(demo, tmp_path, command, keywords, flags):
    run(command.removeprefix("derive_"), demo, *flags, "-o", tmp_path / "out.arrow")
    table = getattr(hubtarget.Hub(demo), command)(**keywords)
    table.validate(full=True)
    assert table.num_rows > 0 and table.equals(pa.ipc.open_file(tmp_path / "out.arrow").read_all())


@pytest.mark.filterwarnings("ignore::hubtarget.HubWarning")
def test_the_dashboard_is_the_commands(demo, tmp_path):
    hub = hubtarget.Hub(demo)
    planned = hub.dashboard(demo / "dashboard", tmp_path, dry_run=True)
    assert planned.changed and planned.tables["folders"]["folder"].to_pylist() == [
        "predevals",
        "ptc",
    ]
    run("dashboard", demo, "--config", demo / "dashboard", "-o", tmp_path)
    assert not hub.dashboard(demo / "dashboard", tmp_path).changed


def test_texts_and_verdicts_are_the_commands(demo, tmp_path):
    hub = hubtarget.Hub(demo)
    assert hub.explain() == run("explain", demo).stdout
    assert hub.report(tmp_path / "page.html") == run("report", demo, "-o", "-").stdout
    assert (tmp_path / "page.html").stat().st_size > 0
    assert hub.validate(strict=True) and not hub.oracle(check=True).changed
    failed = hub.validate(no_extra_dates=True)
    assert [c.name for c in failed.checks if c.status == "fail"] == [
        "target_tbl_values"
    ] and not failed


@pytest.mark.parametrize("make", TABLES)
def test_a_release_in_memory(hub, make):
    rows = release()
    rows[0][3] = None
    summary = hubtarget.Hub(hub.path).update(make(columns(rows)), as_of="2024-12-25")
    assert summary.written and summary.tables["releases"]["added"].to_pylist() == [12]
    assert hub.known() == sorted(rows)


def test_a_backfill_can_skip_refused_releases(hub):
    files = [hub.write("2024-12-18.csv", ""), hub.write("2024-12-25.csv", as_csv(release()))]
    with pytest.warns(hubtarget.HubWarning, match="Skipped this release of 2024-12-18"):
        hubtarget.Hub(hub.path).update(files, as_of="filename", skip_refused=True)
    assert hub.known() == sorted(release())


def test_a_version_is_moved_and_removed(hub):
    for day in ("2024-12-25", "2025-01-01"):
        hub.add(release(), day)
    ours = hubtarget.Hub(hub.path)
    summary = ours.amend(where={"as_of": "2025-01-01"}, set={"as_of": dt.date(2025, 1, 2)})
    assert summary.tables["amended"]["rows"].to_pylist() == [12]
    ours.amend(where={"as_of>": "2025-01-01"}, remove=True)
    assert ours.versions()["as_of"].to_pylist() == [dt.date(2024, 12, 25)]
    with pytest.raises(hubtarget.UsageError, match="set cannot be"):
        ours.amend(where={"location": "01"}, set={"location": ["25", "US"]})
    with pytest.raises(hubtarget.UsageError, match="either remove=True or"):
        ours.amend(where={"location": "01"})


def test_an_output_does_not_replace_a_dataset(hub):
    hub.add(release())
    before, series = hub.snapshot(), hub.path / "target-data/time-series.csv"
    with pytest.raises(hubtarget.UsageError, match="`failures`"):
        hubtarget.Hub(hub.path).validate(failures=series)
    with pytest.raises(hubtarget.UsageError, match="`output`"):
        hubtarget.Hub(hub.path).report(output=series)
    assert hub.snapshot() == before


def test_pandas_own_types(hub):
    frame = pd.DataFrame(columns(release())).astype(
        {"target": "category", "location": int}, errors="ignore"
    )
    frame["target_end_date"] = pd.to_datetime(frame["target_end_date"])
    hubtarget.Hub(hub.path).ingest(
        frame.set_index("location").iloc[::-1], as_of=pd.Timestamp("2024-12-25")
    )
    assert hub.known() == sorted(release())


@pytest.mark.parametrize("make", TABLES)
def test_forecasts_in_memory(hub, make):
    hub.add(release())
    task = {
        "reference_date": WEEKS[0],
        "target": "cases",
        "horizon": 0,
        "location": "01",
        "target_end_date": WEEKS[0],
        "output_type": "quantile",
    }
    forecasts = make(
        {name: [value] * 3 for name, value in task.items()}
        | {"output_type_id": [0.25, 0.5, 0.75], "value": [8, 13, 14]}
    )
    scores = hubtarget.Hub(hub.path).score(forecasts).to_pylist()
    assert [(row["model_id"], row["ae_median"], row["wis"]) for row in scores] == [("model", 3, 2)]


def test_failures_are_typed_and_carry_the_commands_message(hub):
    hub.add(release())
    with pytest.raises(hubtarget.DataError) as failure:
        hubtarget.Hub(hub.path).get(as_of="2020-01-01")
    assert str(failure.value) in hub.fails("get", "--as-of=2020-01-01")
    with pytest.raises(hubtarget.UsageError, match='Did you mean "01"'):
        hubtarget.Hub(hub.path).get(where={"location": 1})
    with pytest.raises(hubtarget.UsageError, match="lag"):
        hubtarget.Hub(hub.path).get(lag="soon")
    with pytest.raises(hubtarget.SystemFailure):
        hubtarget.Hub(hub.path / "absent").get()


def test_an_empty_filter_is_refused_not_ignored(demo):
    with pytest.raises(hubtarget.UsageError, match="no value"):
        hubtarget.Hub(demo).get(where={"location": []})


def test_warnings_point_at_the_caller_and_notes_are_logged(hub, caplog):
    with pytest.warns(hubtarget.HubWarning, match="stale") as caught:
        hubtarget.Hub(hub.path).ingest(hub.source(release()), as_of="2025-06-01")
    assert caught[0].filename == __file__
    with caplog.at_level(logging.INFO, "hubtarget"):
        hubtarget.Hub(hub.path).get()
    assert "2025-06-01" in caplog.text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_backtest_reads_the_history_once(hub, layout):
    hub.add(release(3), "2024-12-18", "--layout", layout)
    hub.add(release(4, add=1), "2024-12-25")
    opened = hubtarget.Hub(hub.path)
    before = [opened.get(as_of=day) for day in ("2024-12-18", "2024-12-25")]
    opened_files = watch_opens(hub.path / "target-data")
    assert [opened.get(as_of=day) for day in ("2024-12-18", "2024-12-25")] == before
    assert not opened_files()
    hub.add(release(5, add=2), "2025-01-01")
    assert opened.get().num_rows == 15 and opened_files()


def watch_opens(folder):
    """A function that says whether any file now in `folder` has been opened since."""
    libc = ctypes.CDLL(None)
    events = libc.inotify_init1(os.O_NONBLOCK)
    in_open = 0x20
    for path in folder.rglob("*.*"):
        assert libc.inotify_add_watch(events, bytes(path), in_open) > 0
    return lambda: bool(select.select([events], [], [], 0)[0])


def test_a_call_releases_the_gil_and_can_be_interrupted(hub, serve):
    done = threading.Event()

    def never_answer(request):
        # This thread can run only if the call below has let go of the GIL.
        os.kill(os.getpid(), signal.SIGINT)
        done.wait(30)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            hubtarget.Hub(hub.path).update(serve(never_answer), as_of="2024-12-25")
    finally:
        done.set()
        signal.signal(signal.SIGINT, previous)
    assert hub.snapshot() == {}


@pytest.mark.parametrize("imports", ["hubtarget, ssl, hashlib", "hashlib, ssl, hubtarget"])
def test_our_tls_and_pythons_work_in_either_order_of_import(hub, serve, certificate, imports):
    address = serve(lambda request: request.reply(as_csv(release()).encode()), certificate)
    script = f"""
import sys, {imports}
hubtarget.Hub(sys.argv[1]).update(sys.argv[2], as_of="2024-12-25")
import urllib.request
hashlib.sha256(urllib.request.urlopen(sys.argv[2]).read())
"""
    env = os.environ | {"SSL_CERT_FILE": str(certificate)}
    subprocess.run([sys.executable, "-c", script, hub.path, address], env=env, check=True)
    assert hub.known() == sorted(release())
