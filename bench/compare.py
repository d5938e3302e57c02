"""Times hubtarget beside DuckDB, Polars and a bare Arrow read, and prints Markdown tables.

This process imports no large library, because a child's peak memory counts its parent's.
"""

import argparse
import csv
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

HERE = Path(__file__).resolve().parent
COMMAND = Path(sys.executable).parent / "hubtarget"
SCRATCH = HERE.parent / "build/bench"
OUT = SCRATCH / "out.parquet"
JOBS = ["validate", "update", "score", "oracle", "get", "revisions", "convert"]
# The peers have no counterpart of these.
OURS_ALONE = ["update", "convert"]


@dataclass
class Run:
    seconds: float
    megabytes: float
    printed: str = ""

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:,.0f} MB"


def spawn(*arguments: object, allowed: tuple[int, ...] = (0,)) -> Run:
    with (SCRATCH / "printed").open("w+") as printed, (SCRATCH / "said").open("w+") as said:
        start = time.perf_counter()
        process = subprocess.Popen(
            [str(argument) for argument in arguments], stdout=printed, stderr=said
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in allowed:
        sys.exit(f"{arguments} exited with {process.returncode}:\n{(SCRATCH / 'said').read_text()}")
    return Run(seconds, usage.ru_maxrss * 1024 / 1e6, (SCRATCH / "printed").read_text())


def median_of(runs: list[Run]) -> Run:
    return Run(
        statistics.median(run.seconds for run in runs),
        max(run.megabytes for run in runs),
        runs[-1].printed,
    )


def linked_copy(hub: Path, name: str) -> Path:
    """hubtarget replaces files and never writes into them, so links keep the original safe."""

    def link(source: str, copy: str) -> None:
        try:
            os.link(source, copy)
        except OSError:
            shutil.copy(source, copy)

    shutil.rmtree(SCRATCH / name, ignore_errors=True)
    ignored = shutil.ignore_patterns(".git", "model-output")
    shutil.copytree(hub, SCRATCH / name, copy_function=link, ignore=ignored)
    # Otherwise the job's first sync would also wait for this copy.
    os.sync()
    return SCRATCH / name


def warm(hub: Path) -> None:
    """Brings the files into the page cache, so that no tool is timed on the disk."""
    for folder in ("target-data", "model-output"):
        for path in (hub / folder).rglob("*"):
            if path.is_file():
                with path.open("rb") as file:
                    while file.read(1 << 20):
                        pass


def synthetic(shape: str) -> Path:
    hub = SCRATCH / shape
    if not (hub / "complete").exists():
        shutil.rmtree(hub, ignore_errors=True)
        spawn(sys.executable, HERE / "generate.py", shape, hub)
        spawn(
            COMMAND,
            "oracle",
            hub,
            *(
                []
                if shape == "flusight"
                else ["--layout=partitioned", "--partition-by=nowcast_date"]
                if shape == "variant"
                else ["--layout=partitioned"]
            ),
        )
        (hub / "complete").touch()
    return hub


class Subject:
    """A hub, with a past day to ask about and a release to add."""

    def __init__(self, hub: Path) -> None:
        self.hub = hub
        versions = list(csv.DictReader(spawn(COMMAND, "versions", hub).printed.splitlines()))
        self.rows = sum(int(version["rows"]) for version in versions)
        self.past = versions[len(versions) * 3 // 4]["as_of"]
        self.last = max(versions, key=lambda version: (version["as_of"], int(version["rows"])))
        self.release = SCRATCH / f"release-{hub.name}.csv"

    def write_release(self) -> None:
        """The last version of the largest target again, with every hundredth value revised."""
        spawn(
            COMMAND,
            "get",
            self.hub,
            f"--where=as_of={self.last['as_of']}",
            "-o",
            SCRATCH / "last.csv",
        )
        with (SCRATCH / "last.csv").open() as known, self.release.open("w") as release:
            rows = csv.DictReader(known)
            writer = csv.DictWriter(
                release, [c for c in rows.fieldnames or [] if c != "as_of"], extrasaction="ignore"
            )
            writer.writeheader()
            for number, row in enumerate(rows):
                if number % 100 == 0 and row["observation"] != "NA":
                    row["observation"] = str(float(row["observation"]) + 1)
                if row.get("target", self.last["target"]) == self.last["target"]:
                    writer.writerow(row)

    def ours(self, job: str) -> Run:
        if job == "update":
            day = date.fromisoformat(self.last["as_of"]) + timedelta(days=1)
            return spawn(
                COMMAND,
                job,
                linked_copy(self.hub, "updated"),
                "--as-of",
                day,
                "--from",
                self.release,
            )
        if job == "convert":
            return spawn(COMMAND, job, linked_copy(self.hub, "converted"), "--layout=parquet")
        if job == "validate":
            return spawn(COMMAND, job, self.hub, "--format=json", allowed=(0, 1))
        flags = {
            "get": ["--as-of", self.past],
            "score": [
                "--by=model_id",
                "--where=output_type=quantile",
                "--where=target=wk inc flu hosp",
            ],
        }
        hub = self.hub
        if job == "oracle":
            # Like the peers, derive it with no stored oracle to compare.
            hub = linked_copy(hub, "derived")
            for stored in (hub / "target-data").glob("oracle-output*"):
                shutil.rmtree(stored) if stored.is_dir() else stored.unlink()
        return spawn(COMMAND, job, hub, *flags.get(job, []), "-o", OUT)

    def peer(self, who: str, job: str) -> Run:
        run = spawn(sys.executable, HERE / "peer.py", who, job, self.hub, self.past, OUT)
        return Run(*json.loads(run.printed)) if who != "answer" else run

    def answer(self, who: str, job: str, run: Run) -> list[float]:
        if (who, job) != ("hubtarget", "validate"):
            return list(json.loads(self.peer("answer", job).printed))
        counts = {
            (check["name"], check["dataset"]): check["count"]
            for check in json.loads(run.printed)["checks"]
        }
        ours = [
            counts[name, "time-series"]
            for name in ("target_dataset_rows_unique", "as_of_not_before_date", "target_tbl_values")
        ]
        return [1, *ours, counts["target_dataset_rows_unique", "oracle-output"]]


def compare(subject: Subject, jobs: list[str], repeats: int, peers: list[str]) -> None:
    print(f"\n{subject.hub.name}: {subject.rows:,} rows\n")
    print(
        "| Job | hubtarget | Bare read | DuckDB | Polars | x read | x faster peer |\n|---|---|---|---|---|---|---|",
        flush=True,
    )
    for job in jobs:
        if job == "score" and not (subject.hub / "model-output").exists():
            continue
        if job == "update":
            subject.write_release()
        runs: dict[str, list[Run]] = {
            who: [] for who in ["hubtarget", "arrow", *([] if job in OURS_ALONE else peers)]
        }
        answers = {}
        # The tools take turns, so that a slow moment of the machine falls on all alike.
        for repeat in range(repeats):
            for who, own in runs.items():
                warm(subject.hub)
                own.append(subject.ours(job) if who == "hubtarget" else subject.peer(who, job))
                if repeat == 0 and who != "arrow" and len(runs) > 2:
                    answers[who] = subject.answer(who, job, own[0])
        for who, answer in answers.items():
            if not all(
                math.isclose(a, b, rel_tol=1e-9)
                for a, b in zip(answer, answers["hubtarget"], strict=True)
            ):
                sys.exit(f"{job}: {who} gives {answer}, and hubtarget {answers['hubtarget']}")
        ours, read, *others = (median_of(own) for own in runs.values())
        shown = [str(median_of(runs[who])) if who in runs else "" for who in ("duckdb", "polars")]
        against = f"{ours.seconds / min(run.seconds for run in others):.2f}" if others else ""
        print(
            f"| `{job}` | {ours} | {read.seconds:.3g} s | {' | '.join(shown)} "
            f"| {ours.seconds / read.seconds:.2f} | {against} |",
            flush=True,
        )


def dashboard(hub: Path, repeats: int) -> None:
    """Beside one `score` of the whole hub. The config files are in the hub's folder `dashboard`."""
    out = SCRATCH / "dashboard"
    build = ("dashboard", hub, "--config", hub / "dashboard", "-o", out)
    jobs = {
        "`score --by model_id`": ("score", hub, "--by=model_id", "-o", OUT),
        "`dashboard`, into a new folder": build,
        "`dashboard`, with nothing changed": build,
    }
    runs: dict[str, list[Run]] = {job: [] for job in jobs}
    for _ in range(repeats):
        shutil.rmtree(out, ignore_errors=True)
        warm(hub)
        for job, arguments in jobs.items():
            runs[job].append(spawn(COMMAND, *arguments))
    medians = [median_of(own) for own in runs.values()]
    print("\n| Job | hubtarget | x score |\n|---|---|---|")
    for job, run in zip(jobs, medians, strict=True):
        print(f"| {job} | {run} | {run.seconds / medians[0].seconds:.2f} |")


def install(hub: Path, repeats: int) -> None:
    """From no environment to a finished `validate`, with the wheel that `make wheel` left.

    pip takes the wheel's dependencies from its package index, without its cache.
    """
    wheel = next((HERE.parent / "dist").glob("*.whl"), None)
    if wheel is None:
        sys.exit("There is no wheel to install. Run `make wheel` first.")
    environment = SCRATCH / "environment"
    steps = {
        "`python -m venv`": (sys.executable, "-m", "venv", environment),
        "`pip install`": (environment / "bin/pip", "install", "--no-cache-dir", wheel),
        "`hubtarget validate`": (environment / "bin/hubtarget", "validate", hub),
    }
    times: dict[str, list[float]] = {step: [] for step in steps}
    for _ in range(repeats):
        shutil.rmtree(environment, ignore_errors=True)
        for step, arguments in steps.items():
            times[step].append(spawn(*arguments).seconds)
    times["In all"] = [sum(repeat) for repeat in zip(*times.values(), strict=True)]
    print("\n| Step | Time |\n|---|---|")
    for step, seconds in times.items():
        print(f"| {step} | {statistics.median(seconds):.3g} s |")


def scale(jobs: list[str], repeats: int) -> None:
    columns = {}
    for versions in (10, 100):
        subject = Subject(synthetic(f"county-{versions}"))
        subject.write_release()
        columns[subject.rows] = {
            job: median_of([subject.ours(job) for _ in range(repeats)])
            for job in jobs
            if job not in ("score", "convert")
        }
    (few, small), (many, large) = columns.items()
    print(
        f"\n| Job | 10 versions, {few:,} rows | 100 versions, {many:,} rows | Growth |\n|---|---|---|---|"
    )
    for job in small:
        print(
            f"| `{job}` | {small[job]} | {large[job]} | {large[job].seconds / small[job].seconds:.1f} x |"
        )


def small_hub(repeats: int) -> None:
    hub = SCRATCH / "demo"
    os.environ["PATH"] = f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"
    spawn(sys.executable, HERE.parent / "examples/demo/run.py", hub)
    subject = Subject(hub)
    subject.write_release()
    print(f"\nThe demo hub: {subject.rows:,} rows\n\n| Job | hubtarget |\n|---|---|")
    for job in ("validate", "update"):
        print(f"| `{job}` | {median_of([subject.ours(job) for _ in range(repeats * 5)])} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    everything = ["flusight", "variant", "small", "scale"]
    parser.add_argument(
        "hubs",
        nargs="*",
        default=everything,
        help=f"paths of real hubs, or synthetic ones: {', '.join(everything)}",
    )
    usual_jobs = [*JOBS, "dashboard"]
    parser.add_argument("--jobs", nargs="+", choices=[*usual_jobs, "install"], default=usual_jobs)
    parser.add_argument(
        "--peers", nargs="*", choices=["duckdb", "polars"], default=["duckdb", "polars"]
    )
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    SCRATCH.mkdir(parents=True, exist_ok=True)
    jobs = [job for job in options.jobs if job in JOBS]
    for name in options.hubs:
        if name == "scale":
            scale(jobs, options.repeats)
        elif name == "small":
            small_hub(options.repeats)
        else:
            hub = synthetic(name) if name in everything else Path(name).resolve()
            if jobs:
                compare(Subject(hub), jobs, options.repeats, options.peers)
            if "dashboard" in options.jobs and (hub / "dashboard").exists():
                dashboard(hub, options.repeats)
            if "install" in options.jobs:
                install(hub, options.repeats)


if __name__ == "__main__":
    main()
