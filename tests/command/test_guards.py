"""The guards that warn, releases out of order, and backfills with bad releases."""

import json

import pytest
from hubs import HEADER, WEEKS, as_csv, config, days, pick, release, task

PLACES = [f"P{i}" for i in range(10)]


def scaled(rows, factor):
    return [[*row[:3], row[3] * factor] for row in rows]


def ten(weeks, late=0):
    """Ten series, of which the first `late` lack the last week."""
    rows = release(weeks, locations=PLACES)
    return [row for row in rows if row[0] < WEEKS[weeks - 1] or row[1] not in PLACES[:late]]


@pytest.mark.parametrize("command", ["update", "ingest"])
@pytest.mark.parametrize(
    ("rows", "said", "key", "tuned"),
    [
        (ten(3), "has no new date", "no_new_date", 8),
        (ten(4, late=3), "3 of 10 series: location P0, P1, P2", "newest_date_missing", 0.3),
        (scaled(ten(4), 100), "goes from 10 to 1000", "rescaled", 101),
        (scaled(ten(4), 0.1), "goes from 10 to 1", "rescaled", 11),
        (scaled(ten(4), 0), "goes from 10 to 0", "rescaled", "off"),
    ],
)
def test_a_guard_warns_unless_it_is_tuned_or_silenced(make_hub, command, rows, said, key, tuned):
    hub = make_hub(task("cases", location=PLACES))
    hub.add(ten(3), "2024-12-18")
    flags = ["--as-of=2024-12-25", "--dry-run", "--from", hub.source(rows)]
    assert said in hub.run(command, *flags).stderr
    assert said in hub.fails(command, "--strict", *flags)
    for setting in (tuned, "off"):
        hub.define(f"sources: {{s: {{guards: {{{key}: {setting}}}}}}}")
        hub.run(command, "--strict", *flags)


@pytest.mark.parametrize(
    ("rows", "as_of"),
    [
        (scaled(ten(3), 1.5), "2024-12-24"),
        (ten(4, late=2), "2024-12-25"),
        (scaled(ten(4)[:20], 100) + ten(4)[20:], "2024-12-25"),
    ],
)
def test_sound_releases_do_not_warn(make_hub, rows, as_of):
    hub = make_hub(task("cases", location=PLACES))
    hub.add(ten(3), "2024-12-18", "--strict")
    assert "warning" not in hub.add(rows, as_of, "--strict").stderr


def test_a_slow_source_can_be_given_time(make_hub):
    hub = make_hub(definitions="sources: {s: {guards: {stale: 21}}}")
    assert "22 days" in hub.refuses(release(1), "2024-12-22", "--strict")
    hub.add(release(1), "2024-12-21", "--strict")


def test_a_series_that_ended_long_ago_is_reported_once(hub):
    rows = [row for row in release(6) if row[1] != "01" or row[0] == WEEKS[0]]
    assert "newest date" in hub.add(rows, "2025-01-08").stderr
    hub.add(
        [*rows, *[["2025-01-11", p, "cases", 1] for p in ("25", "US")]], "2025-01-15", "--strict"
    )


def test_another_sources_version_does_not_hide_a_week_old_file(make_hub):
    hub = make_hub(definitions="sources: {a: {}, b: {}}")
    hub.add(release(3)[:3], "2024-12-18", "--source=a")
    hub.add(release(4)[4:], "2024-12-23", "--source=b")
    said = hub.refuses(release(3)[:3], "2024-12-25", "--source=a", "--strict")
    assert "as the version of 2024-12-18 did" in said


def test_a_window_in_a_new_unit_is_not_outnumbered_by_its_completed_rows(make_hub):
    hub = make_hub(definitions="sources: {s: {kind: window}}")
    hub.add(release(4))
    window = [row for row in scaled(release(5), 100) if row[0] >= WEEKS[3]]
    assert "3 of the 3 values" in hub.refuses(window, "2025-01-01", "--strict")


def test_the_loss_guard_counts_only_real_values(make_hub):
    hub = make_hub(task("cases", location=PLACES), definitions="sources: {s: {fill_zeros: true}}")
    sparse = [row for row in ten(4) if row[0] in (WEEKS[0], WEEKS[3])]
    hub.add(sparse)
    hub.add(sparse, "2024-12-26", "--strict")
    cut = [row for row in sparse if row[0] == WEEKS[3] or row[1] == "P0"]
    assert "lacks 9 of the 20 values" in hub.refuses(cut, "2024-12-27")


