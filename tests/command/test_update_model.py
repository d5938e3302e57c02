"""Random runs of releases against a naive model, which remembers who delivered each row, and when.

Values are drawn from three, so that a delivery often equals the copy that it takes the place of.
"""

import os
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import pytest
from hubs import HEADER, LOG, as_csv, config, days, pick, task

# More seeds: MODEL_SEEDS=1000 pytest tests/command/test_update_model.py
SEEDS = range(int(os.environ.get("MODEL_SEEDS", "30")))
DATES = days("2024-11-30", 7)
DAYS = days("2024-12-11", 5)
LAYOUTS = [
    ["--layout=csv"],
    ["--layout=parquet"],
    ["--layout=partitioned"],
    ["--partition-by=location"],
]


class Known(NamedTuple):
    value: int | None
    delivered: str


@dataclass
class Source:
    name: str
    kind: str
    has_total: bool
    declares_cover: bool
    is_only_source: bool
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
        """Half of them repeat the one before, and many end with a week that is not over."""
        earlier = [one for one in self.releases if one < day]
        if earlier and places is None and draw.random() < 0.5:
            return self.releases[max(earlier)]
        dates = DATES[: DAYS.index(day) + draw.choice([2, 3])]
        places = places or [p for p in self.places if draw.random() < 0.75] or self.places
        if self.kind == "window":
            dates = dates[draw.randrange(len(dates)) :]
        gaps = 0.6 if self.kind == "changes" else 0.15
        return {
            place: {
                date: None if date < dates[-1] and draw.random() < 0.1 else draw.choice([1, 2, 3])
                for date in dates
                if date == dates[-1] or draw.random() > gaps
            }
            for place in places
        }

    def delivery(self, day):
        """The release with its total, which needs each level that the source is known to have."""
        release = self.releases[day]
        if not self.has_total:
            return release
        levels = {place for one in self.releases if one <= day for place in self.releases[one]}
        total = {}
        for date in {date for values in release.values() for date in values}:
            parts = [
                release.get(place, {}).get(date)
                for place in (self.places if self.declares_cover else levels)
            ]
            total[date] = None if None in parts else sum(parts)
        return release | {f"{self.name}_all": total}

    def known_on(self, day, keeps_lapsed=True):
        known = {}
        for released in sorted(one for one in self.releases if one <= day):
            drops_absent = self.declares_cover or (self.is_only_source and not keeps_lapsed)
            if self.kind == "snapshot" and drops_absent:
                known = {}
            for place, values in self.delivery(released).items():
                start = {"snapshot": "", "window": min(values), "changes": "9999"}[self.kind]
                kept = {date: v for date, v in known.get(place, {}).items() if date < start}
                known[place] = kept | {date: Known(v, released) for date, v in values.items()}
        return known


def draw_sources(draw):
    names = "abc"[: draw.choice([1, 2, 2, 3])]
    sources = []
    for name in names:
        kind = draw.choice(["snapshot", "snapshot", "window", "changes"])
        has_total = kind != "changes" and draw.random() < 0.4
        source = Source(name, kind, has_total, draw.random() < 0.5, len(names) == 1)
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


def cells(sources, day, keeps_lapsed):
    return [
        (place, date, known)
        for source in sources
        for place, values in source.known_on(day, keeps_lapsed).items()
        for date, known in values.items()
    ]


def rows_on(sources, day, keeps_lapsed=False):
    return sorted(
        (place, date, "NA" if known.value is None else str(known.value))
        for place, date, known in cells(sources, day, keeps_lapsed)
    )


def truth_on(sources, day, keeps_lapsed):
    """A week counts once it has been delivered after its end."""
    return sorted(
        (place, date, str(known.value))
        for place, date, known in cells(sources, day, keeps_lapsed)
        if known.value is not None and known.delivered >= date
    )


