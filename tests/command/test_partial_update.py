"""An update of a hub that is partitioned by as_of reads only the versions that it needs."""

import json
import os
import random
import subprocess

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hubs import COMMAND, WEEKS, Hub, as_csv, config, days, pick, release, task

SEEDS = range(int(os.environ.get("MODEL_SEEDS", "24")))
DAYS = days("2024-12-11", 7)
DATES = days("2024-11-30", 8)
PLACES = ["a", "b", "c", "d"]
# This export needs every version, so a hub that has it is read in full.
READ_IN_FULL = """
exports:
  all: {path: auxiliary-data/all.csv, resolve: row, columns: {value: observation}}
"""


def versions_folder(hub):
    return hub.path / "target-data/time-series"


def with_versions(hub, count):
    for week in range(count):
        hub.add(release(weeks=week + 1), days("2024-12-04", count)[week], "--layout=partitioned")
    return hub


def write_version(hub, day, rows, **options):
    """`rows` have a place, a target and a value, and may have an as_of of their own."""
    file = versions_folder(hub) / f"as_of={day}/part-0.parquet"
    file.parent.mkdir(parents=True)
    names = ["location", "target", "observation", "as_of"]
    table = dict(zip(names, zip(*rows, strict=True), strict=False))
    table["target_end_date"] = pa.array([WEEKS[0]] * len(rows)).cast(pa.date32())
    pq.write_table(pa.table(table), file, **options)


def garble_values(file):
    """Leaves the footer and the other columns as they are."""
    metadata = pq.read_metadata(file)
    chunk = metadata.row_group(0).column(metadata.schema.names.index("observation"))
    content = bytearray(file.read_bytes())
    start = chunk.dictionary_page_offset
    content[start : start + chunk.total_compressed_size] = b"\xff" * chunk.total_compressed_size
    file.write_bytes(content)


def test_old_versions_are_left_to_validate(make_hub):
    hub = with_versions(make_hub(), 3)
    garble_values(versions_folder(hub) / "as_of=2024-12-04/part-0.parquet")
    summary = json.loads(hub.add(release(add=1), "2024-12-25", "--format=json").stdout)
    assert (
        "Left 2 of the 3 stored files, of older versions, to `hubtarget validate`."
        in summary["headline"]
    )
    assert summary["warnings"] == summary["validation"] == []
    assert hub.known() == sorted(release(add=1))
    assert "target_file_read" in hub.checks(status=1)


def test_nothing_is_said_where_every_file_is_read(make_hub):
    hub = with_versions(make_hub(), 1)
    assert "validate" not in hub.add(release(weeks=2), "2024-12-11").stderr


def test_an_old_file_that_cannot_be_opened_stops_the_update(make_hub):
    hub = with_versions(make_hub(), 3)
    (versions_folder(hub) / "as_of=2024-12-04/part-0.parquet").write_bytes(b"PAR1")
    assert "as_of=2024-12-04" in hub.refuses(release(add=1))


def test_a_version_in_several_files_is_read_whole(make_hub):
    hub = make_hub()
    for week, day in enumerate(days("2024-12-04", 3)):
        hub.add(release(weeks=week + 1), day, "--partition-by=as_of,target_end_date")
    hub.add(release(weeks=1, target="cases", add=5), "2024-12-04", "--replace")
    oracle = hub.table("get", "--dataset=oracle-output")
    assert sorted(set(pick(oracle, "target_end_date"))) == WEEKS[:3]
    assert hub.checks() == {}


@pytest.mark.parametrize("use_dictionary", [True, False])
def test_a_series_that_only_an_old_version_has_stays_in_the_oracle(make_hub, use_dictionary):
    hub = make_hub(task("cases", location=PLACES))
    for week, places in enumerate([PLACES, PLACES, PLACES[:3], PLACES[:3], PLACES[:3]]):
        rows = [(place, "cases", float(week)) for place in places]
        write_version(hub, DAYS[week], rows, use_dictionary=use_dictionary)
    said = hub.add([[WEEKS[0], place, "cases", 5] for place in PLACES[:3]], DAYS[5]).stderr
    assert "Left 3 of the 5 stored files" in said
    oracle = hub.table("get", "--dataset=oracle-output")
    assert set(pick(oracle, "location", "oracle_value")) == {
        ("a", "5"),
        ("b", "5"),
        ("c", "5"),
        ("d", "1"),
    }


class Twins:
    """Two hubs that get the same commands, of which one is read in full."""

    def __init__(self, tmp_path, tasks, target_data, definitions):
        self.hubs = [
            Hub(tmp_path / name, *tasks, target_data=target_data, definitions=definitions + more)
            for name, more in [("some", ""), ("full", READ_IN_FULL)]
        ]
        self.file = tmp_path / "release.csv"
        self.partial_reads = 0

    def update(self, content, day, *flags):
        self.file.write_text(content)
        arguments = ["--as-of", day, "--from", self.file, "--format=json", *flags]
        some, full = (
            subprocess.run(
                [COMMAND, "update", hub.path, *arguments], capture_output=True, text=True
            )
            for hub in self.hubs
        )
        assert some.returncode == full.returncode <= 1, some.stderr + full.stderr
        assert self.hubs[0].snapshot() == self.hubs[1].snapshot()
        if some.returncode == 0:
            some, full = json.loads(some.stdout), json.loads(full.stdout)
            assert "stored files" not in full["headline"]
            self.partial_reads += "stored files" in some["headline"]
            for section in ("releases", "oracle", "left_out"):
                assert some[section] == full[section]
            of_hub = [warning for warning in full["warnings"] if "export" not in warning]
            assert len(some["warnings"]) == len(of_hub)


