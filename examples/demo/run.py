"""Takes the synthetic hub through its weekly releases, in a scratch folder, and shows the result."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from make_hub import make_hub

MARKER = ".demo"


def main(folder: Path) -> None:
    if (folder / MARKER).exists():
        shutil.rmtree(folder)
    releases = [str(path.relative_to(folder)) for path in make_hub(folder)]
    (folder / MARKER).touch()

    def show(title: str, *arguments: str) -> None:
        shown = shlex.join(
            arguments if len(arguments) < 10 else (*arguments[:5], "...", arguments[-1])
        )
        print(f"\n# {title}\n$ hubtarget {shown}", flush=True)
        subprocess.run(["hubtarget", *arguments], cwd=folder, check=True)

    # The last release is left for the reader of the README.
    show("Load the past releases", "update", "--as-of", "filename", "--from", *releases[:-3])
    for release in releases[-3:-1]:
        show("A weekly update", "update", "--as-of", "filename", "--from", release)
    show("Validate both datasets", "validate", "--strict")
    show(
        "What was known on 8 January?",
        "get",
        "--as-of=2025-01-08",
        "--where=location=25",
        "--start=2024-12-21",
        "--format=table",
    )
    show(
        "The oracle for one week and place",
        "get",
        "--dataset=oracle-output",
        "--where=location=25",
        "--where=target_end_date=2025-01-04",
        "--format=table",
    )
    show(
        "Score the median forecasts",
        "score",
        "--by=model_id",
        "--baseline=demo-baseline",
        "--where=output_type=median",
        "--format=table",
    )
    show("Make the report", "report", "--baseline=demo-baseline", "-o", "report.html")
    show("Make the dashboard's data", "dashboard", "--config=dashboard", "-o", "dashboard-data")
    print("\nIt wrote:")
    for path in [*sorted((folder / "target-data").iterdir()), folder / "report.html"]:
        print(f"  {path} ({path.stat().st_size:,} bytes)")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
