"""Random runs of releases against a naive model, which knows which source gave each row."""

import os
import random
from dataclasses import dataclass, field

import pytest
from hubs import HEADER, as_csv, config, days, pick, task

# More seeds: MODEL_SEEDS=1000 pytest tests/command/test_update_model.py
SEEDS = range(int(os.environ.get("MODEL_SEEDS", "30")))
DATES = days("2024-11-30", 6)
DAYS = days("2024-12-11", 5)
LAYOUTS = [
    ["--layout=csv"],
    ["--layout=parquet"],
    ["--layout=partitioned"],
    ["--partition-by=location"],
]


@dataclass
class Source:
    name: str
    kind: str
    has_total: bool
    # Whether what its release lacks is withdrawn: it is the only source, or declares its cover.
    speaks_for_absent: bool
    declares_cover: bool
    # By day: {location: {date: value or None}}.
    releases: dict = field(default_factory=dict)

    @property
    def places(self):
        return [f"{self.name}{i}" for i in range(3)]

    def definition(self):
        keys = f"file: {self.name}.csv, target: cases, kind: {self.kind}, max_loss: 1"
        if self.has_total:
            keys += f", totals: {{location: {self.name}_all}}"
        if self.declares_cover:
            keys += f", covers: 'starts_with(location, \"{self.name}\")'"
        return f"  {self.name}: {{{keys}}}\n"

    def draw_release(self, draw, day, places=None):
        """Each series has a new value on the newest date, so no delivery passes for a copy."""
        dates = DATES[: DAYS.index(day) + 2]
        is_first = day == min([day, *self.releases])
        if places is None:
            places = [p for p in self.places if is_first or draw.random() < 0.75] or self.places
        if self.kind == "window" and not is_first:
            dates = dates[draw.randrange(len(dates)) :]
        gaps = 0.6 if self.kind == "changes" else 0.15
        return {
            place: {
                date: None if date < dates[-1] and draw.random() < 0.1 else draw.randrange(1, 10**8)
                for date in dates
                if date == dates[-1] or draw.random() > gaps
            }
            for place in places
        }

    def with_total(self, release):
        if not self.has_total:
            return release
        total = {}
        for date in {date for values in release.values() for date in values}:
            parts = [release.get(place, {}).get(date) for place in self.places]
            total[date] = None if None in parts else sum(parts)
        return release | {f"{self.name}_all": total}

    def known_on(self, day):
        known = {}
        for released in sorted(one for one in self.releases if one <= day):
            release = self.with_total(self.releases[released])
            if self.kind == "snapshot" and self.speaks_for_absent:
                known = {}
            for place, values in release.items():
                start = {"snapshot": "", "window": min(values), "changes": "9999"}[self.kind]
                kept = {date: v for date, v in known.get(place, {}).items() if date < start}
                known[place] = kept | values
        return known


def draw_sources(draw):
    names = "abc"[: draw.choice([1, 2, 2, 3])]
    sources = []
    for name in names:
        kind = draw.choice(["snapshot", "snapshot", "window", "changes"])
        declares = draw.random() < 0.5
        has_total = kind != "changes" and draw.random() < 0.4
        source = Source(name, kind, has_total, declares or len(names) == 1, declares)
        for day in sorted(draw.sample(DAYS, draw.randint(2, 4))):
            source.releases[day] = source.draw_release(draw, day)
        sources.append(source)
    return sources


def as_text(release):
    rows = [
        [date, place, "cases", "NA" if value is None else value]
        for place, values in release.items()
        for date, value in values.items()
    ]
    return as_csv(rows)


def version_rows(sources, day):
    return sorted(
        (place, date, "NA" if value is None else str(value))
        for source in sources
        for place, values in source.known_on(day).items()
        for date, value in values.items()
    )


