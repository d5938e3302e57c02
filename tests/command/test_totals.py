"""Totals over a stratum, with levels that are missing or unlisted."""

import json

import pytest
from hubs import HEADER, WEEKS, as_csv, config, days, pick, release, task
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
    assert said.count("warning") == 1 and 'no location where s is "GU"' in said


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
