"""Sources and look-up tables that change over the years, and releases that are accepted one by one."""

from datetime import date, timedelta

import pytest
from hubs import HEADER, WEEKS, as_csv, config, days, pick, release, seasonal, task
from mocks import Repository
from one_source import COUNTIES, warnings

DAYS = days("2024-12-25", 3)
QUIET = "guards: {stale: off}"


def renamed(rows, column):
    return as_csv(rows, HEADER.replace("observation", column))


def successive(make_hub, address, more="", **options):
    return make_hub(
        definitions=f"""sources:
  old: {{{address} until: 2024-12-31, columns: {{observation: cases}}, {QUIET}, {more}}}
  new: {{{address} since: 2025-01-01, columns: {{observation: count}}, {QUIET}, {more}}}
""",
        **options,
    )


def history():
    """Each day's release, with the name of its column."""
    return [(day, release(4 + i, add=i), "count" if i else "cases") for i, day in enumerate(DAYS)]


def check_history(hub):
    for day, rows, _ in history():
        assert hub.known(f"--as-of={day}") == sorted(rows)
    assert pick(hub.entries(), "day", "source", "cover") == [
        (day, source, "whole") for day, source in zip(DAYS, ["old", "new", "new"], strict=True)
    ]


@pytest.mark.parametrize("dating", ["", "as_of: filename", "as_of: last date + 4"])
def test_each_file_of_a_pattern_is_read_by_the_source_of_its_day(make_hub, dating):
    hub = successive(make_hub, "file: raw/r_*.csv,", dating)
    for day, rows, column in history():
        hub.write(f"raw/r_{day}.csv", renamed(rows, column))
    hub.run("update", "--strict")
    check_history(hub)
    assert "has this already" in hub.run("update", "--strict").stderr


def test_each_commit_is_read_by_the_source_of_its_day(make_hub):
    hub = successive(make_hub, "git: {repository: upstream, path: data.csv},")
    repository = Repository(hub.path / "upstream")
    for day, rows, column in history():
        repository.commit(renamed(rows, column), f"{day}T12:00:00Z")
    hub.run("update", "--strict")
    check_history(hub)


def test_the_rows_of_a_table_with_several_days_are_shared_out(make_hub):
    hub = successive(make_hub, "file: all.csv,")
    rows = [
        [day, *row[:3], *((row[3], "x") if column == "cases" else ("x", row[3]))]
        for day, release_rows, column in history()
        for row in release_rows
    ]
    hub.write("all.csv", as_csv(rows, "as_of,target_end_date,location,target,cases,count"))
    hub.run("update", "--strict")
    check_history(hub)


def test_given_files_need_no_source_where_sources_follow_each_other(make_hub):
    hub = successive(make_hub, "")
    files = [hub.write(f"r_{day}.csv", renamed(rows, column)) for day, rows, column in history()]
    hub.run("update", "--strict", "--as-of=filename", "--from", *files)
    check_history(hub)
    message = hub.fails("update", "--source=old", "--as-of=filename", "--from", files[1])
    assert 'has a release of 2025-01-01, and the source "old" is read until 2024-12-31' in message


def test_an_unversioned_hub_ends_with_the_last_source(make_hub):
    hub = successive(make_hub, "file: raw/r_*.csv,", target_data=config(versioned=False))
    for day, rows, column in history():
        hub.write(f"raw/r_{day}.csv", renamed(rows, column))
    hub.run("update")
    assert hub.known() == sorted(history()[-1][1])
    assert "Nothing was written" in hub.run("update").stderr


def test_the_successor_is_guarded_against_what_came_before(make_hub):
    hub = successive(make_hub, "")
    hub.add(renamed(release(4), "cases"), DAYS[0])
    assert "--force" in hub.refuses(renamed(release(5, locations=["01"]), "count"), DAYS[1])