@pytest.mark.parametrize(
    ("later", "said"),
    [
        (release(3), "has values up to 2024-12-14, against 2024-12-21"),
        (release(4)[4:], "lacks 1 of the 3 series"),
        (scaled(release(4), 100), "factor"),
    ],
)
def test_a_release_out_of_order_is_held_against_its_successor(hub, later, said):
    hub.add(later, "2024-12-26")
    message = hub.refuses(release(4), "2024-12-25", "--strict")
    assert said in message and "for 2024-12-26" in message
    hub.add(release(4), "2024-12-25")


def test_a_correction_reaches_the_versions_that_were_completed_from_it(make_hub):
    hub = make_hub(definitions="sources: {full: {}, recent: {kind: window}}")
    hub.add(release(2), "2024-12-11", "--source=full")
    for week, as_of in [(2, "2024-12-18"), (3, "2024-12-25")]:
        hub.add([row for row in release() if row[0] == WEEKS[week]], as_of, "--source=recent")
    hub.add(release(5, add=5), "2025-01-01", "--source=full")
    said = hub.add(release(2, add=1), "2024-12-11", "--source=full", "--replace").stderr
    assert "carried into the later versions of 2024-12-18, 2024-12-25 too" in said
    windows = [row for row in release() if row[0] >= WEEKS[2]]
    assert hub.known("--as-of=2024-12-25") == sorted(release(2, add=1) + windows)
    assert hub.known() == sorted(release(5, add=5))


def test_a_correction_of_snapshots_alone_names_no_version(hub):
    hub.add(release(3), "2024-12-18")
    hub.add(release(4))
    hub.add(release(3, add=1), "2024-12-18", "--replace", "--strict")


@pytest.fixture
def archive(hub):
    contents = [
        as_csv(release(2)),
        HEADER + "\n",
        as_csv(release(1)),
        as_csv([*release(3), [WEEKS[0], "99", "cases", 1]]),
        as_csv([[*row[:3], "x"] for row in release(3)]),
        as_csv(release(3, add=1)),
    ]
    names = [f"{day}.csv" for day in days("2024-12-13", len(contents), 1)]
    return ["--as-of=filename", "--from", *map(hub.write, names, contents)]


CAUSES = ["no rows", "up to 2024-11-30", 'location is "99"', "not a number"]


def test_a_backfill_reports_every_bad_release(hub, archive):
    said = hub.fails("update", *archive)
    assert all(cause in said for cause in CAUSES) and "Refused 4 of 6 releases" in said


@pytest.mark.parametrize("flags", [[], ["--strict"]])
def test_skip_refused_loads_the_sound_releases_and_lists_the_others(hub, archive, flags):
    for written in (True, False):
        done = hub.run("update", "--skip-refused", "--format=json", *flags, *archive)
        summary = json.loads(done.stdout)
        assert pick(summary["skipped"], "as_of") == days("2024-12-14", 4, 1)
        assert all(c in row["cause"] for c, row in zip(CAUSES, summary["skipped"], strict=True))
        assert (len(summary["warnings"]), summary["written"]) == (4, written)
    assert pick(hub.table("versions"), "as_of") == ["2024-12-13", "2024-12-18"]
    assert hub.known() == sorted(release(3, add=1))


def test_skipping_everything_is_a_failure(hub):
    assert "no rows" in hub.refuses(HEADER + "\n", "2024-12-25", "--skip-refused")


def test_a_check_that_warns_skips_its_own_release_under_strict(hub):
    files = [
        hub.write("2024-12-18.csv", as_csv(release(3))),
        hub.write("2024-12-24.csv", as_csv(release(4)[1:])),
        hub.write("2024-12-25.csv", as_csv(release(4))),
    ]
    done = hub.run("ingest", "--strict", "--skip-refused", "--as-of=filename", "--from", *files)
    assert "versions_complete" in done.stderr
    assert pick(hub.table("versions"), "as_of") == ["2024-12-18", "2024-12-25"]


def test_the_rest_of_a_days_files_is_skipped_with_one_that_cannot_be_read(hub):
    files = [
        hub.write("a_2024-12-18.csv", as_csv(release(3)[:3])),
        hub.write("b_2024-12-18.csv", "<html>"),
        hub.write("a_2024-12-25.csv", as_csv(release(4))),
    ]
    done = hub.run("update", "--skip-refused", "--as-of=filename", "--from", *files)
    assert "may be incomplete without" in done.stderr
    assert pick(hub.table("versions"), "as_of") == ["2024-12-25"]


