"""Sources in the hub's files, and how a release gets its day."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest
from hubs import HEADER, WEEKS, as_csv, pick, release, task
from mocks import in_zone

BODY = as_csv(release()).encode()


def days_of(hub):
    return pick(hub.table("versions"), "as_of")


def test_standard_input(hub):
    hub.run("update", "--as-of=2024-12-25", "--from", "-", input=BODY.decode())
    assert hub.known() == sorted(release())


def test_every_source_with_an_address_is_read_without_from(make_hub, serve):
    address = serve(lambda request: request.reply(BODY))
    hub = make_hub(
        task("cases"),
        task("deaths"),
        definitions=f"sources:\n  a: {{url: '{address}/cases.csv'}}\n  b: {{file: deaths.csv}}",
    )
    hub.write("deaths.csv", as_csv(release(target="deaths")))
    hub.run("update", "--as-of=2024-12-25")
    assert hub.known() == sorted(release() + release(target="deaths"))


@pytest.mark.parametrize(
    "name",
    [
        *("2025-01-15", "a_2025_01_15_v2", "20250115T0930", "202501150930", "2025.1.15"),
        *("01-15-2025", "15.01.2025", "1_15_2025", "01152025", "15Jan2025", "January 15, 2025"),
        *("2025-jan-15", "Jan_15_2025", "covid19_01-15-25", "2025-01-15 was 01-08-2025"),
    ],
)
def test_the_usual_spellings_of_a_date_in_a_name(hub, name):
    hub.run("ingest", "--as-of=filename", "--from", hub.write(f"2020-01-01/{name}.csv", BODY))
    assert days_of(hub) == ["2025-01-15"]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("02-01-2025", "2025-01-02 or 2025-02-01"),
        ("25-01-15", "ambiguous"),
        ("2025-01-08_2025-01-15", "several dates"),
        ("week_2025-03", "no date"),
        ("covid-19_dec_2024", "no date"),
        ("season_2024-2025_12-25-2024", "several dates"),
        ("a_12_25_2024_09_15", "several dates"),
    ],
)
def test_a_name_that_leaves_the_day_open_is_refused(hub, name, said):
    file = hub.write(f"{name}.csv", BODY)
    assert said in hub.fails("ingest", "--as-of=filename", "--from", file, status=2)


def test_the_date_order_settles_a_name(hub):
    file = hub.write("02-01-2025.csv", BODY)
    hub.run("ingest", "--as-of=filename", "--date-order=day-first", "--from", file)
    assert days_of(hub) == ["2025-01-02"]


@pytest.mark.parametrize(
    ("rule", "flags", "day"),
    [
        ("filename + 4", [], "2024-12-24"),
        ("filename + 4", ["--as-of=filename"], "2024-12-20"),
        ("filename + 4", ["--as-of=2024-12-27"], "2024-12-27"),
        ("last date + 4", [], "2024-12-25"),
        ("modified - 1", [], "2024-12-22"),
    ],
)
def test_a_source_says_how_it_is_dated_unless_the_flag_does(hub, serve, rule, flags, day):
    # The last row is a placeholder for a week to come.
    body = as_csv([*release(), [WEEKS[4], "01", "cases", "NA"]]).encode()
    address = serve(
        lambda r: r.reply(body, 200, {"Last-Modified": "Tue, 24 Dec 2024 03:00:00 GMT"})
    )
    in_zone(hub).define(f"sources: {{s: {{url: '{address}/2024-12-20.csv', as_of: {rule}}}}}")
    hub.run("update", *flags)
    assert days_of(hub) == [day]


def test_a_server_that_gives_no_time_dates_nothing(hub, serve):
    hub.define(f"sources: {{s: {{url: '{serve(lambda r: r.reply(BODY))}', as_of: modified}}}}")
    assert "no server says when" in hub.fails("update")


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
@pytest.mark.parametrize("flags", [[], ["--as-of=today"]])
def test_today_is_the_hubs_and_is_the_default_for_an_address(hub, zone, flags):
    hub.write("latest.csv", BODY)
    in_zone(hub, zone).define("sources: {s: {file: latest.csv}}")
    before = str(dt.datetime.now(ZoneInfo(zone)).date())
    hub.run("update", *flags)
    assert days_of(hub) in ([before], [str(dt.datetime.now(ZoneInfo(zone)).date())])


@pytest.mark.parametrize("zone", ["Eastern Time", "/etc/localtime", "../UTC"])
def test_an_unknown_zone_gets_a_warning(hub, zone):
    assert "days are those of UTC" in in_zone(hub, zone).add(release(), "today").stderr


def test_a_column_takes_the_place_of_the_default_but_not_of_a_declared_rule(hub):
    hub.write("all.csv", as_csv([[*row, "2024-12-25"] for row in release()], HEADER + ",as_of"))
    hub.define("sources: {s: {file: all.csv, as_of: today}}")
    assert "Remove one" in hub.fails("update")
    hub.define("sources: {s: {file: all.csv}}")
    hub.run("update")
    assert days_of(hub) == ["2024-12-25"]


def test_a_rule_does_not_date_a_table_that_is_read_without_its_source(hub):
    hub.define("sources: {s: {columns: {observation: n}, as_of: filename + 4}}")
    file = hub.write("2024-12-21.csv", BODY)
    assert "say when" in hub.fails("update", "--from", file, status=2)


@pytest.fixture
def uploads(hub):
    hub.write("raw/2023/flu_2024-12-04.csv", "an older form")
    hub.write("raw/2024/flu_2024-12-18.csv", as_csv(release(3)))
    hub.write("raw/2024/flu_2024-12-25.csv", BODY)
    hub.write("raw/2024/rsv_2024-12-26.csv", "another source")
    hub.define("sources: {s: {file: {path: raw/*/flu_*.csv, since: 2024-12-11}}}")
    return hub


def test_a_pattern_gives_a_release_for_each_file(uploads):
    uploads.run("update")
    assert days_of(uploads) == ["2024-12-18", "2024-12-25"]
    assert "Nothing was written" in uploads.run("update", "--as-of=today").stderr
    assert "dates its own" in uploads.fails("update", "--as-of=2024-12-25", status=2)


def test_a_file_of_a_pattern_with_no_date_is_refused_alone(uploads):
    uploads.write("raw/2024/flu_new.csv", BODY)
    assert "flu_new.csv: its name has no date" in uploads.fails("update")
    uploads.run("update", "--skip-refused")
    assert days_of(uploads) == ["2024-12-18", "2024-12-25"]


@pytest.mark.parametrize(
    ("source", "status", "said"),
    [
        ("file: none/*.csv", 3, "no such file"),
        ("file: ../*/release.csv", 1, "outside the hub"),
        ("file: a.csv, as_of: modified", 1, "Only a server"),
        ("as_of: filenam + 4", 1, 'Did you mean "filename"'),
        ("as_of: today + 1 week", 1, "number of days"),
        ("git: {repository: a, path: b}, as_of: today", 1, "dates its own"),
        ("file: a.csv, url: 'http://127.0.0.1:1'", 1, "only one"),
    ],
)
def test_a_fault_in_an_address_or_a_rule(hub, source, status, said):
    hub.define(f"sources: {{s: {{{source}}}}}")
    assert said in hub.fails("update", status=status)


def test_a_month_may_have_any_length(hub):
    hub.run("ingest", "--as-of=filename", "--from", hub.write("December_25_2024.csv", BODY))
    assert days_of(hub) == ["2024-12-25"]


def test_uploads_that_have_stopped_get_a_warning(uploads):
    uploads.run("update")
    assert "the newest file is of 2024-12-25" in uploads.run("update").stderr
    uploads.define("sources: {s: {file: raw/2024/flu_*.csv, guards: {stale: off}}}")
    assert "warning" not in uploads.run("update").stderr


def test_a_revision_with_the_same_last_date_is_not_added_to_its_original(hub):
    hub.write("raw/a.csv", BODY)
    hub.write("raw/b.csv", as_csv(release(add=1)))
    hub.define("sources: {s: {file: raw/*.csv, combine: sum, as_of: last date + 4}}")
    assert "ends on the same date" in hub.fails("update")