def test_an_address_is_fetched_only_in_its_lifetime(make_hub, serve):
    asked = []

    def answer(request):
        asked.append(request.path)
        request.reply(as_csv(release()).encode())

    address = serve(answer)
    ahead = date.today() + timedelta(30)
    hub = make_hub(
        definitions=f"""sources:
  old: {{url: "{address}/old", until: 2024-12-31, {QUIET}}}
  now: {{url: "{address}/now", since: 2025-01-01, until: {ahead}, {QUIET}}}
  next: {{file: nothing-yet.csv, since: {ahead + timedelta(1)}}}
"""
    )
    hub.run("update", "--as-of", DAYS[0])
    hub.run("update")
    assert asked == ["/old", "/now"]
    assert pick(hub.entries(), "source") == ["old", "now"]


def test_a_source_that_has_ended_is_not_stale(make_hub):
    hub = make_hub(definitions="sources: {old: {file: r_*.csv, until: 2024-12-31}}")
    hub.write(f"r_{DAYS[0]}.csv", as_csv(release()))
    hub.run("update", "--strict")


def test_what_a_successor_lacks_lapses_beside_another_source(make_hub):
    hub = make_hub(
        definitions="sources: {old: {until: 2024-12-31}, new: {since: 2025-01-01}, nation: {}}"
    )
    hub.add(release(4, locations=["01", "25"]), DAYS[0], "--source=old")
    hub.add(release(4, locations=["US"]), DAYS[0], "--source=nation")
    hub.add(release(5, locations=["US"]), DAYS[1], "--source=nation", "--strict")
    (warning,) = warnings(hub.add(release(5, locations=["01"]), DAYS[1], "--source=new"))
    assert "no longer has 1 series: location 25" in warning


def test_a_successor_does_not_add_up_a_total_without_a_level_that_it_had(make_hub):
    total = "totals: {location: {level: US, sources: own}}"
    hub = make_hub(
        task("cases", location=["01", "25", "72", "US"]),
        definitions=f"""sources:
  old: {{until: 2024-12-31, {total}}}
  new: {{since: 2025-01-01, {total}}}
  island: {{covers: 'location == "72"'}}
""",
    )
    hub.add(release(4, locations=["01", "25"]), DAYS[0], "--source=old")
    hub.add(release(5, locations=["01"]), DAYS[1], "--source=new", "--force")
    assert {row[3] for row in hub.known("--where=location=US")} == {None}


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("since: 2025-01-02, until: 2025-01-01", "before `since`"),
        ("accepted: {soon: why}", "must be the day of a release"),
        ("accepted: {2025-01-01: }", "Say why"),
        ("until: 2024-12-31, accepted: {2025-01-01: why}", "outside the source's"),
    ],
)
def test_faults_in_the_keys(make_hub, keys, fault):
    assert fault in make_hub(definitions=f"sources: {{s: {{{keys}}}}}").refuses(release())


def test_a_refusal_shows_the_line_that_accepts_that_release_alone(make_hub):
    keys = f"sources:\n  s:\n    file: r_*.csv\n    {QUIET}\n"
    hub = make_hub(definitions=keys)
    hub.write(f"r_{DAYS[0]}.csv", as_csv(release(4)))
    hub.run("update")
    # It also takes most of the oracle's rows with it.
    shorter = [row for row in release(5) if row[0] >= WEEKS[2]]
    hub.write(f"r_{DAYS[1]}.csv", as_csv(shorter))
    line = hub.fails("update").split("the line `")[1].split("`")[0]
    assert line == f"accepted: {{{DAYS[1]}: REASON}}"

    hub.define(f"{keys}    {line.replace('REASON', 'Three weeks from now on')}\n")
    done = hub.run("update", "--strict")
    assert done.stderr.count("Three weeks from now on") == len(warnings(done)) > 1
    assert hub.known() == sorted(shorter)
    assert not warnings(hub.run("update", "--strict"))

    hub.write(f"r_{DAYS[2]}.csv", as_csv([row for row in release(6) if row[0] == WEEKS[5]]))
    assert f"add `{DAYS[2]}: REASON` under `accepted`" in hub.fails("update")


def test_accepting_a_release_allows_no_error_and_replaces_nothing(make_hub):
    hub = make_hub(definitions=f"sources: {{s: {{accepted: {{{DAYS[0]}: why}}}}}}")
    assert "fails" in hub.refuses(release(locations=["99"]), DAYS[0])
    hub.add(release(), DAYS[0])
    assert "--replace" in hub.refuses(release(add=1), DAYS[0])


