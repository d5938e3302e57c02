"""Several sources for one target. test_update_model.py tries their orders and kinds at random."""

import json

import pytest
from hubs import HEADER, WEEKS, as_csv, config, pick, release, task

UNDECLARED = "sources: {north: {file: north.csv}, south: {file: south.csv}}"
DECLARED = (
    "sources: {north: {file: north.csv, covers: location == '01'}, "
    "south: {file: south.csv, covers: location != '01'}}"
)
either = pytest.mark.parametrize("sources", [UNDECLARED, DECLARED], ids=["undeclared", "declared"])


def north(weeks, add=0):
    return release(weeks, add)[:weeks]


def south(weeks, add=0):
    return release(weeks, add)[weeks:]


def both(hub, first, second):
    hub.write("north.csv", as_csv(first))
    hub.write("south.csv", as_csv(second))


@either
def test_sound_sources_give_no_warning_in_any_order(make_hub, sources):
    hub = make_hub(definitions=sources)
    hub.add(south(2), "2024-12-11", "--source=south", "--strict")
    hub.add(north(4), "2024-12-25", "--source=north", "--strict")
    said = hub.add(south(3, 1), "2024-12-18", "--source=south", "--strict").stderr
    assert "carried into the later version of 2024-12-25" in said
    assert hub.known("--resolve=target") == sorted(north(4) + south(3, 1))
    hub.add(south(4, 2), "2024-12-25", "--source=south", "--strict")
    assert hub.known("--resolve=target") == sorted(north(4) + south(4, 2))
    assert not hub.checks("--strict")


@either
def test_replace_corrects_one_source_and_keeps_the_other(make_hub, sources):
    hub = make_hub(definitions=sources)
    both(hub, north(4), south(4))
    summary = json.loads(hub.run("update", "--as-of=2024-12-25", "--format=json").stdout)
    assert pick(summary["releases"], "source", "rows") == [("north", 4), ("south", 8)]
    assert "is 10, and here it is 11" in hub.refuses(north(4, 1), "2024-12-25", "--source=north")
    hub.add(north(4, 1), "2024-12-25", "--source=north", "--replace")
    assert hub.known("--resolve=target") == sorted(north(4, 1) + south(4))


def test_two_sources_may_give_one_unit_only_the_same_value(make_hub):
    hub = make_hub(definitions=UNDECLARED)
    both(hub, north(4), south(4) + north(1, add=1))
    said = hub.fails("update", "--as-of=2024-12-25", "--force", "--replace")
    assert "observation=10 here, but observation=11 in south.csv" in said
    both(hub, north(4), south(4) + north(1))
    hub.run("update", "--as-of=2024-12-25")
    assert hub.known() == sorted(release())


def test_a_window_that_agrees_with_the_days_snapshot_changes_no_row(make_hub):
    hub = make_hub(definitions="sources: {full: {}, recent: {kind: window}}")
    hub.add(release(3), "2024-12-18", "--source=full")
    hub.add(release(4, add=1), "2024-12-25", "--source=full")
    before = hub.datasets()
    hub.add(
        [row for row in release(4, add=1) if row[0] == WEEKS[3]], "2024-12-25", "--source=recent"
    )
    assert hub.datasets() == before
    assert pick(hub.entries(), "source") == ["full", "full", "recent"]


def test_a_declared_cover_guards_its_series_and_refuses_others(make_hub):
    hub = make_hub(definitions=DECLARED)
    assert "release.csv:6: location=25" in hub.refuses(release(), "2024-12-25", "--source=north")
    hub.add(south(3), "2024-12-18", "--source=south")
    assert "lacks 1 of the 2 series" in hub.refuses(south(4)[:4], "2024-12-25", "--source=south")
    hub.add(south(4)[:4], "2024-12-25", "--source=south", "--force")
    hub.add(north(4), "2024-12-26", "--source=north")
    assert hub.known("--resolve=target") == sorted(north(4) + south(4)[:4])


def test_a_series_that_no_source_has_any_more_is_carried_with_a_warning(make_hub):
    hub = make_hub(definitions=UNDECLARED)
    both(hub, north(3), south(3))
    hub.run("update", "--as-of=2024-12-18")
    both(hub, north(4), south(4)[:4])
    said = hub.run("update", "--as-of=2024-12-25").stderr
    assert 'south.csv: the release of "cases" no longer has 1 series: location US' in said
    assert hub.known("--resolve=target") == sorted(north(4) + south(4)[:4] + south(3)[3:])


@pytest.mark.parametrize(
    "keys",
    ["target: {}", "constants: {{target: {}}}", "filter: target == '{}' and location != 'x'"],
)
def test_a_source_of_another_target_leaves_this_one_whole(make_hub, keys):
    sources = ", ".join(f"{name}: {{{keys.format(name)}}}" for name in ("cases", "deaths"))
    hub = make_hub(task("cases"), task("deaths"), definitions=f"sources: {{{sources}}}")
    hub.add(release(3), "2024-12-18", "--source=cases")
    assert "lacks 1 of the 3 series" in hub.refuses(south(4), "2024-12-25", "--source=cases")


def test_the_advice_for_an_undeclared_second_source_loses_nothing(hub):
    hub.add(north(4))
    said = hub.refuses(south(4))
    assert "declare both" in said and "give --replace" not in said


