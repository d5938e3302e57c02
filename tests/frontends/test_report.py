"""The report, driven in headless Chromium."""

from dashboards import LEVELS, Dashboard, point
from hubs import WEEKS, as_csv, pick, release, rows_of, run, task

VIEWS = ["overview", "release", "series", "revisions", "forecasts", "definitions"]


def plotted(page, chart):
    return page.evaluate(
        "id => Object.fromEntries(document.getElementById(id).data.map(t => [t.name, [t.x, t.y]]))",
        chart,
    )


def go_to(page, view):
    page.click(f"#view-{view}")
    page.wait_for_selector(f"#view-{view}[aria-current]")


def test_the_location_and_the_slider_choose_the_plotted_values(open_report, hub):
    hub.write(
        "auxiliary-data/locations.csv", "location,location_name\n01,Alder\n25,Birch\nUS,All\n"
    )
    hub.add(release(3), "2024-12-18")
    hub.add([row for row in release(4, add=5) if row[0] != WEEKS[0]], "2024-12-25", "--force")
    page = open_report(hub.path, "series")
    page.select_option("#by-location", "Birch (25)")
    assert plotted(page, "series-chart") == {"Latest": [WEEKS[1:4], [26, 27, 28]]}
    page.press("#as_of", "ArrowLeft")
    expected = {"Latest": [WEEKS[1:4], [26, 27, 28]], "As of 2024-12-18": [WEEKS[:3], [20, 21, 22]]}
    assert plotted(page, "series-chart") == expected
    page.reload()
    assert plotted(page, "series-chart") == expected


def test_forecasts_and_the_leaderboard_are_the_librarys(open_report, demo):
    page = open_report(demo, "forecasts", "--max-rounds=1")
    where = ["--where=target=wk inc hosp", "--where=output_type=quantile"]
    rows = rows_of(
        run(
            "join",
            demo,
            *where,
            "--where=location=01",
            "--where=model_id=demo-growth",
            "--where=reference_date=2025-01-11",
        ).stdout
    )
    page.select_option("#for", "North (01)")
    medians = [float(row["value"]) for row in rows if row["output_type_id"] == "0.5"]
    assert plotted(page, "forecast-chart")["demo-growth"][1] == medians and len(medians) == 4
    scores = sorted(
        rows_of(run("score", demo, *where, "--by=model_id").stdout),
        key=lambda row: float(row["wis"]),
    )
    for _ in range(2):
        page.click("#leaderboard button:text-is('WIS')")
    assert (
        page.locator("#leaderboard td:first-child").all_inner_texts()
        == pick(scores, "model_id")[::-1]
    )
    for target, mark in [
        ("wk hosp trend", "Observed"),
        ("wk hosp rate", "Oracle"),
        ("peak hosp", "Observed"),
    ]:
        page.select_option("#target", target)
        assert mark in page.text_content("#forecast-chart")


def test_every_view_fits_a_phone_in_both_themes(open_report, demo):
    page = open_report(demo, "overview")
    page.set_viewport_size({"width": 375, "height": 700})
    backgrounds = set()
    for view in VIEWS:
        go_to(page, view)
        page.click("#theme")
        backgrounds.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert len(backgrounds) == 2


def test_the_hubs_text_stays_text(open_report, hub):
    name = "</script><img src=x onerror=alert(1)><!-- {{data}}"
    hub.write("auxiliary-data/locations.csv", as_csv([["01", name]], "location,location_name"))
    hub.add(release(3), "2024-12-18")
    hub.add(release(4, add=5), "2024-12-25")
    page = open_report(hub.path, "series")
    assert f"{name} (01)" in page.locator("#by-location option").all_inner_texts()
    go_to(page, "revisions")
    assert f"{name} (01)" in page.locator("#heat-map .ytick").all_text_contents()
    assert page.locator("img").count() == 0


def test_sections_with_no_data_say_why(open_report, hub):
    page = open_report(hub.path, "series")
    for view, reason in [
        ("release", "with versions"),
        ("series", "no time series"),
        ("revisions", "two versions"),
        ("forecasts", "model"),
    ]:
        go_to(page, view)
        assert reason in page.inner_text("main")


def test_it_opens_on_the_largest_series_and_says_when_that_was_not_yet_released(open_report, hub):
    hub.add(release(3, locations=["01"]), "2024-12-18")
    hub.add(release(4, locations=["01", "25"]), "2024-12-25")
    page = open_report(hub.path, "series")
    assert page.input_value("#by-location") == "25"
    assert "Not yet released" not in page.text_content("#series-chart")
    page.press("#as_of", "ArrowLeft")
    assert "Not yet released" in page.text_content("#series-chart")


def test_forecasts_open_on_the_total_with_the_ensemble_and_what_was_known(open_report, make_hub):
    hub = make_hub(task("cases", {"quantile": LEVELS}))
    # The total is not the largest series, as with a rate.
    hub.add(release(1, locations=["US", "01"]), "2024-12-04")
    hub.add(release(1, add=3, locations=["US", "01"]), "2024-12-05")
    hub.add(release(3, add=5, locations=["US", "01"]), "2024-12-18")
    board = Dashboard(hub)
    for model, value in [
        ("a-ensemble", 30),
        ("b-best", 17),
        ("own-baseline", 50),
        ("own-ensemble", 90),
    ]:
        board.model(
            model, point(value, 1, location="US"), point(value, 1), point(value, 1, 1, "US")
        )
    page = open_report(hub.path, "forecasts", "--max-models=2")
    assert page.input_value("#for") == "US"
    lines = plotted(page, "forecast-chart")
    assert {"own-ensemble", "a-ensemble", "b-best"} & set(lines) == {"own-ensemble", "b-best"}
    assert lines["As of 2024-12-04"] == [WEEKS[:1], [10]]
    assert lines["Observed"] == [WEEKS[:3], [15, 16, 17]]