def in_random_order(draw):
    """Mostly by day, with a late release and two corrections."""
    order = list(DAYS)
    order.append(order.pop(draw.randrange(1, len(order))))
    return order + draw.sample(DAYS, 2)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bytes_are_those_of_a_full_read(tmp_path, seed):
    draw = random.Random(seed)
    source = f"file: x.csv, kind: {draw.choice(['snapshot', 'snapshot', 'window', 'changes'])}"
    source += draw.choice(["", ", totals: {location: US}"]) * ("changes" not in source)
    source += draw.choice(["", ", covers: 'location != \"z\"', guards: {no_new_date: 20}"])
    ids = {"location": [*PLACES, "US"], "target_end_date": DATES}
    twins = Twins(
        tmp_path,
        [task("cases", **ids), task("share", **ids)],
        config(),
        f"sources:\n  x: {{target: cases, {source}}}\n"
        'targets:\n  share: {from: cases, value: "share(observation, location)"}\n',
    )
    for day in in_random_order(draw):
        dates = DATES[: DAYS.index(day) + draw.choice([1, 2, 2])]
        places = PLACES if day == DAYS[0] else draw.sample(PLACES, draw.choice([2, 3, 4, 4]))
        rows = [
            [date, place, "cases", draw.choice([0.1, 0.2, 0.7, draw.random()])]
            for place in places
            for date in dates[draw.choice([0, 0, -1]) :]
        ]
        layout = draw.choice(["as_of", "as_of,location", "location,as_of"])
        twins.update(
            as_csv(rows), day, "--source=x", "--force", "--replace", f"--partition-by={layout}"
        )
    assert twins.hubs[0].snapshot()
    assert twins.partial_reads > 0 or "totals" in source or "covers" in source


@pytest.mark.parametrize("after", ["round", "date"])
def test_a_frozen_oracle_gets_the_versions_of_its_freezes(tmp_path, after):
    draw = random.Random(1)
    rounds = DAYS[:4]
    twins = Twins(
        tmp_path,
        [
            task(
                "cases", reference_date=rounds, horizon=None, location=PLACES, target_end_date=DATES
            )
        ],
        config(unit=("reference_date", "target_end_date", "location", "target")),
        f"targets:\n  cases: {{freeze: {{days: 10, after: {after}}}}}\n",
    )
    for day in in_random_order(draw):
        rows = [
            [one, date, place, "cases", draw.randrange(100)]
            for one in rounds
            for place in PLACES
            for date in DATES
            if date <= one <= day
        ]
        content = as_csv(rows, "reference_date,target_end_date,location,target,observation")
        twins.update(content, day, "--force", "--replace", "--partition-by=as_of,reference_date")
    assert len(twins.hubs[0].table("get", "--dataset=oracle-output")) >= 16
    assert (twins.partial_reads > 0) == (after == "round")


def test_a_new_version_leaves_the_other_folders_in_place(make_hub):
    hub = with_versions(make_hub(), 2)
    before = {folder: folder.stat().st_ino for folder in versions_folder(hub).iterdir()}
    hub.add(release(), "2024-12-25")
    assert {folder: folder.stat().st_ino for folder in before} == before
    assert hub.known() == sorted(release())


def test_equal_bytes_of_another_type_are_not_taken_for_the_same_column(make_hub):
    hub = make_hub()
    for day, kind in [(DAYS[0], pa.date32()), (DAYS[1], pa.int32())]:
        file = versions_folder(hub) / f"as_of={day}/part-0.parquet"
        file.parent.mkdir(parents=True)
        table = {
            "target_end_date": pa.array([20057], pa.int32()).cast(kind),
            "location": ["01"],
            "target": ["cases"],
            "observation": [1.0],
        }
        pq.write_table(pa.table(table), file, write_statistics=False)
    said = hub.fails("get", "--all-versions", "--threads=1")
    assert f"as_of={DAYS[1]}" in said
    assert "not a date" in said


def test_a_fault_in_a_replaced_version_never_counts(make_hub):
    hub = make_hub()
    for day in DAYS:
        write_version(hub, day, [("01", "cases", 1.0, DAYS[0] if day == DAYS[-2] else day)])
    for _ in range(20):
        assert hub.known("--threads=4") == [[WEEKS[0], "01", "cases", 1]]


def test_a_query_passes_over_a_replaced_row_group_of_a_file_that_it_needs(make_hub):
    hub = make_hub(task("cases"), task("deaths"))
    write_version(hub, DAYS[0], [("01", "cases", "oops"), ("01", "deaths", "2")], row_group_size=1)
    write_version(hub, DAYS[1], [("01", "cases", "3")])
    assert [row[2:] for row in hub.known()] == [["cases", 3], ["deaths", 2]]


def test_the_order_in_which_series_were_first_stored_changes_no_byte(tmp_path):
    source = "sources:\n  x: {file: x.csv, target: cases, kind: changes}\n"
    twins = Twins(tmp_path, [task("cases")], config(), source)
    for day, places in [(DAYS[0], ["US"]), (DAYS[1], ["01", "25"]), (DAYS[2], ["01"])]:
        rows = [[WEEKS[0], place, "cases", DAYS.index(day)] for place in places]
        twins.update(as_csv(rows), day, "--source=x", "--layout=partitioned")
    assert twins.partial_reads == 1


def test_a_version_behind_a_link_is_counted(make_hub):
    hub = with_versions(make_hub(), 2)
    folder = versions_folder(hub) / "as_of=2024-12-11"
    folder.rename(hub.path / "store")
    folder.symlink_to("../../store")
    hub.add(release(weeks=1, add=1), "2024-12-04", "--replace")
    assert hub.known("--as-of=2024-12-04") == sorted(release(weeks=1, add=1))
    assert hub.known() == sorted(release(weeks=2))
