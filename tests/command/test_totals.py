"""Totals over a stratum, with levels that are missing or unlisted."""

import itertools
import json

import pytest
from hubs import HEADER, LOG, WEEKS, as_csv, config, days, pick, release, task
from one_source import STATES, TOTAL, TWO, source, values, warnings


def test_a_total_stays_missing_for_as_long_as_a_known_level_is(make_hub):
    hub = source(make_hub, TOTAL)
    hub.add(release(2, locations=TWO), "2024-12-11")
    for weeks, as_of in [(3, "2024-12-18"), (4, "2024-12-25")]:
        said = hub.add(release(weeks, locations=["01"]), as_of, "--force").stderr
        assert "lacks location=25" in said
        assert values(hub, "US") == [None] * weeks
    hub.define(f"sources: {{s: {{{TOTAL}, covers: location != '25'}}}}")
    hub.add(release(5, locations=["01"]), "2025-01-01")
    assert values(hub, "US") == values(hub, "01")


def test_a_declared_cover_says_which_levels_the_first_total_needs(make_hub):
    hub = source(make_hub, TOTAL + ", covers: true")
    hub.add(release(locations=["01"]))
    assert values(hub, "US") == [None] * 4


def test_a_release_that_would_make_the_hub_forget_a_level_needs_force(make_hub):
    hub = source(make_hub, TOTAL + ", max_loss: 1", target_data=config(versioned=False))
    hub.add(release(3, locations=TWO))
    assert "last rows of location 25" in hub.refuses(release(4, locations=["01"]))


@pytest.mark.parametrize(("is_logged", "totals"), [(True, [None] * 4), (False, [10, 11, 12, 13])])
def test_totals_that_were_stored_before_a_level_was_known(make_hub, is_logged, totals):
    hub = source(make_hub, TOTAL + ", max_loss: 1")
    hub.add(release(4, locations=["01"]))
    if not is_logged:
        hub.forget()
    said = hub.add(release(3, locations=TWO), "2024-12-18", "--force").stderr
    assert "the totals in the stored version of 2024-12-25 leave out" in said
    assert values(hub, "US") == totals


def test_a_level_that_joins_later_leaves_earlier_totals_as_they_were(make_hub):
    hub = source(make_hub, TOTAL)
    hub.add(release(3, locations=["01"]), "2024-12-18")
    hub.add(release(4, locations=TWO))
    again = hub.add(release(3, locations=["01"]), "2024-12-18", "--format=json")
    assert pick(json.loads(again.stdout)["releases"], "status") == ["unchanged"]


def test_a_missing_part_reaches_the_totals_over_both_strata(make_hub):
    unit = ["target_end_date", "location", "target", "age"]
    ages = task("cases", age=["young", "old", "all"])
    hub = source(make_hub, "totals: {location: US, age: all}", ages, target_data=config(unit))
    rows = [[*row, age] for row in release(1, locations=TWO) for age in ("young", "old")]
    hub.add(as_csv(rows, HEADER + ",age"), "2024-12-04")
    hub.add(as_csv(rows[:3], HEADER + ",age"), "2024-12-05", "--force")
    table = hub.table("get", "--resolve=target")
    missing = [row for row in table if row["observation"] == "NA"]
    assert pick(missing, "location", "age") == [("25", "all"), ("US", "all"), ("US", "old")]
    assert ("US", "young", "30") in pick(table, "location", "age", "observation")


def test_unlisted_rows_add_to_a_total_and_never_blank_it(make_hub):
    hub = source(
        make_hub, TOTAL + ", unlisted: drop, columns: {location: 't[s].code'}", before=STATES
    )
    rows = [[week, state, 10] for week in WEEKS[:3] for state in ("AL", "MA")]
    rows += [[WEEKS[0], "GU", 1], [WEEKS[0], "AS", 1], [WEEKS[0], "", 2], [WEEKS[0], "", 3]]
    rows += [[WEEKS[1], "GU", "NA"], [WEEKS[3], "GU", 1]]
    said = hub.add(as_csv(rows, "target_end_date,s,observation"), "2024-12-25").stderr
    assert values(hub, "US") == [27, 20, 20]
    assert 'the location is none, where s is "AS". Such rows hold 1 of the 27 (4%)' in said
    assert "the location is blank. Such rows hold 5 of the 27 (19%)" in said
    assert f'{WEEKS[2]}, location=none, where s is "GU", target=cases has no value' in said


