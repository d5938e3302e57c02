"""Further files that are made from the time series or the oracle."""

import json

import pyarrow.parquet as pq
import pytest
from hubs import WEEKS, as_csv, config, pick, release, rows_of, task

NAMES = """
tables:
  names: {key: location, rows: [{location: '01', name: North}, {location: '25', name: 'Lakes, The'}]}
"""
PLAIN = """
exports:
  latest: {path: out/latest.csv, columns: {week: target_end_date, location: location, value: observation}%s}
"""


def exported(hub, path="out/latest.csv"):
    return [float(value) for value in pick(rows_of(hub.read(path)), "value")]


def test_an_export_has_its_filter_formulas_order_and_dated_copy(hub):
    hub.define(
        NAMES
        + """
exports:
  shares:
    path: [target-data/shares.csv, "archive/{as_of}/shares_{last_date}.parquet"]
    filter: location != "US" and observation != 11
    columns: {date: target_end_date, place: names.name, share: observation * 0.1 * 3}
    order: [date desc, place]
"""
    )
    summary = json.loads(hub.add(release(2), "2024-12-11", "--format=json").stdout)
    assert hub.read("target-data/shares.csv") == (
        'date,place,share\n2024-12-07,"Lakes, The",6.3\n2024-11-30,"Lakes, The",6\n2024-11-30,North,3\n'
    )
    copy = pq.read_table(hub.path / "archive/2024-12-11/shares_2024-12-07.parquet")
    assert copy["share"].to_pylist() == [6.3, 6, 3] and copy["date"].type == "date32"
    assert pick(summary["exports"], "status", "rows") == [("added", 3)] * 2
    assert summary["warnings"] == [] and hub.checks("--strict") == {}
    assert "Nothing was written" in hub.add(release(2), "2024-12-11").stderr


@pytest.mark.parametrize(("resolve", "values"), [("series", [12, 13]), ("row", [10, 12, 13])])
def test_an_export_is_of_the_newest_data_whatever_the_order_of_releases(hub, resolve, values):
    hub.define(PLAIN % f", resolve: {resolve}")
    hub.add(release(3, add=1, locations=["01"])[1:], "2024-12-18", command="ingest")
    hub.add(release(2, locations=["01"]), "2024-12-11", command="ingest")
    assert exported(hub) == values


def test_an_unversioned_hub_exports_every_column_by_default(make_hub):
    hub = make_hub(target_data=config(versioned=False), definitions="exports: {a: {path: a.csv}}")
    hub.add(release())
    assert rows_of(hub.read("a.csv")) == hub.table("get")


def test_an_export_of_the_oracle_follows_the_oracle(hub):
    hub.define(
        "exports: {truth: {path: out/latest.csv, dataset: oracle-output, "
        'filter: location == "01", columns: {value: oracle_value}}}'
    )
    hub.add(release(2), "2024-12-11")
    hub.add(release(2, add=1), "2024-12-12", command="ingest")
    assert exported(hub) == [10, 11]
    hub.run("oracle")
    assert exported(hub) == [11, 12] and hub.checks() == {}


def test_a_dry_run_or_a_refusal_writes_no_export(hub):
    hub.define(PLAIN % "")
    assert "out/latest.csv" in hub.add(release(), "2024-12-25", "--dry-run").stderr
    hub.refuses(release(), "2025-12-25", "--strict")
    assert not (hub.path / "out").exists()


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda text: text.replace(",13", ",14"), "lacks the row"),
        (lambda text: text.rsplit("\n", 2)[0], "has 11 rows"),
        (lambda text: text.replace("value", "n"), "its columns are"),
        (None, "does not exist"),
    ],
)
def test_validate_warns_of_a_stale_export_and_oracle_mends_it(hub, spoil, said):
    hub.define(PLAIN % "")
    hub.add(release())
    whole = hub.read("out/latest.csv")
    (hub.path / "out/latest.csv").unlink()
    if spoil:
        hub.write("out/latest.csv", spoil(whole))
    (example,) = hub.checks()["exports_up_to_date"]["examples"]
    assert example["file"] == "out/latest.csv" and said in example["detail"]
    hub.run("oracle")
    assert hub.read("out/latest.csv") == whole


def test_the_same_table_as_r_writes_it_is_not_stale(hub):
    hub.define(PLAIN % ", order: week desc")
    rows = [[row[0], f'"{row[1]}"', f"{row[3]}.0"] for row in sorted(release(), reverse=True)]
    text = as_csv(rows, '"week","location","value"')
    hub.write("out/latest.csv", text)
    hub.add(release(), "2024-12-25", "--strict")
    assert hub.checks() == {} and hub.read("out/latest.csv") == text


