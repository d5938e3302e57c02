import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hubs import WEEKS, as_csv, config, pick, release, round_of, task


def test_types_come_from_the_config_and_na_can_be_a_location(make_hub, tmp_path):
    hub = make_hub(
        task("cases", location=["01", "NA"], value={"type": "integer"}),
        target_data=config(
            oracle={"observable_unit": ["target_end_date", "location", "target", "horizon"]}
        ),
    )
    hub.add(release(1, locations=["01", "NA"]), "2024-12-04")
    hub.run("oracle", "-o", tmp_path / "out.parquet")
    table = pq.read_table(tmp_path / "out.parquet")
    assert table.schema.types == [
        pa.date32(),
        pa.string(),
        pa.string(),
        pa.int32(),
        pa.string(),
        pa.float64(),
        pa.int32(),
    ]
    assert table["location"].to_pylist() == ["01", "01", "NA", "NA"]
    assert not hub.checks("--strict")


def test_schema_v2_with_comments_and_na_for_null(make_hub):
    old = task("cases", {"mean": ["NA"]}, horizon=["NA"])
    old["task_ids"]["location"] = {"required": ["US"], "optional": ["01", "25"]}
    old["target_metadata"][0]["target_keys"] = {"target": ["cases"]}
    hub = make_hub(
        old,
        task("deaths"),
        target_data=config(
            oracle={"observable_unit": ["target_end_date", "location", "target", "horizon"]}
        ),
    )
    hub.write(
        "hub-config/tasks.json",
        "// A comment.\n"
        + hub.read("hub-config/tasks.json").replace(
            "{", '{ /* another */ "schema_version": "x/v2.0.0/y",', 1
        ),
    )
    hub.add(release(1), "2024-12-04")
    assert pick(hub.table("oracle"), "location", "horizon", "output_type_id") == [
        ("01", "NA", "NA"),
        ("25", "NA", "NA"),
        ("US", "NA", "NA"),
    ]


def test_a_target_with_several_keys(make_hub):
    def keyed(name, outcome, measure):
        one = task(name, outcome=[outcome], measure=[measure])
        del one["task_ids"]["target"]
        one["target_metadata"][0]["target_keys"] = {"outcome": outcome, "measure": measure}
        return one

    hub = make_hub(
        keyed("inc flu", "flu", "inc"),
        keyed("double flu", "flu", "double"),
        target_data=None,
        definitions="targets: {double flu: {from: inc flu, value: 2 * observation}}",
    )
    hub.add(
        as_csv([[WEEKS[0], "01", 4]], "target_end_date,location,observation"),
        "2024-12-04",
        "--target",
        "inc flu",
    )
    assert pick(hub.table("oracle"), "outcome", "measure", "oracle_value") == [
        ("flu", "double", "8"),
        ("flu", "inc", "4"),
    ]


def test_a_hub_with_one_target_and_no_config_needs_no_target_or_type_columns(make_hub):
    only = task("cases", {"mean": None, "quantile": [0.5]})
    del only["task_ids"]["target"]
    only["target_metadata"][0]["target_keys"] = None
    hub = make_hub(only, target_data=None)
    hub.add(
        as_csv([[WEEKS[0], "01", 4, "x"]], "target_end_date,location,observation,ignored"),
        "2024-12-04",
    )
    assert (
        hub.read("target-data/oracle-output.csv")
        == "target_end_date,location,oracle_value\n2024-11-30,01,4\n"
    )
    assert (
        hub.read("target-data/time-series.csv")
        == "target_end_date,location,observation,as_of\n2024-11-30,01,4,2024-12-04\n"
    )


@pytest.mark.parametrize("time", ["date", "time"])
def test_the_earlier_form_is_read_extended_and_converted(make_hub, time):
    hub = make_hub(task("cases"), task("deaths"), target_data=None)
    hub.write(
        "target-data/time-series.csv",
        as_csv([[WEEKS[0], "01", "cases", 3]], f"{time},location,signal,observation"),
    )
    assert pick(hub.table("oracle"), "target_end_date", "target", "oracle_value") == [
        (WEEKS[0], "cases", "3")
    ]
    assert "convert" in hub.checks(status=1)["target_tbl_colnames"]["examples"][0]["detail"]
    hub.add([[WEEKS[0], "01", "deaths", 1]], "2024-12-04")
    assert hub.read("target-data/time-series.csv").startswith(
        f"{time},location,signal,observation\n"
    )
    hub.run("convert")
    assert hub.read("target-data/time-series.csv") == as_csv(
        [[WEEKS[0], "01", "cases", 3], [WEEKS[0], "01", "deaths", 1]]
    )