class Run:
    def __init__(self, make_hub, seed, versioned):
        self.draw = random.Random(seed)
        self.sources = draw_sources(self.draw)
        places = [p for s in self.sources for p in s.places + [f"{s.name}_all"] * s.has_total]
        ids = {"location": places, "target_end_date": DATES}
        self.hub = make_hub(
            task("cases", **ids),
            task("deaths", **ids),
            target_data=config(versioned=versioned),
            definitions="sources:\n" + "".join(s.definition() for s in self.sources),
        )
        # Rows of another target, which no release may touch.
        self.deaths = [[DATES[0], place, "deaths", 7] for place in places]
        self.hub.write("plain.yml", "version: 1")
        self.hub.add(
            self.deaths,
            DAYS[1],
            *LAYOUTS[seed % len(LAYOUTS)],
            f"--definitions={self.hub.path / 'plain.yml'}",
        )
        self.is_csv = seed % len(LAYOUTS) == 0

    def load(self, source, on_days, *flags):
        files = [
            self.hub.write(f"{source.name}_{day}.csv", as_text(source.releases[day]))
            for day in on_days
        ]
        self.hub.run(
            "ingest", "--source", source.name, "--as-of=filename", *flags, "--from", *files
        )

    def load_together(self, day):
        for source in self.sources:
            self.hub.write(f"{source.name}.csv", as_text(source.releases[day]))
        self.hub.run("ingest", "--as-of", day)

    def load_in_random_order(self):
        """A window, changes or a total builds on the source's earlier releases, so those come first."""
        left = {source.name: sorted(source.releases) for source in self.sources}
        for source in self.sources:
            if source.kind == "snapshot" and not source.has_total:
                self.draw.shuffle(left[source.name])
        while waiting := [source for source in self.sources if left[source.name]]:
            next_days = {queue[0] if queue else None for queue in left.values()}
            if len(next_days) == 1 and self.draw.random() < 0.7:
                self.load_together(next_days.pop())
                left = {name: queue[1:] for name, queue in left.items()}
                continue
            source = self.draw.choice(waiting)
            count = self.draw.choice([1, 1, 2])
            self.load(source, left[source.name][:count])
            del left[source.name][:count]

    def correct_one(self):
        source = self.draw.choice(self.sources)
        day = self.draw.choice(list(source.releases))
        places = None if source.speaks_for_absent else list(source.releases[day])
        source.releases[day] = source.draw_release(self.draw, day, places)
        file = self.hub.write("fixed.csv", as_text(source.releases[day]))
        said = self.hub.fails("ingest", "--source", source.name, "--as-of", day, "--from", file)
        assert "--replace" in said
        later = [one for one in source.releases if one > day and source.kind != "snapshot"]
        self.load(source, [day, *later], "--replace")

    def rerun_one(self):
        source = self.draw.choice(self.sources)
        before = self.hub.snapshot()
        self.load(source, self.draw.sample(list(source.releases), 2))
        assert self.hub.snapshot() == before

    def check_versions(self):
        released = sorted({day for source in self.sources for day in source.releases})
        expected = [
            (day, "cases", *row) for day in released for row in version_rows(self.sources, day)
        ]
        expected += [(DAYS[1], "deaths", place, date, "7") for date, place, *_ in self.deaths]
        table = self.hub.table("get", "--all-versions")
        stored = pick(table, "as_of", "target", "location", "target_end_date", "observation")
        assert (stored if self.is_csv else sorted(stored)) == sorted(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_versions_are_those_of_the_model(make_hub, seed):
    run = Run(make_hub, seed, versioned=True)
    run.load_in_random_order()
    run.check_versions()
    run.rerun_one()
    for _ in range(2):
        run.correct_one()
        run.check_versions()
    run.rerun_one()


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_an_unversioned_hub_holds_what_the_model_knows_last(make_hub, seed):
    run = Run(make_hub, seed, versioned=False)
    for source in run.draw.sample(run.sources, len(run.sources)):
        # Without versions, only a declared cover remembers which levels a total needs.
        if source.has_total and not source.declares_cover:
            source.releases = {
                day: source.draw_release(run.draw, day, source.places) for day in source.releases
            }
        run.load(source, sorted(source.releases))
        before = run.hub.snapshot()
        run.load(source, sorted(source.releases))
        assert run.hub.snapshot() == before
    stored = pick(run.hub.table("get"), *HEADER.split(","))
    cases = [(date, place, "cases", v) for place, date, v in version_rows(run.sources, DAYS[-1])]
    assert sorted(stored) == sorted(cases + [(*row[:3], "7") for row in run.deaths])
