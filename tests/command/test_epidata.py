"""Both versions of the Epidata API, against mocks on loopback, and their saved rows."""

import json
import os

import pytest
from hubs import WEEKS, as_csv, pick
from mocks import V5_HEADER, EpidataV5, in_zone, query_of


class Epidata:
    """A mock of the covidcast endpoint, with its result codes and its limits on anonymous use."""

    ROWS = (
        ("01", 202448, 202449, 5),
        ("25", 202448, 202449, 50),
        ("01", 202448, 202450, 6),
        ("01", 202449, 202450, 7),
        ("25", 202449, 202451, None),
    )

    def __init__(self, most_rows=100):
        self.most_rows, self.keys = most_rows, set()

    def __call__(self, request):
        query = query_of(request)
        self.keys.add(request.headers["Authorization"])
        multiples = sum("*" in value or "-" in value for value in query.values())
        if request.headers["Authorization"] is None and multiples > 2:
            return request.reply(b"too many multiples", 401)
        assert (query["data_source"], query["signal"], query["time_type"], query["geo_type"]) == (
            "nhsn",
            "flu",
            "week",
            "state",
        )

        def within(value, name):
            ends = query[name].split("-")
            return int(ends[0]) <= value <= int(ends[-1])

        rows = [row for row in self.ROWS if within(row[1], "time_values")]
        if "as_of" in query:
            rows = list({row[:2]: row for row in rows if row[2] <= int(query["as_of"])}.values())
        else:
            rows = [row for row in rows if within(row[2], "issues")]
        result = 2 if len(rows) > self.most_rows else 1 if rows else -2
        items = [
            dict(zip(["geo_value", "time_value", "issue", "value"], row, strict=True))
            for row in rows[: self.most_rows]
        ]
        request.reply(json.dumps({"epidata": items, "result": result, "message": ""}).encode())


@pytest.fixture
def covidcast(make_hub, serve):
    return lambda answer: make_hub(
        definitions=f"""
sources:
  api:
    epidata: {{source: nhsn, signal: flu, geo_type: state, time_type: week, start: 2024-11-24,
              issues: {{to: 2024-12-28}}, endpoint: '{serve(answer)}'}}
"""
    )


@pytest.mark.parametrize(("key", "most_rows"), [("", 100), ("k3y", 100), ("k3y", 2)])
def test_epidata_issues_become_full_versions(covidcast, key, most_rows):
    server = Epidata(most_rows)
    hub = covidcast(server)
    hub.run("update", env=os.environ | {"DELPHI_EPIDATA_KEY": key})
    assert pick(hub.table("versions"), "as_of", "rows", "revised") == [
        ("2024-12-07", "2", "0"),
        ("2024-12-14", "3", "1"),
        ("2024-12-21", "4", "0"),
    ]
    assert hub.known() == [
        [WEEKS[0], "01", "cases", 6],
        [WEEKS[0], "25", "cases", 50],
        [WEEKS[1], "01", "cases", 7],
        [WEEKS[1], "25", "cases", None],
    ]
    assert server.keys == {f"Bearer {key}" if key else None}


def test_epidata_as_of_a_past_day_uses_no_later_issue(covidcast):
    hub = covidcast(Epidata())
    hub.run("update", "--as-of=2024-12-11")
    assert [row[3] for row in hub.known()] == [5, 50]


@pytest.mark.parametrize(
    ("reply", "status", "said"),
    [
        ((b'{"result": -2, "message": "no results"}',), 1, "no results"),
        ((b'{"result": -1, "message": "bad key k3y"}',), 3, "bad key ***"),
        ((b'{"result": 2, "epidata": []}',), 3, "truncates"),
        ((b'{"epidata": [{"geo_value": "01"',), 3, "cut short"),
        ((b"", 401), 3, "DELPHI_EPIDATA_KEY"),
        ((b"", 429, {"Retry-After": 3600}), 3, "DELPHI_EPIDATA_KEY"),
    ],
)
def test_epidata_failures_never_show_the_key(covidcast, reply, status, said):
    message = covidcast(lambda request: request.reply(*reply)).fails(
        "update",
        "--as-of=2024-12-14",
        status=status,
        env=os.environ | {"DELPHI_EPIDATA_KEY": "k3y"},
    )
    assert said in message and "k3y" not in message


def test_a_stale_v4_reply_points_to_v5(covidcast):
    hub = covidcast(Epidata())
    assert "version: 5" not in hub.run("update", "--as-of=2024-12-21").stderr
    assert "version: 5" in hub.run("update", "--as-of=2025-01-15").stderr


V4_FIELDS = ["geo_value", "time_value", "issue", "value"]
V4_RECORDS = [dict(zip(V4_FIELDS, row, strict=True)) for row in Epidata.ROWS]


def test_a_saved_v4_reply_is_read_unless_it_is_truncated(covidcast):
    hub = covidcast(None)
    assert "truncated" in hub.refuses(json.dumps({"epidata": V4_RECORDS, "result": 2}))
    hub.run("update", "--from", hub.source(json.dumps({"epidata": V4_RECORDS, "result": 1})))
    assert pick(hub.table("versions"), "as_of") == ["2024-12-07", "2024-12-14", "2024-12-21"]
    assert [row[3] for row in hub.known()] == [6, 50, 7, None]


def report(time, place, week, value):
    return ("flu", time, "state", place, "source", WEEKS[week], value)