def test_a_legacy_signal_can_feed_a_target(make_hub):
    hub = make_hub(target_data=None, definitions="targets: {cases: {from: confirmed}}")
    hub.write(
        "target-data/time-series.csv",
        as_csv([[WEEKS[0], "01", "confirmed", 3]], "date,location,signal,observation"),
    )
    assert pick(hub.table("oracle"), "target", "oracle_value") == [("cases", "3")]


def test_ambiguous_inference_says_what_to_declare(make_hub):
    hub = make_hub(task("cases", onset_date=WEEKS), target_data=None)
    hub.write(
        "target-data/time-series.csv",
        as_csv(
            [[WEEKS[0], WEEKS[0], "01", "cases", 3]],
            "onset_date,target_end_date,location,target,observation",
        ),
    )
    assert "Declare date_col" in hub.fails("oracle")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"versoined": True}, 'Did you mean "versioned"'),
        ({"observable_unit": ["target_end_date", "as_of"]}, "never part"),
        ({"observable_unit": ["target_end_date", "locaton"]}, 'Did you mean "location"'),
        ({"date_col": "location"}, "not dates"),
        ({"versioned": "yes"}, "true or false"),
        ({"time-series": {"non_task_id_schema": {"name": "string"}}}, "not a type"),
    ],
)
def test_a_fault_in_target_data_json_is_located(hub, change, said):
    hub.configure(config() | change)
    (example,) = hub.checks(status=1)["valid_config"]["examples"]
    assert said in example["detail"]
    lines = hub.read(example["file"]).splitlines()
    assert any(
        f'"{next(iter(change))}"' in line
        for line in lines[max(example["line"] - 3, 0) : example["line"]]
    )


def test_unreadable_config_still_gives_json(hub):
    hub.write("hub-config/tasks.json", '{\n"rounds": [,]}')
    assert hub.checks(status=1)["valid_config"]["examples"][0]["line"] == 2


@pytest.mark.parametrize(
    ("text", "said", "marked"),
    [
        ("targets:\n  rate: {form: cases}", 'Did you mean "from"', "form"),
        ("targets:\n  rte: {from: cases}", 'Did you mean "rate"', "rte"),
        ("targets:\n  rate: {from: casse}", 'Did you mean "cases"', "casse"),
        (
            "targets:\n  rate: {from: cases, value: 2 * observaton}",
            'Did you mean "observation"',
            "observaton",
        ),
        (
            "targets:\n  rate: {from: cases, value: 1 + sqr(observation)}",
            'Did you mean "sqrt"',
            "sqr",
        ),
        (
            "targets:\n  rate: {from: cases, value: observation * location}",
            "is given (a number, text)",
            "*",
        ),
        (
            "targets:\n  rate: {from: cases, value: observation + }",
            "Expected a name or a value",
            " }",
        ),
        (
            "targets:\n  rate: {from: cases, value: max(observation)}",
            "Say which with `over`",
            "max",
        ),
        (
            "targets:\n  rate: {from: cases, let: {a: b, b: 1 + a}, value: a}",
            "cycle: a -> b -> a",
            "a}",
        ),
        ("targets:\n  cases: {from: rate}\n  rate: {from: cases}", "cycle", "cases}"),
        (
            "targets:\n  level: {from: cases, categories: {hihg: observation > 1}}",
            'Did you mean "high"',
            "hihg",
        ),
        (
            "targets:\n  level: {from: cases, categories: {high: observation}}",
            "true or false is needed",
            "observation",
        ),
        (
            "tables:\n  t: {key: location, rows: [{location: 01, n: 1}, {location: 1, n: 2}]}",
            "location=01 repeats",
            "location,",
        ),
        (
            "tables:\n  t: {key: location, rows: [{location: 01, size: 1}]}\n"
            "targets:\n  rate: {from: cases, value: observation / t.sise}",
            'Did you mean "size"',
            "t.sise",
        ),
        ("tables:\n  t: {key: location, file: nowhere.csv}", "no file", "nowhere"),
        (
            "seasons:\n  a: {from: 2024-01-01, to: 2024-12-31}\n  b: {from: 2024-12-31, to: 2025-12-31}",
            "overlaps",
            "b:",
        ),
        (
            "sources:\n  s: {target: cases, columns: {observaton: value}}",
            'Did you mean "observation"',
            "observaton",
        ),
        ("sources:\n  s: {target: cases}\n  s: {target: rate}", "twice", "s:"),
        (
            "checks:\n  c: {rule: 'lag(observation, 1) > 0'}",
            "only the formulas of a target",
            "'lag",
        ),
    ],
)
def test_a_mistake_in_the_definitions_has_its_line_and_a_caret(make_hub, text, said, marked):
    hub = make_hub(
        task("cases"),
        task("rate"),
        task("level", {"pmf": ["low", "high"]}, "ordinal"),
        definitions=text,
    )
    message, line, caret = hub.fails("explain").splitlines()
    assert message.startswith(f"hub-config/target-definitions.yml:{text.count(chr(10)) + 2}: ")
    assert said in message
    assert line[caret.index("^") :].startswith(marked)


