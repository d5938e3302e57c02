"""Socrata datasets, against a mock on loopback."""

import pytest
from hubs import days, pick
from mocks import Socrata, in_zone

RECORDS = [
    {"week": f"{week}T00:00:00.000", "location": place, "age": age, "observation": str(i)}
    for i, week in enumerate(days("2017-05-06", 399))
    for place in ("01", "25", "US")
    for age in ("all ages", "0-4")
]
VALUES = list(range(399))
MAPPING = 'columns: {target_end_date: week}, filter: age == "all ages"'


@pytest.fixture
def portal(hub, serve):
    def start(**options):
        server = Socrata(RECORDS, **options)
        hub.define(f"""
sources:
  s: {{{MAPPING}, as_of: modified,
      socrata: {{domain: '{serve(server)}', dataset: abcd-1234, where: "age = 'all ages'",
                select: [week, location, age, observation]}}}}
""")
        return server

    return start


def values(hub):
    return [row[3] for row in hub.known("--where=location=US")]


@pytest.mark.parametrize("most_rows", [50_000, 399, 250])
def test_a_declared_dataset_is_read_to_its_end_and_dated_by_the_server(hub, portal, most_rows):
    server = portal(most_rows=most_rows)
    in_zone(hub).run("update")
    assert pick(hub.table("versions"), "as_of", "rows") == [("2024-12-25", "1197")]
    assert values(hub) == VALUES
    assert {query["$where"] for query in server.queries} == {"age = 'all ages'"}


@pytest.mark.parametrize(
    "tail", [".json", "", ".csv", ".json?$limit=1000&$order=week DESC&$where=age = 'all ages'"]
)
def test_a_resources_address_is_recognised(hub, serve, tail):
    hub.define(f"sources: {{s: {{{MAPPING}}}}}")
    address = f"{serve(Socrata(RECORDS, most_rows=1000))}/resource/abcd-1234{tail}"
    hub.run("update", "--as-of=2024-12-25", "--from", address)
    assert values(hub) == VALUES and len(hub.known()) == 1197


@pytest.mark.parametrize("change", ["time", "loses", "gains"])
def test_a_dataset_that_changes_between_pages_is_refused(hub, portal, change):
    server = portal(most_rows=500)

    def after_page():
        server.after_page = lambda: None
        if change == "time":
            server.modified = "Thu, 26 Dec 2024 01:31:00 GMT"
        else:
            server.records = RECORDS[2:] if change == "loses" else RECORDS[:2] + RECORDS

    server.after_page = after_page
    assert "changed while it was read" in hub.fails("update", status=3)


def test_a_whole_query_that_fills_its_limit_is_refused(hub, serve):
    address = f"{serve(Socrata(RECORDS))}/resource/abcd-1234.json?$query=SELECT *"
    assert "limit of 1,000 rows" in hub.fails("update", "--as-of=2024-12-25", "--from", address)
