"""The small charts of a release, in `update --report` and in the report."""

import pytest
from hubs import HEADER, WEEKS, as_csv, config, release, task

PLACES = ["01", "02", "04", "05", "06", "08"]


@pytest.fixture
def hub(make_hub):
    hub = make_hub(task("cases", location=PLACES))
    hub.add(release(4, locations=PLACES), "2024-12-25")
    return hub


@pytest.fixture
def review(page, tmp_path):
    """Runs an update with --report, and opens the page."""

    def update(hub, rows, *flags, status=0, as_of="2025-01-01"):
        path = tmp_path / "report.html"
        source = hub.source(rows)
        hub.run(
            "update", "--as-of", as_of, "--report", path, *flags, "--from", source, status=status
        )
        page.goto(path.as_uri())
        return page

    return update


def panels(page):
    """The label, level and remark of each, in order."""
    return page.eval_on_selector_all(
        ".panel",
        "all => all.map(p => [p.firstChild.textContent, p.dataset.level, p.lastChild.textContent])",
    )


def outlined(page):
    return [[label, remark] for label, level, remark in panels(page) if level]


def changed(**values):
    """The next week's release. `at04_1=5` gives location 04 a 5 in its second week; None drops it."""
    rows = release(5, locations=PLACES)
    for row in rows:
        row[3] = values.get(f"at{row[1]}_{WEEKS.index(row[0])}", row[3])
    return [row for row in rows if row[3] is not None]


ODD = changed(at08_4=None, at05_4=900, at04_1=300, at02_2=30)
RANKED = [
    ["08", "fail", f"Lacks {WEEKS[4]}"],
    ["05", "warn", f"{WEEKS[4]} steps 43 to 900"],
    ["04", "warn", f"{WEEKS[1]} revised 31 to 300"],
    ["02", "", f"{WEEKS[2]} revised 22 to 30"],
    ["01", "", f"{WEEKS[4]} steps 13 to 14"],
    ["06", "", f"{WEEKS[4]} steps 53 to 54"],
]


def test_the_most_suspicious_come_first_in_a_dry_run_and_once_stored(hub, review, open_report):
    before = hub.snapshot()
    page = review(hub, ODD, "--dry-run")
    assert panels(page) == RANKED and hub.snapshot() == before
    assert "Dry run" in page.inner_text("main")
    assert (
        page.locator(".panel >> nth=2").locator("circle.revised").text_content()
        == f"{WEEKS[1]}: 31 → 300"
    )
    hub.add(ODD, "2025-01-01")
    page.goto("about:blank")
    assert panels(open_report(hub.path, "release")) == RANKED


def test_a_refused_release_is_drawn_with_the_guards_findings(hub, review, open_report):
    cut = release(5, locations=PLACES[:4])
    page = review(hub, cut, status=1)
    lost = [[place, "fail", "series lostIs gone"] for place in PLACES[4:]]
    assert "The update was refused" in page.inner_text("main") and panels(page)[:2] == lost
    assert len(panels(page)) == 6
    hub.add(cut, "2025-01-01", "--force")
    page.goto("about:blank")
    assert panels(open_report(hub.path, "release"))[:2] == lost


def test_a_warning_marks_its_series(hub, review):
    page = review(hub, [[*row[:3], row[3] * (1 if row[1] == "01" else 100)] for row in changed()])
    assert [level for _, level, _ in panels(page)] == ["fail"] * 5 + [""]
    assert page.locator(".panel .chip").all_text_contents() == ["rescaled"] * 5


def test_a_release_that_fails_a_check_or_cannot_be_read(hub, review):
    page = review(hub, changed(at04_4=-70), "--strict", status=1)
    assert panels(page)[0] == ["04", "fail", f"observation_range{WEEKS[4]} steps 33 to -70"]
    page = review(hub, "<img src=x onerror=alert(1)>\n1\n", status=1)
    assert "The update was refused" in page.inner_text("main")
    assert panels(page) == [] and page.locator("img").count() == 0


def test_a_refused_window_has_not_lost_the_dates_before_it(hub, review):
    hub.define("sources: {recent: {kind: window}}")
    page = review(
        hub, [row for row in changed(at04_4=-70) if row[0] >= WEEKS[3]], "--strict", status=1
    )
    assert [level for _, level, _ in panels(page)] == ["fail"] + [""] * 5


def test_an_unversioned_hub_compares_with_what_was_stored(make_hub, review):
    hub = make_hub(task("cases", location=PLACES), target_data=config(versioned=False))
    first = review(hub, release(4, locations=PLACES), as_of="2024-12-25")
    assert {remark for *_, remark in panels(first)} == {"New series"}
    assert panels(review(hub, ODD)) == RANKED