class Run:
    def __init__(self, make_hub, seed, versioned):
        self.draw = random.Random(seed)
        self.sources = draw_sources(self.draw)
        places = [p for s in self.sources for p in s.places + [f"{s.name}_all"] * s.has_total]
        # A total within a declared cover needs every listed place.
        spare = [f"{s.name}_spare" for s in self.sources if not s.has_total]
        ids = {"location": places + spare, "target_end_date": DATES}
        self.hub = make_hub(
            task("cases", **ids),
            task("deaths", **ids),
            target_data=config(versioned=versioned),
            definitions="partial_periods: omit\nsources:\n"
            + "".join(s.definition() for s in self.sources),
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
        arguments = ["--source", source.name, "--as-of=filename", "--force", *flags]
        self.hub.run("ingest", *arguments, "--from", *files)

    def load_together(self, day):
        for source in self.sources:
            self.hub.write(f"{source.name}.csv", as_text(source.releases[day]))
        self.hub.run("ingest", "--as-of", day, "--force")

    def load_in_order(self):
        for day in DAYS:
            for source in self.sources:
                if day in source.releases:
                    self.load(source, [day])

    def load_in_random_order(self, together=True):
        left = {s.name: self.draw.sample(list(s.releases), len(s.releases)) for s in self.sources}
        while waiting := [source for source in self.sources if left[source.name]]:
            shared_days = sorted(set.intersection(*map(set, left.values())))
            if together and shared_days and self.draw.random() < 0.5:
                self.load_together(shared_days[0])
                for queue in left.values():
                    queue.remove(shared_days[0])
                continue
            source = self.draw.choice(waiting)
            count = self.draw.choice([1, 1, 2])
            self.load(source, left[source.name][:count])
            del left[source.name][:count]

    def correct_one(self):
        source = self.draw.choice(self.sources)
        day = self.draw.choice(list(source.releases))
        # A correction cannot take back that a total has had a level, nor reach outside its cover.
        is_free = source.declares_cover or (source.is_only_source and not source.has_total)
        places = None if is_free else list(source.releases[day])
        before = rows_on(self.sources, day)
        source.releases[day] = source.draw_release(self.draw, day, places)
        if rows_on(self.sources, day) != before:
            file = self.hub.write("fixed.csv", as_text(source.releases[day]))
            arguments = ["--source", source.name, "--as-of", day, "--force", "--from", file]
            assert "--replace" in self.hub.fails("ingest", *arguments)
        self.load(source, [day], "--replace")

    def amend(self, *flags, **where):
        """Totals that cannot follow are named, and their releases are then loaded again."""
        conditions = [f"--where={column}={value}" for column, value in where.items()]
        done = self.hub.run("amend", "--where=target=cases", *conditions, *flags)
        if "do not follow it" in done.stderr:
            for source in self.sources:
                for day in sorted(source.releases) if source.has_total else []:
                    self.load(source, [day], "--replace")

    def amend_one(self):
        """The hub must come to be as if the releases had been so from the start."""
        source = self.draw.choice(self.sources)
        releases, own = source.releases, f"--source={source.name}"
        day = self.draw.choice(list(releases))
        place = self.draw.choice(list(releases[day]))
        date = self.draw.choice(list(releases[day][place]))
        free_days = [one for one in DAYS if one not in releases]
        kind = self.draw.randrange(2 if source.has_total else 6)
        if kind == 0 and len(releases) > 1:
            del releases[day]
            self.amend(own, "--remove", as_of=day)
        elif kind == 1:
            true_day = self.draw.choice(free_days)
            releases[true_day] = releases.pop(day)
            self.amend(own, f"--set=as_of={true_day}", as_of=day)
        elif kind == 2 and len(releases[day]) > 1:
            releases[day] = {p: values for p, values in releases[day].items() if p != place}
            self.amend("--remove", as_of=day, location=place)
        elif kind == 3 and len(releases[day][place]) > 1:
            left = {d: value for d, value in releases[day][place].items() if d != date}
            releases[day] = releases[day] | {place: left}
            self.amend("--remove", as_of=day, location=place, target_end_date=date)
        elif kind == 4 and all(set(release) != {place} for release in releases.values()):
            for one, release in releases.items():
                releases[one] = {p: values for p, values in release.items() if p != place}
            self.amend("--remove", location=place)
        elif kind == 5:
            # In one release or in all, and so maybe into a series that others have.
            new = self.draw.choice([*source.places, f"{source.name}_spare"])
            where = self.draw.choice([{}, {"as_of": day}])
            changed = [one for one in ([day] if where else releases) if place in releases[one]]
            if any(new in releases[one] for one in changed):
                return
            for one in changed:
                releases[one] = {new if p == place else p: v for p, v in releases[one].items()}
            self.amend(f"--set=location={new}", location=place, **where)

    def rerun_one(self):
        source = self.draw.choice(self.sources)
        before = self.hub.snapshot()
        self.load(source, self.draw.sample(list(source.releases), 2))
        assert self.hub.snapshot() == before

    def cases(self, command, column, *flags):
        rows = [row for row in self.hub.table(command, *flags) if row["target"] == "cases"]
        return sorted(pick(rows, "location", "target_end_date", column))

    def check_versions(self):
        released = sorted({day for source in self.sources for day in source.releases})
        expected = [(day, "cases", *row) for day in released for row in rows_on(self.sources, day)]
        expected += [(DAYS[1], "deaths", place, date, "7") for date, place, *_ in self.deaths]
        table = self.hub.table("get", "--all-versions")
        stored = pick(table, "as_of", "target", "location", "target_end_date", "observation")
        assert (stored if self.is_csv else sorted(stored)) == sorted(expected)

        for row in self.hub.table("versions", "--where=target=cases"):
            named = zip(row["source"].split("; "), row["delivered"].split("; "), strict=True)
            assert {day for day in named if day[1] == row["as_of"]} == {
                (s.name, row["as_of"]) for s in self.sources if row["as_of"] in s.releases
            }
        for day in (self.draw.choice(released), DAYS[-1]):
            flag = f"--as-of={day}"
            assert self.cases("get", "observation", flag) == rows_on(self.sources, day, True)
            assert self.cases("oracle", "oracle_value", flag) == truth_on(self.sources, day, True)
        assert "delivery_log" not in self.hub.checks()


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


@pytest.mark.parametrize("seed", SEEDS)
def test_an_amended_hub_is_that_of_the_amended_releases(make_hub, seed):
    run = Run(make_hub, seed, versioned=True)
    run.load_in_random_order()
    for _ in range(3):
        run.amend_one()
        run.check_versions()


@pytest.mark.parametrize("seed", SEEDS)
def test_adding_a_release_and_removing_it_changes_no_dataset(make_hub, seed):
    run = Run(make_hub, seed, versioned=True)
    run.load_in_order()
    run.hub.run("oracle", "--force")

    def datasets():
        if run.is_csv:
            return run.hub.datasets()
        flags = ("--all-versions", "--dataset=oracle-output")
        return [sorted(tuple(row.values()) for row in run.hub.table("get", f)) for f in flags]

    before, entries = datasets(), run.hub.entries()
    source = run.draw.choice(run.sources)
    day = run.draw.choice([one for one in DAYS if one not in source.releases])
    source.releases[day] = source.draw_release(run.draw, day)
    run.load(source, [day])
    run.hub.run("oracle", "--force")
    del source.releases[day]
    run.amend("--remove", f"--source={source.name}", as_of=day)
    if source.has_total:
        run.hub.run("oracle", "--force")
    assert datasets() == before
    assert [line for line in run.hub.entries() if line["type"] != "amendment"] == entries


@pytest.mark.parametrize("seed", SEEDS)
def test_any_order_gives_the_same_log(make_hub, seed):
    shuffled, ordered = (Run(make_hub, seed, versioned=True) for _ in range(2))
    shuffled.load_in_random_order(together=False)
    ordered.load_in_order()
    assert shuffled.hub.read(LOG) == ordered.hub.read(LOG)


@pytest.mark.parametrize("seed", SEEDS)
def test_without_its_log_a_hub_scores_nothing_wrong_and_learns_it_again(make_hub, seed):
    run = Run(make_hub, seed, versioned=True)
    for source in run.sources:
        # Only the log knows whose a level was that no stored total has included.
        if source.has_total and not source.declares_cover and not source.is_only_source:
            source.releases = {
                day: source.draw_release(run.draw, day, source.places) for day in source.releases
            }
    run.load_in_order()
    datasets = run.hub.datasets()
    run.hub.forget()
    run.rerun_one()
    # Withdrawn series are back, and some finished weeks may be in doubt.
    held = {place for place, *_ in rows_on(run.sources, DAYS[-1], True)}
    truth = {row for row in run.cases("oracle", "oracle_value") if row[0] in held}
    assert truth <= set(truth_on(run.sources, DAYS[-1], True))

    for source in run.draw.sample(run.sources, len(run.sources)):
        run.load(source, list(source.releases), "--replace")
    assert run.hub.datasets() == datasets
    assert run.cases("get", "observation") == rows_on(run.sources, DAYS[-1], True)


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
    cases = [(date, place, "cases", v) for place, date, v in rows_on(run.sources, DAYS[-1])]
    assert sorted(stored) == sorted(cases + [(*row[:3], "7") for row in run.deaths])
    assert run.cases("oracle", "oracle_value") == truth_on(run.sources, DAYS[-1], False)
    assert "delivery_log" not in run.hub.checks()
