"""A synthetic hub with a dashboard."""

import json

import yaml
from forecasts import COLUMNS
from hubs import WEEKS, as_csv, rows_of

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
CHARTS = {
    "rounds_idx": 0,
    "reference_date_col_name": "reference_date",
    "target_date_col_name": "target_end_date",
    "horizon_col_name": "horizon",
    "initial_checked_models": ["hub-base"],
}


def schema(version):
    return f"https://example.org/inst/schema/{version}/config_schema.json"


def point(value, week=0, horizon=0, location="01", target="cases", spread=0):
    """A quantile forecast. With no spread, its WIS is its absolute error."""
    task = [WEEKS[week], target, horizon, location, WEEKS[week + horizon], "quantile"]
    return [[*task, level, value + spread * (i - 2)] for i, level in enumerate(LEVELS)]


class Dashboard:
    def __init__(self, hub):
        self.hub = hub
        self.config = hub.path.parent / "dashboard"
        self.out = hub.path.parent / "out"
        self.config.mkdir()

    def model(self, name, *forecasts, designated=True, columns=COLUMNS):
        team, model = name.split("-")
        self.hub.write(
            f"model-metadata/{name}.yml",
            f"team_abbr: {team}\nmodel_abbr: {model}\ndesignated_model: {designated}\n",
        )
        rows = [row for forecast in forecasts for row in forecast]
        for week in {row[0] for row in rows}:
            own = [row for row in rows if row[0] == week]
            self.hub.write(f"model-output/{name}/{week}-{name}.csv", as_csv(own, columns))

    def evals(self, target=None, sets=None, **rest):
        """Writes the config. A setting of `...` is left out."""
        config = {
            "schema_version": schema("v1.1.0"),
            "rounds_idx": 0,
            "targets": [{"target_id": "cases", "metrics": ["wis"]} | (target or {})],
            "eval_sets": sets or [{"eval_set_name": "all"}],
        } | rest
        config = {key: value for key, value in config.items() if value is not ...}
        (self.config / "predevals-config.yml").write_text(yaml.safe_dump(config))

    def charts(self, **settings):
        (self.config / "predtimechart-config.yml").write_text(yaml.safe_dump(CHARTS | settings))

    def build(self, *flags, **options):
        return self.hub.run("dashboard", "--config", self.config, "-o", self.out, *flags, **options)

    def fails(self, *flags, status=1):
        """The message of a run that must fail and leave the output as it was."""
        before = self.files()
        message = self.build(*flags, status=status).stderr
        assert self.files() == before
        return message

    def scores(self, folder="cases/all"):
        """The rows, with the scores as numbers, or None."""
        rows = rows_of((self.out / "predevals/scores" / folder / "scores.csv").read_text())
        keys = ("model_id", folder.split("/")[-1])
        return [
            {k: v if k in keys else None if v == "NA" else float(v) for k, v in row.items()}
            for row in rows
        ]

    def json(self, path):
        return json.loads((self.out / path).read_text())

    def chart(self, kind, week, stem="cases_01"):
        return self.json(f"ptc/{kind}/{stem}_{WEEKS[week]}.json")

    def files(self):
        """Each file's content and identity."""
        return {
            str(path.relative_to(self.out)): (
                path.read_bytes(),
                path.stat().st_ino,
                path.stat().st_mtime_ns,
            )
            for path in self.out.rglob("*")
            if path.is_file()
        }