def test_skipped_changes_are_said_to_be_missing_from_later_versions(make_hub):
    hub = make_hub(definitions="sources: {s: {kind: changes}}")
    files = [hub.write("2024-12-18.csv", ""), hub.write("2024-12-25.csv", as_csv(release()))]
    done = hub.run("update", "--skip-refused", "--as-of=filename", "--from", *files)
    assert "completed without it" in done.stderr


def test_an_unversioned_hub_takes_a_growing_history_but_never_goes_back(make_hub):
    hub = make_hub(target_data=config(versioned=False))
    names = [f"{day}.csv" for day in days("2024-12-11", 3)]
    files = [hub.write(name, as_csv(release(i + 2, add=i))) for i, name in enumerate(names)]
    for count in (2, 3, 3):
        hub.run("update", "--strict", "--as-of=filename", "--from", *files[:count])
    assert hub.known() == sorted(release(4, add=2))
    assert "--force" in hub.fails("update", "--as-of=filename", "--from", *files[:2])


def test_zeros_do_not_hide_a_release_that_is_half_done(make_hub):
    hub = make_hub(task("cases", location=PLACES), definitions="sources: {s: {fill_zeros: true}}")
    assert "9 of 10 series" in hub.refuses(ten(4, late=9), "2024-12-25", "--strict")
    sparse = [row for row in ten(4, late=9) if row[0] != WEEKS[1] or row[1] == PLACES[-1]]
    hub.add(sparse, "2024-12-25", "--strict")


def test_files_that_date_themselves_are_skipped_together_too(hub):
    def dated(name, rows, as_of):
        return hub.write(name, as_csv([[*row, as_of] for row in rows], HEADER + ",as_of"))

    files = [
        dated("a.csv", release(3)[:3], "2024-12-18"),
        dated("b.csv", [[WEEKS[0], "25", "cases", "x"]], "2024-12-18"),
        dated("c.csv", release(4), "2024-12-25"),
    ]
    hub.run("update", "--skip-refused", "--from", *files)
    assert pick(hub.table("versions"), "as_of") == ["2024-12-25"]


def test_a_correction_reaches_a_later_version_whose_own_correction_is_skipped(make_hub):
    hub = make_hub(definitions="sources: {s: {kind: window}}")
    hub.add(release(3), "2024-12-18")
    hub.add([row for row in release(4) if row[0] == WEEKS[3]])
    files = [
        hub.write("2024-12-18.csv", as_csv(release(3, add=1))),
        hub.write("2024-12-25.csv", as_csv(release(4)[3:4])),
    ]
    done = hub.run("ingest", "--replace", "--skip-refused", "--as-of=filename", "--from", *files)
    assert "Skipped this release of 2024-12-25" in done.stderr
    assert hub.known() == sorted(release(3, add=1) + [r for r in release(4) if r[0] == WEEKS[3]])


def test_an_unversioned_hub_never_passes_over_revisions_that_no_later_window_has(make_hub):
    hub = make_hub(target_data=config(versioned=False), definitions="sources: {s: {kind: window}}")
    hub.add(release(4))
    files = [
        hub.write("2024-12-26.csv", as_csv(release(4, add=1)[:8])),
        hub.write("2025-01-01.csv", as_csv([row for row in release(5) if row[0] >= WEEKS[3]])),
    ]
    assert "lacks 1 of the 3 series" in hub.fails("update", "--as-of=filename", "--from", *files)


def test_an_unversioned_hub_notices_an_old_file_that_it_has_already(make_hub):
    hub = make_hub(target_data=config(versioned=False))
    hub.add(release())
    assert "may be stale" in hub.refuses(release(), "2025-02-12", "--strict")


def test_a_mistyped_year_does_not_hold_up_later_releases(hub):
    hub.add([*release(3), ["2025-12-13", "01", "cases", 1]], "2024-12-18")
    hub.add(release(4))
    assert hub.known() == sorted(release(4))


def test_changes_in_a_new_unit_warn_but_a_few_corrections_do_not(make_hub):
    hub = make_hub(task("cases", location=PLACES), definitions="sources: {s: {kind: changes}}")
    hub.add(ten(4))
    changes = [row for row in scaled(ten(4), 100) if row[0] == WEEKS[3]]
    assert "10 of the 10 values" in hub.refuses(changes, "2024-12-26", "--strict")
    hub.add(changes[:3], "2024-12-26", "--strict")


def test_declared_partial_periods_are_no_sign_of_a_wrong_as_of(hub):
    assert "holds dates after" in hub.add(release(), "2024-12-18", "--dry-run").stderr
    hub.define("partial_periods: keep")
    assert "warning" not in hub.add(release(), "2024-12-18", "--strict").stderr