def test_names_stay_text_and_a_broken_list_of_them_changes_no_verdict(hub, review):
    name = "</script><img src=x onerror=alert(1)>"
    hub.write("auxiliary-data/locations.csv", as_csv([["08", name]], "location,location_name"))
    assert panels(review(hub, ODD, "--dry-run"))[0][0] == f"{name} (08)"
    hub.write("auxiliary-data/locations.csv", 'location,location_name\n08,"x\n1,2,3,4')
    assert len(panels(review(hub, changed(), "--strict"))) == 6


def test_a_page_that_cannot_be_written_stops_the_update_first(hub, tmp_path):
    assert "no/page" in hub.refuses(
        changed(), "2025-01-01", "--report", tmp_path / "no/page", status=3
    )


def test_the_report_draws_a_faulty_version_too(hub, open_report):
    rows = [[*row, "2025-01-01"] for row in changed(at02_1="many")]
    faulty = [
        *rows,
        [WEEKS[0], "01", "cases", 99, "2025-01-01"],
        ["NA", "04", "cases", 1, "2025-01-01"],
    ]
    stored = [[*row, "2024-12-25"] for row in release(4, locations=PLACES)]
    hub.write("target-data/time-series.csv", as_csv(stored + faulty, HEADER + ",as_of"))
    blank = [["01", f"Loses {WEEKS[0]}"], ["02", f"Loses {WEEKS[1]}"]]
    assert [
        [label, remark[:16]] for label, remark in outlined(open_report(hub.path, "release"))
    ] == blank


def test_a_fault_in_an_earlier_release_of_the_run_is_shown(hub, page, tmp_path):
    files = [
        hub.write(f"r_{day}.csv", as_csv(changed(at04_1=300)))
        for day in ("2025-01-01", "2025-01-02")
    ]
    hub.run("update", "--as-of=filename", "--report", tmp_path / "report.html", "--from", *files)
    page.goto((tmp_path / "report.html").as_uri())
    assert outlined(page) == [["04", f"{WEEKS[1]} revised 31 to 300"]]


def test_a_replacement_is_drawn_over_what_it_replaces(hub, review):
    hub.add(changed(), "2025-01-01")
    page = review(hub, changed(at04_4=None), "--replace")
    assert outlined(page) == [["04", f"Loses {WEEKS[4]}"]]
    assert page.locator(".chip.fail").count() == 0


def test_a_future_date_marks_its_own_series(hub, review):
    page = review(hub, [*changed(), ["2052-01-06", "04", "cases", 34]])
    assert panels(page)[0][0] == "04" and "future date" in panels(page)[0][2]


def test_a_new_series_and_one_with_an_old_spike_are_judged_too(make_hub, review):
    hub = make_hub(task("cases", location=PLACES))
    hub.add([row for row in changed(at08_0=9000, at08_4=None) if row[1] != "01"], "2024-12-31")
    page = review(hub, changed(at08_0=9000, at08_4=900, at01_4=5000))
    assert [label for label, _ in outlined(page)] == ["01", "08"]


def test_the_report_judges_each_source_by_its_own_last_release(make_hub, open_report):
    covers = """sources: {a: {covers: 'location != "08"'}, b: {covers: 'location == "08"'}}"""
    hub = make_hub(task("cases", location=PLACES), definitions=covers)
    hub.add(release(3, locations=PLACES[:5]), "2024-12-18", "--source=a")
    odd = [row for row in changed(at04_1=300) if row[1] != "08" and row[0] < WEEKS[4]]
    hub.add(odd, "2024-12-25", "--source=a")
    hub.add(release(5, locations=["08"]), "2024-12-30", "--source=b")
    page = open_report(hub.path, "release")
    assert outlined(page) == [["04", f"{WEEKS[1]} revised 31 to 300"]] and len(panels(page)) == 6


def test_where_chooses_the_charts_and_not_the_verdict(hub, open_report):
    hub.add(ODD, "2025-01-01")
    page = open_report(hub.path, "release", "--where=location=08")
    assert panels(page) == RANKED[:1] and "no new date" not in page.inner_text("main")


def test_the_page_overwrites_no_data_and_changes_no_outcome(hub):
    for path in ("target-data/time-series.csv", "release.csv"):
        hub.refuses(changed(), "2025-01-01", "--dry-run", "--report", hub.path / path, status=2)
    assert "cannot write it" in hub.add(changed(), "2025-01-01", "--report=/dev/full").stderr
