"""Synthetic hubs, and a way to run the command on them."""

import csv
import io
import json
import os
import pty
import subprocess
from datetime import date, timedelta
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMMAND = os.environ.get("HUBTARGET", str(ROOT / ".venv/bin/hubtarget"))
SANITIZED = "sanitize" in COMMAND
COMMANDS = [
    *("update", "ingest", "amend", "oracle", "validate", "init", "convert", "get", "versions"),
    *("diff", "revisions", "targets", "explain", "join", "score", "report", "dashboard"),
]
LAYOUTS = ["csv", "parquet", "partitioned"]
LOCATIONS = ["01", "25", "US"]
LOG = "target-data/deliveries.jsonl"
HEADER = "target_end_date,location,target,observation"


def days(first, count, step=7):
    return [str(date.fromisoformat(first) + timedelta(days=step * i)) for i in range(count)]


WEEKS = days("2024-11-30", 6)


def task(target, outputs=None, kind="continuous", unit="week", step_ahead=True, value=None, **ids):
    """A model task. `outputs` maps output types to their levels; a task ID of `...` is left out."""
    ids = {
        "reference_date": WEEKS[:4],
        "target": [target],
        "horizon": [0, 1],
        "location": LOCATIONS,
        "target_end_date": WEEKS[:5],
    } | ids
    value = value or {"type": "double", "minimum": 0}
    outputs = outputs or {"quantile": [0.25, 0.5, 0.75]}
    return {
        "task_ids": {
            name: {"required": None, "optional": values}
            for name, values in ids.items()
            if values is not ...
        },
        "output_type": {
            name: {"value": value}
            | (
                {"output_type_id_params": levels}
                if name == "sample"
                else {"output_type_id": {"required": levels}}
            )
            for name, levels in outputs.items()
        },
        "target_metadata": [
            {
                "target_id": target,
                "target_name": target,
                "target_units": "count",
                "target_keys": {"target": target},
                "target_type": kind,
                "is_step_ahead": step_ahead,
                "time_unit": unit,
            }
        ],
    }


def seasonal(target, outputs=None, kind="continuous", **ids):
    return task(target, outputs, kind, step_ahead=False, horizon=None, target_end_date=None, **ids)


def round_of(*tasks, variable="reference_date"):
    return {
        "round_id_from_variable": True,
        "round_id": variable,
        "model_tasks": list(tasks),
        "submissions_due": {"relative_to": variable, "start": -6, "end": -3},
    }


def config(
    unit=("target_end_date", "location", "target"),
    date_col="target_end_date",
    versioned=True,
    oracle=None,
    extras=None,
):
    return {
        "schema_version": "https://example.org/v6.0.0/target-data-schema.json",
        "observable_unit": list(unit),
        "date_col": date_col,
        "versioned": versioned,
        "time-series": {"non_task_id_schema": extras or {}},
        "oracle-output": {"has_output_type_ids": True, "versioned": False} | (oracle or {}),
    }


def as_csv(rows, header=HEADER, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in [header.split(","), *rows])


def release(weeks=4, add=0, target="cases", locations=LOCATIONS):
    """Location i has 10 * (i + 1) in its first week, and one more each week."""
    return [
        [week, location, target, 10 * (i + 1) + w + add]
        for i, location in enumerate(locations)
        for w, week in enumerate(WEEKS[:weeks])
    ]


def run(*arguments, status=0, **options):
    done = subprocess.run(
        [COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        errors="replace",
        timeout=120,
        **({"input": ""} | options),
    )
    assert done.returncode == status, done.stderr + done.stdout
    return done


def call(*command, **options):
    """The output of any other program, which must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def on_terminal(*arguments, typed="", **environment):
    """Everything that the command prints on a terminal."""
    ours, theirs = pty.openpty()
    env = (
        {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
        | {"TERM": "xterm"}
        | environment
    )
    with subprocess.Popen(
        [COMMAND, *map(str, arguments)], stdin=theirs, stdout=theirs, stderr=theirs, env=env
    ):
        os.close(theirs)
        os.write(ours, typed.encode())
        printed = b""
        try:
            while block := os.read(ours, 65536):
                printed += block
        except OSError:
            os.close(ours)
    return printed.decode()


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def pick(rows, *columns):
    """The named columns of each row, or the cells of one."""
    return [tuple(row[c] for c in columns) if len(columns) > 1 else row[columns[0]] for row in rows]


class Hub:
    def __init__(self, path, *tasks, rounds=None, target_data=..., definitions=None):
        self.path = path
        self.write(
            "hub-config/tasks.json",
            json.dumps({"rounds": rounds or [round_of(*(tasks or [task("cases")]))]}, indent=1),
        )
        if target_data is not None:
            self.configure(config() if target_data is ... else target_data)
        if definitions is not None:
            self.define(definitions)

    def write(self, name, content):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def read(self, name):
        return (self.path / name).read_bytes().decode()

    def configure(self, target_data):
        self.write("hub-config/target-data.json", json.dumps(target_data, indent=1))

    def define(self, text):
        self.write("hub-config/target-definitions.yml", "version: 1\n" + text)

    def run(self, command, *arguments, **options):
        return run(command, self.path, *arguments, **options)

    def fails(self, command, *arguments, status=1, **options):
        """The message of a command that must fail and change nothing."""
        before = self.snapshot()
        done = self.run(command, *arguments, status=status, **options)
        assert self.snapshot() == before
        return done.stderr

    def table(self, command, *arguments):
        return rows_of(self.run(command, *arguments, "-o", "-").stdout)

    def source(self, content):
        return self.write("release.csv", as_csv(content) if isinstance(content, list) else content)

    def add(self, content, as_of="2024-12-25", *flags, command="update"):
        return self.run(command, "--as-of", as_of, *flags, "--from", self.source(content))

    def refuses(self, content, as_of="2024-12-25", *flags, status=1):
        return self.fails(
            "update", "--as-of", as_of, *flags, "--from", self.source(content), status=status
        )

    def known(self, *flags):
        """What `get` gives, as sorted rows like those of `release`."""
        rows = pick(self.table("get", *flags), *HEADER.split(","))
        return sorted([*row[:3], None if row[3] == "NA" else float(row[3])] for row in rows)

    def checks(self, *flags, status=0):
        """The checks that warn or fail, by name."""
        result = json.loads(self.run("validate", "--format", "json", *flags, status=status).stdout)
        assert result["ok"] == (status == 0)
        return {
            check["name"]: check
            for check in result["checks"]
            if check["status"] in ("warn", "fail")
        }

    def entries(self):
        """The deliveries in the log."""
        return [json.loads(line) for line in self.read(LOG).splitlines()[1:]]

    def forget(self):
        """Leaves the hub as a script, or a release from before the log, would have written it."""
        (self.path / LOG).unlink()
        return self

    def datasets(self):
        return {name: content for name, content in self.snapshot().items() if name != LOG}

    def snapshot(self):
        files = (path for path in (self.path / "target-data").rglob("*") if path.is_file())
        return {str(path.relative_to(self.path)): path.read_bytes() for path in files}
