"""A release that was amended stays so when its source gives it again, and its exports follow."""

import pytest
from hubs import LOG, WEEKS, as_csv, config, days, pick, release, rows_of, task
from mocks import Repository
from one_source import source, values, warnings

DAYS = days("2024-12-25", 3)
RELEASES = {day: release(3 + i, add=i) for i, day in enumerate(DAYS)}
PLACES = task("cases", location=["01", "25", "26", "US"])
AMENDMENTS = [
    [f"--where=as_of={DAYS[2]}", "--remove"],
    [f"--where=as_of={DAYS[1]}", "--remove"],
    [f"--where=as_of={DAYS[1]}", "--set=as_of=2025-01-02"],
    ["--where=location=25", "--remove"],
    ["--where=location=25", "--set=location=26"],
    [f"--where=target_end_date={WEEKS[0]}", "--remove"],
]


def with_pattern(make_hub, more="", **options):
    hub = source(make_hub, f"file: raw/r_*.csv, guards: {{stale: off}}, {more}", PLACES, **options)
    for day, rows in RELEASES.items():
        hub.write(f"raw/r_{day}.csv", as_csv(rows))
    hub.run("update")
    return hub


def with_git(make_hub, more=""):
    hub = source(make_hub, f"git: {{repository: upstream, path: data.csv}}, {more}", PLACES)
    repository = Repository(hub.path / "upstream")
    for day, rows in RELEASES.items():
        repository.commit(rows, f"{day}T12:00:00Z")
    hub.run("update")
    return hub


@pytest.mark.parametrize("flags", AMENDMENTS)
@pytest.mark.parametrize("kind", ["snapshot", "window"])
@pytest.mark.parametrize("has_log", [False, True])
@pytest.mark.parametrize("make", [with_pattern, with_git])
def test_a_history_brings_nothing_back(make_hub, make, flags, kind, has_log):
    hub = make(make_hub, f"kind: {kind}")
    if not has_log:
        hub.forget()
    hub.run("amend", *flags)
    amended = hub.datasets()
    done = hub.run("update", "--strict")
    assert "amended release" in done.stderr
    assert hub.datasets() == amended
    if has_log:
        hub.run("update", "--replace")
        assert hub.datasets() == amended


@pytest.mark.parametrize("flags", AMENDMENTS[3:])
@pytest.mark.parametrize("has_log", [False, True])
def test_nor_in_an_unversioned_hub(make_hub, flags, has_log):
    hub = with_pattern(make_hub, target_data=config(versioned=False))
    if not has_log:
        hub.forget()
    hub.run("amend", *flags)
    amended = hub.snapshot()
    hub.run("update", "--strict")
    assert hub.snapshot() == amended


def test_old_files_may_keep_the_old_name_of_a_target(make_hub):
    hub = with_pattern(make_hub)
    hub.write(
        "hub-config/tasks.json", hub.read("hub-config/tasks.json").replace('"cases"', '"beds"')
    )
    hub.run("amend", "--where=target=cases", "--set=target=beds")
    hub.write("raw/r_2025-01-15.csv", as_csv(release(6, add=2, target="beds")))
    hub.run("update", "--strict")
    assert pick(hub.table("versions"), "target") == ["beds"] * 4


def test_a_removed_release_is_had_back_on_purpose(make_hub):
    hub = with_pattern(make_hub)
    before = hub.snapshot()
    hub.run("amend", *AMENDMENTS[0])
    files = sorted((hub.path / "raw").iterdir())
    assert "give its file alone" in hub.run("update", "--as-of=filename", "--from", *files).stderr
    assert "is loaded again" in hub.run("update", "--as-of=filename", "--from", files[2]).stderr
    assert hub.snapshot() == before

    hub.run("amend", *AMENDMENTS[0])
    lines = hub.read(LOG).splitlines(keepends=True)
    hub.write(LOG, "".join(line for line in lines if '"amendment"' not in line))
    hub.run("update")
    assert hub.snapshot() == before


def test_a_removed_file_that_gives_other_rows_needs_replace(make_hub):
    hub = with_pattern(make_hub)
    hub.run("amend", *AMENDMENTS[0])
    hub.write(f"raw/r_{DAYS[2]}.csv", as_csv(release(5, add=3)))
    assert "If it has been corrected, give --replace" in hub.fails("update")
    hub.run("update", "--replace")
    assert values(hub, "01") == [13, 14, 15, 16, 17]
    assert not warnings(hub.run("update"))


def test_an_address_does_not_bring_back_the_same_release_but_gives_a_corrected_one(make_hub, serve):
    served = [release(4)]
    address = serve(lambda request: request.reply(as_csv(served[-1]).encode()))
    hub = source(make_hub, f'url: "{address}/latest.csv"')
    hub.add(release(3), DAYS[0])
    hub.run("update", "--as-of", DAYS[1])
    hub.run("amend", f"--where=as_of={DAYS[1]}", "--remove")
    hub.run("update", "--as-of", DAYS[1])
    assert values(hub, "01") == [10, 11, 12]
    served.append(release(4, add=1))
    hub.run("update", "--as-of", DAYS[1])
    assert values(hub, "01") == [11, 12, 13, 14]