def test_a_bad_cell_of_a_table_is_located_on_loading(make_hub):
    hub = make_hub(
        task("cases"),
        task("rate"),
        definitions="tables: {t: {key: location, file: t.csv}}\n"
        "targets: {rate: {from: cases, value: observation / t.n}}",
    )
    hub.write("t.csv", "location,n\n01,5\n25,many\n")
    assert hub.fails("explain").startswith('t.csv:3: n is "many"')


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2 + 3 * 4 ^ 2 / 8 - 1", 7),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("-7 % 3", 2),
        ("10 - 4 - 3", 3),
        ("round(2.5) + round(1.005, 2)", 4.01),
        ("floor(0.3 / 0.1) + ceil(1.2)", 5),
        ("max(1, 5, 3) - min(4, 2)", 3),
        ("sqrt(16) + log10(100) + log(exp(1)) + abs(-1)", 8),
        ("if(0.1 + 0.2 == 0.3, 1, 0)", 1),
        ("if(not 1 > 2 and 1 >= 1, 1, NA)", 1),
        ("if(location in ['01', 'US'], 1, 0)", 1),
        ("coalesce(NA, 1 / 0, 3)", 3),
        ("number(is_missing(log(-1)))", 1),
        ("target_end_date - date('2024-11-01')", 29),
        ("if(target_end_date >= '2024-11-30', weekday(target_end_date), 0)", 6),
        ("mmwr_week(date(2025, 12, 28)) * 100 + iso_week(date(2025, 12, 29))", 5301),
        ("mmwr_week_end(2025, 31) - date(2025, 8, 2)", 0),
        ("day(add_months(date(2024, 1, 31), 1))", 29),
        ("number(concat(substring(upper('é12'), 2, 3), pad('7', 2)))", 1207),
        ("1 / 0", None),
        ("if(true or NA > 1, 1, 0)", None),
    ],
)
def test_formulas(make_hub, formula, expected):
    hub = make_hub(
        task("cases"),
        task("x"),
        definitions=f"targets: {{x: {{from: cases, value: {json.dumps(f'0 * observation + ({formula})')}}}}}",
    )
    hub.write(
        "target-data/time-series.csv",
        as_csv(
            [[WEEKS[0], "01", "cases", 1, "2024-12-04"]],
            "target_end_date,location,target,observation,as_of",
        ),
    )
    values = [float(row["oracle_value"]) for row in hub.table("oracle") if row["target"] == "x"]
    assert values == ([] if expected is None else [pytest.approx(expected)])


def test_a_round_that_is_no_task_id(make_hub):
    named = round_of(task("cases")) | {
        "round_id_from_variable": False,
        "round_id": "round-1",
        "submissions_due": {"start": "2024-12-01", "end": "2024-12-20"},
    }
    hub = make_hub(rounds=[named])
    hub.add(release(3), "2024-12-18")
    hub.add(release(4))
    assert hub.known("--round=round-1") == sorted(release(3))


def test_text_in_a_formula_is_utf8_however_the_file_was_saved(hub):
    text = "version: 1\ntargets:\n  cases:\n    value: if(location == 'Québec', 0, observation)\n"
    hub.write("hub-config/target-definitions.yml", text.encode("cp1252"))
    assert '"Québec"' in hub.run("explain").stdout
    hub.define("""sources: {s: {filter: "place != 'a\\_b'"}}""")
    assert "target-definitions.yml:2: This is not UTF-8" in hub.fails("explain")
