"""The delivery log as a file: its format, its size, and what damage to it costs."""

import struct
from datetime import date

import pytest
from hubs import LAYOUTS, LOG, WEEKS, as_csv, config, days, pick, release, task

SERIES = "target-data/time-series.csv"
WEDNESDAYS = days("2024-12-11", 4)
WINDOW = "sources: {north: {target: cases, kind: window}}"


def fill(hub, *flags):
    for week, day in enumerate(WEDNESDAYS[:3]):
        hub.add(release(week + 2, add=week), day, *flags)
    return hub


def checksum_by_the_manual(rows):
    mask = 2**64 - 1

    def mix(word):
        word &= mask
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 & mask
        word = (word ^ word >> 27) * 0x94D049BB133111EB & mask
        return word ^ word >> 31

    total = 0
    for day, location, _, value in rows:
        series = 0xCBF29CE484222325
        for byte in f"location={location}\0".encode():
            series = (series ^ byte) * 0x100000001B3 & mask
        bits = 0x7FF8 << 48 if value == "NA" else struct.unpack("Q", struct.pack("d", value))[0]
        total += mix(mix(series + (date.fromisoformat(day) - date(1970, 1, 1)).days) + bits)
    return f"{total & mask:016x}"


def test_an_entry_is_as_the_manual_has_it(hub):
    rows = [*release(2)[:-1], [WEEKS[1], "US", "cases", "NA"]]
    hub.add(rows, WEDNESDAYS[0])
    assert hub.read(LOG).splitlines()[0] == '{"type":"hubtarget log","format":1}'
    assert hub.entries() == [
        {
            "type": "delivery",
            "day": WEDNESDAYS[0],
            "target": "cases",
            "source": None,
            "from": ["release.csv"],
            "kind": "snapshot",
            "cover": "whole",
            "dates": WEEKS[:2],
            "series": 3,
            "rows": 6,
            "checksum": checksum_by_the_manual(rows),
            "parts": [{"period": "week", "series": [{"location": ["01", "25", "US"]}]}],
        }
    ]
    assert checksum_by_the_manual([["2025-01-04", "01", "", 11]]) == "e8313db0067c5669"


def test_a_week_adds_one_line(hub):
    before = fill(hub).read(LOG)
    hub.add(release(5, add=3), WEDNESDAYS[3])
    assert hub.read(LOG).startswith(before)
    assert hub.read(LOG).count("\n") == before.count("\n") + 1


def test_an_address_is_logged_without_its_secrets(hub, serve):
    address = serve(lambda request: request.reply(as_csv(release()).encode()))
    secret = address.replace("//", "//user:password@") + "/cases.csv?token=secret"
    hub.run("update", "--as-of", "2024-12-25", "--from", secret)
    assert hub.entries()[0]["from"] == [address + "/cases.csv"]


def test_an_entry_does_not_grow_with_its_series(make_hub):
    counties = [f"{state:02}{county:03}" for state in range(1, 51) for county in range(1, 121, 2)]
    hub = make_hub(
        task("cases", location=counties),
        definitions="sources: {counties: {target: cases, covers: true}}",
    )
    hub.add(release(locations=counties))
    assert hub.entries()[0]["series"] == 3000
    assert len(hub.read(LOG)) < 500