def test_older_rows_are_lost_with_a_warning_or_kept_by_upsert(hub):
    old = as_csv(
        [["2016-01-02", "01", 1], ["2016-01-09", "01", 2], [WEEKS[0], "01", 3]],
        "week,location,value",
    )
    hub.write("out/latest.csv", old)
    hub.define(PLAIN % "")
    assert "had 3 rows, and gets 2" in hub.refuses(release(2)[:2], "2024-12-11", "--strict")
    hub.define(PLAIN % ", upsert: [location, week]")
    hub.add(release(2)[:2], "2024-12-11", "--strict")
    assert exported(hub) == [1, 2, 10, 11] and hub.checks() == {}
    hub.write("out/latest.csv", old + "2016-01-16,01,oops\n")
    assert "out/latest.csv:5" in hub.refuses(release(3)[:3], "2024-12-18")


def test_an_empty_export_takes_no_files_place(make_hub):
    hub = make_hub(
        task("cases"), task("deaths"), definitions=PLAIN % ', filter: target == "deaths"'
    )
    assert "warning" not in hub.add(release(), command="ingest").stderr
    assert not (hub.path / "out").exists()
    assert "has no rows" in hub.checks()["exports_up_to_date"]["examples"][0]["detail"]
    hub.write("out/latest.csv", f"week,location,value\n{WEEKS[0]},01,5\n")
    assert "has no rows" in hub.add(release(), command="ingest").stderr and exported(hub) == [5]


def test_a_look_up_that_finds_nothing_gets_a_warning(hub):
    hub.define(NAMES + "exports: {a: {path: a.csv, columns: {place: names.name}}}")
    assert 'no value for "US", in 4 rows' in hub.add(release()).stderr


def test_an_export_never_picks_one_of_two_values(make_hub):
    hub = make_hub(task("cases"), task("deaths"))
    hub.add(release(), command="ingest")
    path = "target-data/time-series.csv"
    hub.write(path, hub.read(path) + hub.read(path).splitlines()[1].replace(",10", ",99") + "\n")
    arguments = ["--as-of=2024-12-25", "--from", hub.source(release(target="deaths"))]
    hub.define(PLAIN % "")
    assert "cannot be made" in hub.fails("ingest", *arguments)
    hub.define(PLAIN % ', filter: target == "deaths"')
    hub.run("ingest", *arguments)
    assert len(exported(hub)) == 12


@pytest.mark.parametrize(
    "path",
    [
        *("../a.csv", "/tmp/a.csv", "a/../../a.csv", ".git/a.csv", "a/.GIT/a.csv", ".github/a.csv"),
        *("hub-config/a.csv", "Hub-Config/a.csv", "./hub-config/a.csv", "model-output/m/a.csv"),
        *("target-data/time-series.csv", "target-data/oracle-output/a.parquet", "run.sh"),
        *("a_{date}.csv", "names.csv", "raw/a_{last_date}.csv", "first.csv"),
    ],
)
def test_an_export_is_kept_from_all_that_is_not_its_own(hub, path):
    hub.write("names.csv", "location\n01\n")
    hub.define(f"""
tables: {{names: {{key: location, file: ./names.csv}}}}
sources: {{s: {{file: ./raw/a_2024*.csv}}}}
exports:
  first: {{path: first.csv}}
  second: {{path: '{path}'}}
""")
    assert "target-definitions.yml:7" in hub.refuses(release())


@pytest.mark.parametrize("link", ["out", "out/latest.csv"])
def test_an_export_follows_no_link(hub, link):
    hub.define(PLAIN % "")
    (hub.path / link).parent.mkdir(exist_ok=True)
    (hub.path / link).symlink_to(hub.path / "hub-config" / link[4:])
    assert "is a link" in hub.refuses(release())
    hub.add(release(), "2024-12-25", "--force")
    assert not (hub.path / "hub-config/latest.csv").exists()


def test_a_look_up_is_copied_as_it_is_written(hub):
    hub.define("""
tables: {t: {key: location, rows: [{location: '01', fips: '01001', size: '1.10'}]}}
exports:
  a: {path: a.csv, columns: {fips: t.fips, or: 'coalesce(t.fips, t.size)', n: number(t.size), m: t.size * 2}}
""")
    hub.add(release(1)[:1], "2024-12-04")
    assert hub.read("a.csv") == "fips,or,n,m\n01001,01001,1.1,2.2\n"


def test_a_dated_file_changes_only_with_a_warning_and_never_under_its_reader(hub):
    hub.define("exports: {a: {path: 'a_{last_date}.csv', columns: {value: observation}}}")
    hub.add(release(), "2024-12-25", "--strict")
    assert "earlier file of this name" in hub.refuses(release(add=1), "2024-12-27", "--strict")
    given = hub.write("a_2024-12-21.csv", as_csv(release(add=1)))
    assert "this run reads it" in hub.run("update", "--as-of=2024-12-27", "--from", given).stderr
    assert given.read_text() == as_csv(release(add=1))


def test_the_keys_of_an_upsert_must_tell_rows_apart(hub):
    hub.define(PLAIN % ", upsert: week")
    assert "several rows have week=2024-11-30" in hub.refuses(release())