EXPORTS = """exports:
  series: {path: [out/latest.csv, "out/by_day_{as_of}.csv", "target-data/to_{last_date}.csv"]}
  all:
    path: out/all.csv
    upsert: [location, target_end_date]
    columns: {location: location, target_end_date: target_end_date, n: observation}
  truth: {path: "out/truth_{last_date}.csv", dataset: oracle-output}
"""


def exported(make_hub, releases):
    """A hub that has had these releases, and its files."""
    hub = make_hub(PLACES, definitions=EXPORTS)
    for day, rows in sorted(releases.items()):
        hub.add(rows, day, "--force")
    return hub


def files_of(hub):
    paths = [*hub.path.glob("out/*"), *hub.path.glob("target-data/*.csv")]
    return {path.name: path.read_text() for path in paths}


def without(day):
    return {one: rows for one, rows in RELEASES.items() if one != day}


def mapped(change):
    return {day: [new for row in rows if (new := change(row))] for day, rows in RELEASES.items()}


@pytest.mark.parametrize(
    ("flags", "releases"),
    list(
        zip(
            AMENDMENTS,
            [
                without(DAYS[2]),
                without(DAYS[1]),
                without(DAYS[1]) | {"2025-01-02": RELEASES[DAYS[1]]},
                mapped(lambda row: row[1] != "25" and row),
                mapped(lambda row: [row[0], row[1].replace("25", "26"), *row[2:]]),
                mapped(lambda row: row[0] != WEEKS[0] and row),
            ],
            strict=True,
        )
    ),
)
def test_exports_are_those_of_a_hub_that_never_had_the_mistake(make_hub, flags, releases):
    hub = exported(make_hub, RELEASES)
    assert not warnings(hub.run("amend", *flags))
    assert files_of(hub) == files_of(exported(make_hub, releases))


@pytest.mark.parametrize("weeks", [3, 4])
def test_replacing_an_old_version_rewrites_its_dated_exports(make_hub, weeks):
    hub = exported(make_hub, RELEASES)
    corrected = release(weeks, add=2)
    assert "earlier file" not in hub.add(corrected, DAYS[1], "--replace").stderr
    assert files_of(hub) == files_of(exported(make_hub, RELEASES | {DAYS[1]: corrected}))


@pytest.mark.parametrize("flags", [AMENDMENTS[1], AMENDMENTS[3]])
def test_a_dated_file_that_the_hub_did_not_make_is_left_alone(make_hub, flags):
    hub = exported(make_hub, RELEASES)
    name = f"out/by_day_{DAYS[1]}.csv"
    hub.write(name, "notes\nkept by hand\n")
    (warning,) = warnings(hub.run("amend", *flags))
    assert name in warning
    assert rows_of(hub.read(name)) == [{"notes": "kept by hand"}]


def test_a_renamed_target_changes_only_the_dated_files_that_name_it(make_hub):
    hub = make_hub(
        definitions="""exports:
  named: {path: "named_{as_of}.csv", filter: target == "cases"}
  plain: {path: "plain_{as_of}.csv", filter: target == "cases", columns: {n: observation}}
"""
    )
    for day, rows in RELEASES.items():
        hub.add(rows, day)
    hub.write(f"plain_{DAYS[0]}.csv", "a script's\n1\n")
    before = {path: path.read_text() for path in hub.path.glob("*_2*.csv")}
    renamed_everywhere(hub, "cases", "beds")
    assert not warnings(hub.run("amend", "--where=target=cases", "--set=target=beds"))
    assert {path: path.read_text() for path in before} == {
        path: text.replace("cases", "beds") for path, text in before.items()
    }


def test_a_removed_release_stays_out_while_its_target_is_renamed(make_hub):
    hub = with_pattern(make_hub, "constants: {target: cases}")
    hub.run("amend", *AMENDMENTS[0])
    renamed_everywhere(hub, "cases", "beds")
    hub.run("update")
    hub.run("amend", "--where=target=cases", "--set=target=beds")
    hub.run("update")
    assert pick(hub.table("versions"), "as_of") == DAYS[:2]


@pytest.mark.parametrize("make", [with_pattern, with_git])
def test_a_reload_under_other_definitions_says_that_it_undoes_an_amendment(make_hub, make):
    hub = make(make_hub, "columns: {observation: observation * 1}")
    hub.run("amend", f"--where=as_of={DAYS[2]}", "--where=observation=36", "--remove")
    name = "hub-config/target-definitions.yml"
    hub.write(name, hub.read(name).replace("* 1", "* 2"))
    (warning,) = warnings(hub.run("update", "--replace"))
    assert "in spite of `hubtarget amend --where as_of=2025-01-08 --where observation=36" in warning
    assert values(hub, "US")[-1] == 72
    assert "amend" not in hub.run("update").stderr.replace(str(hub.path), "")


