"""Files whose fault or form is not plain to see: stray quotes, LFS pointers, unnamed columns."""

import pytest
from hubs import HEADER, WEEKS, as_csv, days, release

POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'a' * 64}\nsize 12345\n"


@pytest.mark.parametrize("count", [20, 1500])
@pytest.mark.parametrize("stray", ['5" of snow', '5"', 'a""b"'])
def test_a_stray_quote_reads_the_same_at_any_size(hub, count, stray):
    note = '"' + "x,\n" * 400 + '"'
    weeks = days("1996-04-13", count)
    rows = [[week, "US", "cases", i, note if i % 700 else stray] for i, week in enumerate(weeks)]
    hub.add(as_csv(rows, HEADER + ",note"), "2025-01-08", command="ingest")
    assert [row[3] for row in hub.known()] == list(range(count))


@pytest.mark.parametrize(
    "path",
    [
        "target-data/time-series.csv",
        "target-data/time-series.parquet",
        "target-data/oracle-output/target=cases/part-0.parquet",
        "hub-config/tasks.json",
        "table.csv",
    ],
)
def test_an_lfs_pointer_in_the_hub_is_named(hub, path):
    hub.write("table.csv", "location\n01\n")
    hub.define("tables: {places: {key: location, file: table.csv}}")
    hub.write(path, POINTER)
    assert "Git LFS pointer" in hub.run("validate", status=1).stdout


def test_an_lfs_pointer_is_no_release_and_no_model_output(hub):
    assert "Git LFS pointer" in hub.refuses(POINTER)
    hub.add(release())
    hub.write(f"model-output/team-a/{WEEKS[0]}-team-a.parquet", POINTER)
    assert "Git LFS pointer" in hub.fails("score")


def test_a_date_serial_is_named_and_the_advised_formula_reads_it(hub):
    serials = as_csv([[45626, "01", "cases", 5]], "day,location,target,observation")
    hub.define("sources: {s: {columns: {target_end_date: day}}}")
    message = hub.refuses(serials)
    assert "release.csv:2" in message and "date serial" in message
    hub.define("""sources: {s: {columns: {target_end_date: 'date("1899-12-30") + number(day)'}}}""")
    hub.add(serials)
    assert hub.known() == [["2024-11-30", "01", "cases", 5]]


def test_a_date_serial_in_a_dataset_is_named(hub):
    hub.add(release())
    path = "target-data/time-series.csv"
    hub.write(path, hub.read(path).replace(WEEKS[0], "45626"))
    assert "date serial" in hub.run("validate", status=1).stdout


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le"])
def test_utf16_definitions_are_read_and_utf16_json_is_named(hub, encoding):
    definitions = "version: 1\nsources: {s: {columns: {observation: n}}}"
    hub.write("hub-config/target-definitions.yml", definitions.encode(encoding))
    hub.add(as_csv(release(), "target_end_date,location,target,n"))
    assert hub.known() == sorted(release())
    hub.write("hub-config/tasks.json", hub.read("hub-config/tasks.json").encode(encoding))
    assert "saved as UTF-16" in hub.fails("get")


def test_a_column_with_no_name_is_reached_by_its_position(hub):
    text = as_csv([[*row, "x"] for row in release()], "target_end_date,location,target,,")
    assert "column 4, column 5" in hub.refuses(text)
    hub.define("sources: {s: {columns: {observation: '`column 4` * 2'}}}")
    hub.add(text + text)
    assert hub.known() == sorted([*row[:3], 2 * row[3]] for row in release())


def test_rows_that_differ_only_in_a_wanted_unnamed_column_are_no_repeats(hub):
    hub.define("sources: {s: {columns: {observation: column 5}, combine: sum}}")
    rows = [[i, WEEKS[0], "01", "cases", value] for i, value in enumerate([2, 3, 3])]
    done = hub.add(as_csv(rows, ",target_end_date,location,target,"))
    assert hub.known() == [[WEEKS[0], "01", "cases", 5]] and "repeat" in done.stderr