def test_one_day_of_an_unlisted_row_adds_to_its_week(make_hub):
    hub = source(make_hub, TOTAL + ", unlisted: drop, weekly_total: saturday")
    rows = [[day, place, "cases", 1] for day in days("2024-11-24", 8, 1) for place in TWO]
    hub.add([*rows, ["2024-11-27", "Unassigned", "cases", 5]], "2024-12-04")
    assert values(hub, "US") == [19]


def test_a_gap_in_a_total_of_only_unlisted_rows_warns(make_hub):
    hub = source(make_hub, TOTAL + ", unlisted: drop", task("cases", location=["US"]))
    assert not warnings(hub.add(release(2, locations=TWO), "2024-12-11"))
    assert WEEKS[2] in warnings(hub.add(release(3, locations=TWO)[:-1], "2024-12-18"))[0]


def test_a_level_that_is_left_out_of_the_cover_lapses_once_and_blanks_no_total(make_hub):
    hub = source(make_hub, TOTAL)
    hub.add(release(3, locations=TWO), "2024-12-18")
    hub.define(f"sources: {{s: {{{TOTAL}, covers: location != '25'}}}}")
    (said,) = warnings(hub.add(release(4, locations=["01"]), "2024-12-25"))
    assert "no longer has 1 series: location 25" in said
    hub.add(release(5, locations=["01"]), "2025-01-01", "--strict")
    assert values(hub, "US") == values(hub, "01")


@pytest.mark.parametrize(
    ("theirs", "total", "is_news_again"), [(33, 33, False), (30, 33, False), (32, 65, True)]
)
def test_upstreams_own_total_is_not_added_in_silence(make_hub, theirs, total, is_news_again):
    """It may or may not hold the territory."""
    hub = source(make_hub, TOTAL + ", unlisted: drop")
    places = [("01", 10), ("25", 20), ("66", 3), ("USA", theirs)]
    rows = [[week, place, "cases", n] for week in WEEKS[:3] for place, n in places]
    assert "location=USA" in warnings(hub.add(rows[:8], "2024-12-11"))[0]
    assert bool(warnings(hub.add(rows, "2024-12-18"))) == is_news_again
    assert values(hub, "US") == [total] * 3


def test_regions_that_add_up_to_the_states_warn(make_hub):
    hub = source(make_hub, TOTAL + ", unlisted: drop")
    places = [("01", 10), ("25", 20), ("north", 12), ("south", 18)]
    said = warnings(hub.add([[WEEKS[0], place, "cases", n] for place, n in places], "2024-12-04"))
    assert "in location north, south" in said[0]


def test_days_are_not_added_to_weeks(make_hub):
    hub = source(make_hub, TOTAL, before="aggregate: sum")
    daily = [[day, "01", "cases", 1] for day in days("2024-11-24", 28, 1)]
    assert warnings(hub.add(daily + release(4, locations=["25"])))
    assert set(values(hub, "US")) == {None}


def shared(make_hub, keys="", sources="all", **options):
    totals = f"totals: {{location: {{level: US, sources: {sources}}}}}" if sources else TOTAL
    return make_hub(
        definitions=f"""partial_periods: omit
sources:
  a: {{covers: location != "25", {totals}, {keys}}}
  b: {{covers: location == "25"}}""",
        **options,
    )


def of(place, *counts):
    return [[week, place, "cases", n] for week, n in zip(WEEKS, counts, strict=False)]


def test_a_total_warns_until_it_says_whose_levels_it_has(make_hub):
    said = shared(make_hub, sources=None).refuses(
        of("01", 1), "2024-12-04", "--source=a", "--strict"
    )
    assert "leaves out location 25" in said
    hub = shared(make_hub, sources="own")
    hub.add(of("25", 100), "2024-12-03", "--source=b")
    hub.add(of("01", 1), "2024-12-04", "--source=a", "--strict")
    assert values(hub, "US") == [1]


@pytest.mark.parametrize("versioned", [True, False])
def test_a_total_of_all_sources_waits_quietly_for_the_one_that_comes_later(make_hub, versioned):
    hub = shared(make_hub, "unlisted: drop", target_data=config(versioned=versioned))
    hub.add(of("01", 1) + of("66", 20), "2024-12-04", "--source=a", "--strict")
    assert values(hub, "US") == [None]
    hub.add(of("25", 300), "2024-12-05", "--source=b", "--strict")
    hub.add(of("01", 1, 2) + of("66", 20, 40), "2024-12-11", "--source=a", "--strict")
    assert values(hub, "US") == [321, None]
    hub.add(of("25", 400, 500), "2024-12-12", "--source=b", "--strict")
    assert values(hub, "US") == [421, 542] and hub.checks() == {}