def test_an_entry_does_not_grow_with_its_strata(make_hub):
    places, clades = [f"P{i}" for i in range(52)], [f"C{i}" for i in range(21)]
    header = "reference_date,clade,target_end_date,location,target,observation"
    hub = make_hub(
        task("cases", reference_date=WEEKS[:5], horizon=None, location=places, clade=clades),
        target_data=config(unit=header.split(",")[:5]),
    )
    rows = [
        [one, clade, WEEKS[0], place, "cases", 1]
        for shift, one in enumerate(WEEKS[:5])
        for clade in clades[shift:] + clades[: shift // 2]
        for place in places
    ]
    hub.add(as_csv(rows, header), "2025-01-01")
    assert hub.entries()[0]["series"] > 5000
    assert len(hub.read(LOG)) < 2000


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("definitions", ["", WINDOW])
@pytest.mark.parametrize("has_log", [True, False])
def test_a_stored_release_changes_no_byte(make_hub, layout, definitions, has_log):
    hub = fill(make_hub(definitions=definitions), "--layout", layout)
    before = (hub if has_log else hub.forget()).snapshot()
    assert fill(hub).snapshot() == before


@pytest.mark.parametrize("behind", ["log", "datasets"])
def test_the_same_command_finishes_an_update_that_was_killed(make_hub, behind):
    hub = fill(make_hub(definitions=WINDOW))
    before = hub.snapshot()
    hub.add(release(5, add=2)[3::5], WEDNESDAYS[3])
    after = hub.snapshot()
    for name, content in before.items():
        if (name == LOG) == (behind == "log"):
            hub.write(name, content)
    hub.add(release(5, add=2)[3::5], WEDNESDAYS[3])
    assert hub.snapshot() == after


def merged(text):
    head, *lines = text.splitlines(keepends=True)
    theirs = lines[-1].replace('"rows":12', '"rows":13')
    return "".join(
        [head, *lines[:-1], "<<<<<<< a\n", lines[-1], "=======\n", theirs, ">>>>>>> b\n"]
    )


@pytest.mark.parametrize(
    ("damage", "lines"),
    [
        (lambda text: text[:-40], [4]),
        (merged, [4, 7]),
        (lambda text: text.replace('"kind":"window"', '"kind":7', 1), [2]),
        (lambda text: "\0\1\2", [1]),
        (lambda text: "", []),
    ],
    ids=["cut", "merged", "mistyped", "binary", "empty"],
)
def test_a_damaged_log_costs_no_row(make_hub, damage, lines):
    hub, sound = (fill(make_hub(definitions=WINDOW)) for _ in range(2))
    hub.write(LOG, damage(hub.read(LOG)))
    examples = hub.checks().get("delivery_log", {"examples": []})["examples"]
    assert sorted(pick(examples, "line")) == lines
    assert hub.known() == sound.known() and hub.table("oracle") == sound.table("oracle")
    for one in (hub, sound):
        one.add(release(5, add=3), WEDNESDAYS[3])
    assert hub.datasets() == sound.datasets()
    assert fill(hub, "--replace").entries() == sound.entries()
    assert "delivery_log" not in hub.checks()


def test_a_hand_edit_stands_and_sets_its_entry_aside(hub):
    fill(hub)
    hub.write(SERIES, hub.read(SERIES).replace(",01,cases,15,", ",01,cases,99,"))
    hub.run("oracle")
    (example,) = hub.checks()["delivery_log"]["examples"]
    assert example["line"] == 4 and f"for {WEDNESDAYS[2]} is set aside" in example["detail"]
    assert [WEEKS[3], "01", "cases", 99] in hub.known()
    assert pick(hub.table("versions"), "origin") == ["release.csv", "release.csv", "adopted"]


def test_a_log_of_a_newer_format_is_named_and_left_alone(hub):
    known = fill(hub).known()
    hub.write(LOG, hub.read(LOG).replace('"format":1', '"format":2'))
    assert hub.known() == known
    assert "newer format 2" in hub.run("versions").stderr
    assert "newer format 2" in hub.checks()["delivery_log"]["examples"][0]["detail"]
    assert "newer format 2" in hub.refuses(release(5), WEDNESDAYS[3], "--force", "--replace")


def test_what_a_later_release_has_added_is_kept(hub):
    text = fill(hub).read(LOG).replace('"format":1', '"format":1,"first":[1]')
    hub.write(LOG, text.replace('"kind"', '"second":{"a":2},"kind"', 1) + '{"type":"third"}\n')
    assert "delivery_log" not in hub.checks()
    hub.add(release(5, add=3), WEDNESDAYS[3])
    for text in ('"first":[1]', '"second":{"a":2}', '{"type":"third"}'):
        assert text in hub.read(LOG)