def oracle_values(hub, target):
    rows = hub.table("get", "--dataset=oracle-output", f"--where=target={target}")
    return [float(row["oracle_value"]) for row in rows if row["location"] == "01"]


PEOPLE = f"""tables:
  people:
    key: location
    rows:
      {WEEKS[3]}: [{{location: "01", n: 4}}]
      default: [{{location: "01", n: 1}}]
      {WEEKS[1]}: [{{location: "01", n: 2}}]
"""


def test_a_table_changes_on_the_date_of_a_row(make_hub):
    hub = make_hub(
        task("cases"),
        task("rate"),
        definitions=PEOPLE + "targets: {rate: {from: cases, value: observation / people.n}}",
    )
    hub.add(release(locations=["01"]))
    assert oracle_values(hub, "rate") == [10, 11 / 2, 12 / 2, 13 / 4]
    assert f"From {WEEKS[1]}, the table" in hub.run("explain").stdout


def test_a_source_looks_up_by_the_date_of_its_row(make_hub):
    hub = make_hub(
        definitions=PEOPLE + "sources: {s: {columns: {observation: observation * people.n}}}"
    )
    hub.add(release(locations=["01"]))
    assert oracle_values(hub, "cases") == [10, 22, 24, 52]


def test_a_season_takes_the_table_of_each_date_or_else_of_its_first_day(make_hub):
    hub = make_hub(
        task("cases"),
        seasonal("inside"),
        seasonal("outside"),
        definitions=PEOPLE
        + f"""seasons: {{one: {{from: {WEEKS[0]}, to: {WEEKS[3]}}}}}
targets:
  inside: {{from: cases, over: season, value: max(observation * people.n)}}
  outside: {{from: cases, over: season, value: max(observation) * people.n}}
""",
    )
    hub.add(release(locations=["01"]))
    assert (oracle_values(hub, "inside"), oracle_values(hub, "outside")) == ([52], [13])


def test_a_table_changes_by_season_or_by_date(make_hub):
    hub = make_hub(
        definitions="seasons: {from: 08-01, to: 07-31}\n" + PEOPLE.replace("default", "2024-25")
    )
    assert "either by season or on dates" in hub.refuses(release())


def counties(day_count, *absent):
    rows = [
        [week, county, county[:2], 5]
        for week in WEEKS[:day_count]
        for county in ("01001", "01003", "25001")
        if county not in absent
    ]
    return as_csv(rows, COUNTIES)


def taking_turns(make_hub, keys, *tasks, **options):
    sources = f"{{old: {{until: 2024-12-31, {keys}}}, new: {{since: 2025-01-01, {keys}}}}}"
    return make_hub(*tasks, definitions=f"sources: {sources}", **options)


def test_a_successor_s_parts_are_held_against_those_before(make_hub):
    hub = taking_turns(make_hub, "combine: sum, guards: {rescaled: off}")
    hub.add(counties(4), DAYS[0])
    assert "other parts than before" in hub.refuses(counties(5, "01003"), DAYS[1], "--strict")
    hub.add(counties(5), DAYS[1], "--strict")


def test_a_successor_s_table_must_have_the_targets_of_the_one_before(make_hub):
    hub = taking_turns(make_hub, "", task("cases"), task("deaths"))
    hub.add(release(4) + release(4, target="deaths"), DAYS[0])
    assert 'no row of "deaths"' in hub.refuses(release(5), DAYS[1])


def test_a_successor_s_window_has_zeros_for_a_place_with_no_case(make_hub):
    hub = taking_turns(make_hub, "kind: window, fill_zeros: true")
    hub.add([[week, place, "cases", 1] for week in WEEKS[:4] for place in ("01", "25")], DAYS[0])
    hub.add([[week, "01", "cases", 1] for week in WEEKS[4:]], "2025-01-08")
    assert [row[3] for row in hub.known("--where=location=25")] == [1, 1, 1, 1, 0, 0]