REPORTS = [
    report("2024-12-04T00:00:00Z", "01", 0, 5),
    report("2024-12-04T00:00:00Z", "25", 0, 50),
    report("2024-12-11T16:00:00Z", "01", 1, 7),
    report("2024-12-11T16:00:00Z", "25", 1, 70),
    report("2024-12-12T00:30:00Z", "01", 0, 6),
]


@pytest.fixture
def v5(hub, serve):
    def start(rows=REPORTS, settings="issues: {to: 2024-12-28}", more=""):
        server = EpidataV5(rows)
        in_zone(hub).define(f"""
sources:
  api:
    epidata: {{version: 5, source: nhsn, signal: flu, geo_type: state,
              endpoint: '{serve(server)}/epidata/v5/', {settings}}}
    {more}
""")
        return server

    return start


def values(hub, *flags):
    return [row[3] for row in hub.known(*flags)]


@pytest.mark.parametrize("saved", [False, True])
def test_the_archive_gives_a_whole_version_for_each_of_the_hubs_days(hub, v5, saved):
    server = v5()
    flags = ["--from", hub.source(as_csv(REPORTS[::-1], V5_HEADER))] if saved else []
    done = hub.run("update", *flags, env=os.environ | {"DELPHI_EPIDATA_KEY": "k3y"})
    assert pick(hub.table("versions"), "as_of") == ["2024-12-04", "2024-12-11"]
    assert values(hub, "--as-of=2024-12-10") == [5, 50] and values(hub) == [6, 50, 7, 70]
    assert "warning" not in done.stderr and server.tokens == (set() if saved else {"k3y"})


def test_a_later_report_of_a_stored_day_replaces_it(hub, v5):
    server = v5(REPORTS[:-1])
    hub.run("update")
    server.rows = REPORTS
    assert "replaces the version" in hub.run("update").stderr
    assert values(hub) == [6, 50, 7, 70]


def test_a_snapshot_is_dated_by_its_last_report_and_filtered(hub, v5):
    server = v5(settings=f"geo_values: ['01'], start: {WEEKS[0]}", more="as_of: modified")
    hub.run("update")
    assert pick(hub.table("get"), "as_of", "observation") == [("2024-12-11", v) for v in "67"]
    assert server.routes == ["snapshot"]


def test_a_past_snapshot_has_nothing_from_the_hubs_next_day(hub, v5):
    server = v5()
    in_zone(hub, "Asia/Tokyo").run("update", "--as-of=2024-12-11")
    assert values(hub) == [5, 50] and server.routes == ["snapshot", "archive"]


def test_a_saved_snapshot_makes_no_earlier_versions(hub, v5):
    v5()
    snapshot = as_csv([*REPORTS[1:], ("rsv", *REPORTS[1][1:])], V5_HEADER)
    assert "--as-of" in hub.fails("update", "--from", hub.source(snapshot), status=2)
    assert "reported later" in hub.refuses(snapshot, "2024-12-10", "--strict")
    hub.add(snapshot, "2024-12-11")
    assert values(hub) == [6, 50, 7, 70]


def test_an_extra_key_tells_units_apart(hub, v5):
    v5(more="combine: sum")
    rows = [(*REPORTS[0], "young"), (*REPORTS[0], "old"), (*REPORTS[4], "old")]
    hub.run("update", "--from", hub.source(as_csv(rows, V5_HEADER + ",age_group")))
    assert values(hub, "--as-of=2024-12-04") == [10] and values(hub) == [11]


def test_two_values_in_one_report_are_refused(hub, v5):
    v5([*REPORTS, (*REPORTS[0][:-1], 99)])
    assert "same unit and report" in hub.fails("update")


@pytest.mark.parametrize(
    "text",
    [
        "geo_value,time_value,value\n1,202448,5\n",
        "geo_value,time_type,time_value,value\n01,week,2024-11-24,5\n",
    ],
)
def test_saved_v4_weeks_become_their_saturday_in_a_v5_source(hub, v5, text):
    v5()
    hub.add(text, "2024-12-04")
    assert hub.known() == [["2024-11-30", "01", "cases", 5]]


def test_an_archive_that_has_stopped_gets_a_warning(hub, v5):
    v5(settings="")
    assert "is of 2024-12-11" in hub.run("update").stderr


def test_a_past_snapshot_has_the_reports_of_the_hubs_evening(hub, v5):
    v5()
    hub.run("update", "--as-of=2024-12-11")
    assert values(hub) == [6, 50, 7, 70]


def test_a_report_of_the_evening_is_not_undone_by_a_bare_date_before_it(hub, v5):
    v5([*REPORTS, report("2024-12-12T00:00:00Z", "25", 1, 71)])
    hub.run("update")
    assert values(hub) == [6, 50, 7, 71]


def test_saved_rows_keep_to_the_sources_issues_and_fill_method(hub, v5):
    v5(settings="issues: {from: 2024-12-11}, fill_method: source", more="combine: sum")
    filled = [(*row[:4], "fill_zero", *row[5:]) for row in REPORTS]
    hub.run("update", "--from", hub.source(as_csv(REPORTS + filled, V5_HEADER)))
    assert pick(hub.table("versions"), "as_of") == ["2024-12-11"]
    assert values(hub) == [6, 50, 7, 70]


def test_saved_weeks_that_the_source_moves_itself_are_moved_once(covidcast):
    hub = covidcast(None)
    path = "hub-config/target-definitions.yml"
    hub.write(path, hub.read(path) + "    dates: week start\n")
    hub.add("geo_value,time_value,value\n01,2024-11-24,5\n", "2024-12-04")
    assert hub.known() == [["2024-11-30", "01", "cases", 5]]