def test_a_total_of_all_sources_is_the_same_in_any_order(make_hub):
    releases = [
        (of("01", 1), "2024-12-04", "--source=a"),
        (of("25", 100), "2024-12-04", "--source=b"),
        (of("01", 2, 2), "2024-12-11", "--source=a"),
        (of("25", 200, 100), "2024-12-09", "--source=b"),
    ]
    hubs = []
    for order in list(itertools.permutations(releases))[::3]:
        hub = shared(make_hub)
        for one in (*order, *releases):
            hub.add(*one)
        hubs.append(hub.snapshot())
    assert hubs == [hubs[0]] * 8
    totals = pick(hub.table("get", "--all-versions", "--where=location=US"), "observation")
    assert totals == ["101", "201", "202", "102"]


def test_a_week_that_one_source_gave_before_it_ended_is_in_no_finished_total(make_hub):
    hub = shared(make_hub)
    hub.add(of("25", 100, 30), "2024-12-04", "--source=b")
    hub.add(of("01", 1, 2), "2024-12-11", "--source=a")
    assert values(hub, "US") == [101, None]


def test_a_source_that_stays_away_is_named(make_hub):
    hub = shared(make_hub)
    hub.add(of("25", 100), "2024-12-04", "--source=b")
    hub.add(of("01", 1, 2), "2024-12-11", "--source=a", "--strict")
    said = hub.refuses(of("01", 1, 2, 3), "2024-12-18", "--source=a", "--strict")
    assert f"{WEEKS[1]}, location=US, target=cases is NA until a source gives location=25" in said


def test_the_first_delivery_of_a_total_waits_quietly_for_all_weeks(make_hub):
    hub = shared(make_hub)
    hub.add(of("01", 1, 2, 3), "2024-12-18", "--source=a", "--strict")
    assert "location=25" in hub.refuses(
        of("01", 1, 2, 3, 4), "2024-12-25", "--source=a", "--strict"
    )


def test_a_total_that_was_delivered_is_not_made_anew(make_hub):
    hub = shared(make_hub)
    hub.add(of("01", 1) + of("25", 2) + of("US", 9), "2024-12-04")
    hub.add(of("25", 3), "2024-12-05", "--source=b")
    assert values(hub, "US") == [9]


def test_unlisted_rows_that_outweigh_the_listed_warn_once(make_hub):
    """Upstream's total has a state that this source's rows lack."""
    hub = source(make_hub, TOTAL + ", unlisted: drop")
    rows = of("01", 10, 10) + of("25", 20, 20) + of("USA", 130, 130)
    assert "location=USA is added" in warnings(hub.add(rows[::2], "2024-12-04"))[0]
    hub.add(rows, "2024-12-11", "--strict")


def test_a_total_whose_unlisted_rows_the_log_has_lost_is_missing(make_hub):
    hub = shared(make_hub, "unlisted: drop")
    hub.add(of("25", 300), "2024-12-03", "--source=b")
    hub.add(of("01", 1) + of("66", 20), "2024-12-04", "--source=a")
    hub.add(of("01", 1) + of("66", 30), "2024-12-05", "--source=a")
    hub.write(LOG, "".join(hub.read(LOG).splitlines(keepends=True)[:-1]))
    said = hub.add(of("25", 400), "2024-12-06", "--source=b", "--force")
    assert values(hub, "US") == [None] and "the log cannot say" in warnings(said)[0]


def test_a_place_that_becomes_listed_is_not_counted_twice(make_hub):
    keys = "totals: {location: {level: US, sources: all}}, unlisted: drop"
    hub = make_hub(definitions=f"sources: {{a: {{{keys}}}, b: {{}}}}")
    hub.add(of("01", 1) + of("72", 20), "2024-12-04", "--source=a")
    tasks = hub.read("hub-config/tasks.json")
    hub.write("hub-config/tasks.json", tasks.replace('"25"', '"25", "72"'))
    hub.add(of("25", 300) + of("72", 20), "2024-12-05", "--source=b")
    assert values(hub, "US") == [None]
    hub.add(of("01", 1), "2024-12-06", "--source=a")
    assert values(hub, "US") == [321]


def test_only_one_source_has_the_total_of_all(make_hub):
    keys = "totals: {location: {level: US, sources: all}}"
    hub = make_hub(definitions=f"sources: {{a: {{{keys}}}, b: {{{keys}}}}}")
    assert "Leave it to one" in hub.refuses(of("01", 1), "2024-12-04", "--source=a")
