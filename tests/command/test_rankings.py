"""Models are compared like with like, or with a warning."""

import pytest
from forecasts import forecast, submit
from hubs import WEEKS, days, on_terminal, pick, release, seasonal, task

OUTPUTS = {
    "median": None,
    "quantile": [0.05, 0.25, 0.5, 0.75, 0.95],
    "sample": {"type": "integer", "compound_taskid_set": ["reference_date", "location"]},
}


@pytest.fixture
def ranked(make_hub):
    """Location 01 has 10 and then 11 cases, and location 25 has 20 and 21."""
    hub = make_hub(task("cases", OUTPUTS))
    hub.add(release())
    return hub


def test_only_equal_vectors_are_compared(ranked):
    for model, error, horizons in [("a", 1, (0, 1)), ("b", 4, (0, 1)), ("lazy", 1, (0,))]:
        submit(
            ranked, model, *(forecast("sample", {1: 10 + h + error}, horizon=h) for h in horizons)
        )
    flags = ["--energy", "--by=model_id"]
    assert pick(ranked.table("score", *flags), "energy_score_relative_skill") == ["0.5", "2", "NA"]
    assert "vectors of lazy have other dimensions" in ranked.run("score", *flags).stderr
    assert "warning" not in ranked.run("score", *flags, "--where=horizon=0").stderr


def test_different_quantile_levels_warn_and_the_median_has_a_skill(ranked):
    submit(ranked, "a", forecast("quantile", {0.25: 8, 0.5: 11, 0.75: 15}))
    submit(ranked, "b", forecast("quantile", {"0.750": 15, 0.5: 14, 0.25: 8}))
    assert "warning" not in ranked.run("score", "--by=model_id").stderr
    skills = pick(
        ranked.table("score", "--baseline=b"),
        "ae_median_relative_skill",
        "ae_median_scaled_relative_skill",
    )
    assert skills == [("0.5", "0.25"), ("2", "1")]
    submit(ranked, "tails", forecast("quantile", {0.05: 8, 0.5: 11, 0.95: 15}))
    assert (
        "forecasts of tails have other quantile levels"
        in ranked.run("score", "--by=model_id").stderr
    )


@pytest.fixture
def uneven(ranked):
    for model, error, places in [
        ("a", 1, ("01", "25")),
        ("b", 4, ("01", "25")),
        ("few", 9, ("01",)),
    ]:
        submit(
            ranked,
            model,
            *(forecast("median", 10 * i + error, location=p) for i, p in enumerate(places, 1)),
        )
    return ranked


def test_a_group_without_the_baseline_is_named(uneven):
    assert "warning" not in uneven.run("score", "--baseline=few").stderr
    said = uneven.run("score", "--baseline=few", "--by=model_id,location").stderr
    assert "not ranked, in 1 group" in said and "location=25" in said


def test_a_model_with_too_few_tasks_is_not_ranked(uneven):
    rows = uneven.table("score", "--min-share=0.6")
    assert pick(rows, "ae_point", "ae_point_relative_skill") == [
        ("1", "0.5"),
        ("4", "2"),
        ("9", "NA"),
    ]
    assert "NA" not in pick(uneven.table("score", "--min-share=0.5"), "ae_point_relative_skill")
    assert "from 0 to 1" in uneven.fails("score", "--min-share=60", status=2)


def test_columns_of_an_outlier_list_that_match_nothing_are_named(uneven):
    vague = uneven.write("vague.csv", f"week_ending,location\n{WEEKS[3]},01\n")
    assert (
        "named week_ending, so each row covers every target_end_date"
        in uneven.run("score", "--outliers", vague).stderr
    )
    exact = uneven.write("exact.csv", f"date,location,reason\n{WEEKS[3]},01,backlog\n")
    assert "warning" not in uneven.run("score", "--outliers", exact).stderr


def test_an_omitted_category_counts_in_a_round_that_is_no_longer_listed(make_hub):
    hub = make_hub(
        task("cases"),
        task("level", {"pmf": list("abcd")}, "ordinal"),
        definitions="targets: {level: {from: cases, categories: {a: observation < 1, d: otherwise}}}",
    )
    hub.add(release())
    submit(
        hub, "m", [["2024-11-23", "level", 1, "01", WEEKS[0], "pmf", level, 0.5] for level in "ad"]
    )
    assert pick(hub.table("score"), "rps") == ["0.75"]


def test_an_omitted_week_counts_in_a_season_that_is_no_longer_listed(make_hub):
    hub = make_hub(
        task("cases"),
        seasonal("peak", {"pmf": days("2025-11-29", 4)}, "date"),
        definitions=f"""seasons: {{old: {{from: {WEEKS[0]}, to: {WEEKS[3]}}}}}
targets: {{peak: {{from: cases, over: season, value: argmax(observation)}}}}""",
    )
    hub.add(release())
    submit(hub, "m", [[WEEKS[0], "peak", "NA", "01", "NA", "pmf", WEEKS[i], 0.5] for i in (0, 3)])
    assert pick(hub.table("score"), "rps") == ["0.75"]


def test_models_that_nothing_links_to_the_baseline_have_no_scaled_skill(ranked):
    for model, place, value in [
        ("a", "01", 11),
        ("b", "01", 14),
        ("c", "25", 120),
        ("d", "25", 420),
    ]:
        submit(ranked, model, forecast("median", value, location=place))
    assert pick(ranked.table("score", "--baseline=a"), "ae_point_scaled_relative_skill") == [
        "1",
        "4",
        "NA",
        "NA",
    ]
    assert "share no forecast with the others" in ranked.run("score", "--baseline=a").stderr


def test_a_perfect_score_does_not_spoil_the_leaderboard(ranked):
    for model, value in [("awful", 500), ("good", 11), ("lucky", 10)]:
        submit(ranked, model, forecast("median", value))
    printed = on_terminal("score", ranked.path)
    assert sorted(["awful", "good", "lucky"], key=printed.index) == ["lucky", "good", "awful"]
    assert "says little" in printed


def test_an_outlier_leaves_only_its_own_dimension(ranked):
    submit(ranked, "m", forecast("sample", {1: 13}), forecast("sample", {1: 99}, horizon=1))
    outliers = ranked.write("outliers.csv", f"date\n{WEEKS[1]}\n")
    assert pick(ranked.table("score", "--energy", "--outliers", outliers), "energy_score") == ["3"]