def test_an_export_that_loses_all_its_rows_is_emptied(make_hub):
    hub = exported(make_hub, {DAYS[0]: release(3)})
    hub.run("amend", f"--where=as_of={DAYS[0]}", "--remove")
    assert [name for name, text in files_of(hub).items() if rows_of(text)] == []


def test_an_upsert_of_the_oracle_keeps_what_was_withdrawn_before(make_hub):
    hub = make_hub(
        definitions="exports: {e: {path: e.csv, dataset: oracle-output, upsert: [location, target_end_date]}}"
    )
    hub.add(release(3), DAYS[0])
    hub.add([row for row in release(4) if row[0] != WEEKS[0]], DAYS[1], "--force")
    before = hub.read("e.csv")
    hub.add(release(5, add=1), DAYS[2])
    hub.run("amend", *AMENDMENTS[0])
    assert hub.read("e.csv") == before


def test_an_unversioned_hub_says_that_its_older_files_do_not_follow(make_hub):
    hub = make_hub(
        definitions='exports: {e: {path: "e_{last_date}.csv"}}', target_data=config(versioned=False)
    )
    hub.add(release(3), DAYS[0])
    assert "may keep amended rows" in hub.run("amend", *AMENDMENTS[3]).stderr


def renamed_everywhere(hub, old, new):
    for name in ("hub-config/tasks.json", "hub-config/target-definitions.yml"):
        hub.write(name, hub.read(name).replace(old, new))


@pytest.mark.parametrize("versioned", [False, True])
def test_a_release_under_its_new_name_is_compared_as_any_other(make_hub, versioned):
    hub = with_pattern(
        make_hub, "constants: {target: cases}", target_data=config(versioned=versioned)
    )
    renamed_everywhere(hub, "cases", "beds")
    hub.run("amend", "--where=target=cases", "--set=target=beds")
    assert "Passed over" not in hub.run("update").stderr
    for add in (9, 2):
        hub.write(f"raw/r_{DAYS[2]}.csv", as_csv(release(5, add=add)))
        hub.run("update", "--replace")
        assert values(hub, "01")[0] == 10 + add


def test_an_unversioned_hub_loses_no_later_release_to_one_that_repeats_an_amended_one(make_hub):
    keys = "file: r_*.csv, kind: changes, guards: {stale: off}"
    hub = source(make_hub, keys, target_data=config(versioned=False))
    bad = [[WEEKS[3], "01", "cases", 99]]
    for day, rows in ((DAYS[0], release(3)), (DAYS[1], bad)):
        hub.write(f"r_{day}.csv", as_csv(rows))
    hub.run("update")
    hub.run("amend", "--where=observation=99", "--remove")
    for day, rows in ((DAYS[2], [[WEEKS[4], "01", "cases", 14]]), ("2025-01-15", bad)):
        hub.write(f"r_{day}.csv", as_csv(rows))
    hub.run("update")
    assert values(hub, "01") == [10, 11, 12, 99, 14]


@pytest.mark.parametrize("versioned", [False, True])
def test_a_correction_of_only_a_total_is_not_passed_over(make_hub, versioned):
    keys = "file: r_*.csv, guards: {stale: off}, unlisted: drop, totals: {location: US}"
    hub = source(make_hub, keys, target_data=config(versioned=versioned))

    def publish(territory):
        rows = [*release(3, locations=["01", "25"]), [WEEKS[2], "66", "cases", territory]]
        hub.write(f"r_{DAYS[0]}.csv", as_csv(rows))

    publish(500)
    hub.run("update")
    hub.run("amend", f"--where=target_end_date={WEEKS[0]}", "--remove")
    assert "Passed over" in hub.run("update").stderr
    publish(5)
    assert "would undo that" in hub.fails("update")
    hub.run("update", "--replace")
    assert values(hub, "US")[-1] == 12 + 22 + 5


def test_a_total_that_lacked_a_removed_level_is_mended_by_a_reload(make_hub):
    hub = source(make_hub, "file: r_*.csv, guards: {stale: off}, totals: {location: US}")
    for day, places in ((DAYS[0], ["01", "25"]), (DAYS[1], ["01"])):
        hub.write(f"r_{day}.csv", as_csv(release(4, locations=places)))
    hub.run("update", "--force")
    assert "--replace" in warnings(hub.run("amend", f"--where=as_of={DAYS[0]}", "--remove"))[0]
    hub.run("update", "--replace")
    assert values(hub, "US") == values(hub, "01") == [10, 11, 12, 13]
    assert pick(hub.table("versions"), "as_of") == [DAYS[1]]


def test_a_later_commit_of_the_day_does_not_undo_an_amendment_unasked(make_hub):
    hub = with_git(make_hub)
    hub.run("amend", *AMENDMENTS[0])
    Repository(hub.path / "upstream").commit(release(5, add=3), f"{DAYS[2]}T18:00:00Z")
    assert "would undo that" in hub.fails("update")