def test_a_total_tells_its_own_levels_from_another_sources(make_hub):
    hub = make_hub(
        task("cases", location=["01", "25", "72", "US"]),
        definitions="sources: {states: {totals: {location: {level: US, sources: own}}, max_loss: 1}, territory: {}}",
    )
    hub.add(release(2, locations=["72"]), "2024-12-11", "--source=territory")
    for weeks, as_of in [(2, "2024-12-11"), (3, "2024-12-18")]:
        hub.add(release(weeks, locations=["01", "25"]), as_of, "--source=states", "--strict")
    assert [row[3] for row in hub.known("--where=location=US")] == [30, 32, 34]
    hub.add(release(4, locations=["01"]), "2024-12-25", "--source=states", "--force")
    assert [row[3] for row in hub.known("--where=location=US")] == [None] * 4


def test_carried_rows_keep_their_other_columns(make_hub):
    hub = make_hub(target_data=config(extras={"name": "character"}), definitions=UNDECLARED)
    hub.add(as_csv([[*north(1)[0], "Alabama"]], HEADER + ",name"), "2024-12-04", "--source=north")
    hub.add(south(1), "2024-12-05", "--source=south")
    assert pick(hub.table("get", "--resolve=target"), "name") == ["Alabama", "NA", "NA"]


@pytest.mark.parametrize("sources", [UNDECLARED, "sources: {south: {kind: changes}}"])
@pytest.mark.parametrize(
    "line",
    [
        f"{WEEKS[1]},01,cases,11,2024-12-11,",
        f"{WEEKS[1]},01,cases,11,11/12/2024",
        f"{WEEKS[1]},01,cases,11,",
        f"{WEEKS[1]},01,cases,<5,2024-12-11",
        f"{WEEKS[0]},01,cases,11,2024-12-11",
    ],
)
def test_nothing_is_copied_from_rows_that_cannot_be_read(make_hub, sources, line):
    hub = make_hub(definitions=sources)
    stored = f"{HEADER},as_of\n{WEEKS[0]},01,cases,10,2024-12-11\n{line}\n"
    hub.write("target-data/time-series.csv", stored)
    flags = ["--as-of=2024-12-18", "--source=south", "--force"]
    assert "time-series.csv:3" in hub.fails("ingest", *flags, "--from", hub.source(south(3)))


@pytest.mark.parametrize("territory", ["{}", "{covers: location == '72'}"])
@pytest.mark.parametrize("blemish", ["no row", "too small"])
def test_a_blemish_in_an_old_total_excuses_no_level(make_hub, territory, blemish):
    hub = make_hub(
        task("cases", location=["01", "25", "72", "US"]),
        definitions=f"sources: {{states: {{totals: {{location: US}}}}, territory: {territory}}}",
    )
    totals = [[week, "US", "cases", 30 + 2 * i] for i, week in enumerate(WEEKS[:3])]
    rows = release(3, locations=["01", "25"]) + totals
    if blemish == "no row":
        del rows[3]
    else:
        totals[0][3] -= 1
    stored = as_csv([[*row, "2024-12-18"] for row in rows], HEADER + ",as_of")
    hub.write("target-data/time-series.csv", stored)
    hub.add(release(4, locations=["01"]), "2024-12-25", "--source=states", "--force")
    assert [row[3] for row in hub.known("--where=location=US")] == [None] * 4


@pytest.mark.parametrize("other", ["{}", "{covers: location == '25' and age == 'old'}"])
def test_zeros_never_fill_another_sources_series(make_hub, other):
    hub = make_hub(
        task("cases", age=["young", "old"]),
        target_data=config(["target_end_date", "location", "target", "age"]),
        definitions=f"sources: {{a: {{fill_zeros: true}}, b: {other}}}",
    )
    rows = [[*row, age] for row in release(1, locations=["01", "25"]) for age in ("young", "old")]
    hub.add(as_csv(rows[3:], HEADER + ",age"), "2024-12-04", "--source=b")
    hub.add(as_csv(rows[:3], HEADER + ",age"), "2024-12-05", "--source=a")
    assert pick(hub.table("get"), "observation") == ["10", "10", "20", "20"]


@either
def test_a_correction_leaves_a_later_delivery_of_the_same_values_alone(make_hub, sources):
    hub = make_hub(definitions=sources)
    hub.add(south(3), "2024-12-21", "--source=south")
    for as_of in ("2024-12-21", "2024-12-25"):
        hub.add(north(4), as_of, "--source=north")
    hub.add(north(3), "2024-12-21", "--source=north", "--replace", "--force")
    assert hub.known("--as-of=2024-12-21") == sorted(north(3) + south(3))
    assert hub.known("--resolve=target") == sorted(north(4) + south(3))


@either
def test_an_old_file_is_noticed_although_it_equals_its_carried_copy(make_hub, sources):
    hub = make_hub(definitions=sources)
    hub.add(north(3), "2024-12-18", "--source=north")
    assert "carries 1 series" in hub.add(south(4), "2024-12-25", "--source=south").stderr
    assert "no new date" in hub.refuses(north(3), "2024-12-25", "--source=north", "--strict")


def test_two_routes_to_one_target_are_guarded_as_one_source(make_hub):
    hub = make_hub(definitions="sources: {api: {covers: true}, archive: {covers: true}}")
    hub.add(release(3), "2024-12-18", "--source=archive")
    assert "lacks 2 of the 3 series" in hub.refuses(north(4), "2024-12-25", "--source=api")