def test_a_source_that_ends_leaves_its_series_and_its_total_beside_another(make_hub):
    hub = make_hub(
        definitions="""sources:
  a: {until: 2024-12-31, covers: location != "25", totals: {location: {level: US, sources: all}}}
  b: {covers: location == "25"}
"""
    )
    hub.add(release(locations=["25"]), DAYS[0], "--source=b")
    hub.add(release(locations=["01"]), DAYS[0], "--source=a")
    hub.add(release(5, add=5, locations=["25"]), DAYS[1], "--source=b", "--strict")
    assert [row[3] for row in hub.known("--where=location=US")] == [25, 27, 29, 31]


def test_a_release_with_no_day_is_read_by_the_source_of_today(make_hub):
    ahead = date.today() + timedelta(30)
    hub = make_hub(
        definitions=f"""sources:
  old: {{until: {ahead}}}
  new: {{since: {ahead + timedelta(1)}, columns: {{observation: observation * 2}}}}
""",
        target_data=config(versioned=False),
    )
    hub.run("update", "--from", hub.source(release()))
    assert hub.known() == sorted(release())


def test_a_day_after_the_end_of_a_source_is_not_dropped_in_silence(make_hub):
    hub = successive(make_hub, "file: r_*.csv,")
    hub.define(
        hub.read("hub-config/target-definitions.yml")[11:].replace("2025-01-01", "2025-01-02")
    )
    for day, rows, column in history():
        hub.write(f"r_{day}.csv", renamed(rows, column))
    assert "release of 2025-01-01 is not read" in warnings(hub.run("update"))[0]
    assert "is not read" in hub.run("update", "--strict").stderr

    rows = [[day, *row] for day in DAYS[:2] for row in release()]
    given = hub.source(as_csv(rows, "as_of," + HEADER.replace("observation", "cases")))
    assert "has a release of 2025-01-01" in hub.fails("update", "--from", given)


def test_a_history_at_an_address_is_read_after_its_end_and_may_be_dead(make_hub, serve):
    address = serve(lambda request: request.reply(b"gone", status=404))
    hub = make_hub(
        definitions=f"""sources:
  old:
    epidata: {{version: 5, endpoint: "{address}", source: s, signal: n, geo_type: state}}
    until: 2024-12-24
  new: {{file: r_*.csv, since: 2024-12-25, {QUIET}}}
"""
    )
    hub.write(f"r_{DAYS[0]}.csv", as_csv(release()))
    done = hub.run("update")
    assert 'The source "old" has ended, so the run goes on' in done.stderr
    assert hub.known() == sorted(release())
    hub.run("update", "--source=old", status=3)


def test_an_accepted_release_does_not_roll_an_unversioned_hub_back(make_hub):
    hub = make_hub(
        definitions=f"sources: {{s: {{file: r_*.csv, {QUIET}, accepted: {{{DAYS[0]}: why}}}}}}",
        target_data=config(versioned=False),
    )
    hub.write(f"r_{DAYS[0]}.csv", as_csv(release(3)))
    hub.run("update")
    hub.add(release(5), DAYS[1])
    assert "would overwrite" in hub.fails("update")


def test_an_accepted_release_answers_only_for_the_targets_that_it_feeds(make_hub):
    hub = make_hub(
        task("cases"),
        task("deaths"),
        definitions=f"""sources:
  a: {{file: a_*.csv, target: cases, {QUIET}, accepted: {{{DAYS[1]}: why}}}}
  b: {{file: b_*.csv, target: deaths, {QUIET}, max_loss: 1}}
""",
    )
    for name, target in (("a", "cases"), ("b", "deaths")):
        hub.write(f"{name}_{DAYS[0]}.csv", as_csv(release(4, target=target)))
    hub.run("update")
    for name, target in (("a", "cases"), ("b", "deaths")):
        rows = [row for row in release(5, target=target) if row[0] >= WEEKS[3]]
        hub.write(f"{name}_{DAYS[1]}.csv", as_csv(rows))
    message = hub.fails("update")
    assert 'stored rows of "deaths"' in message
    assert 'give the source "b" the line' in message
