"""A synthetic epidemic, the forms in which an agency may publish it, and what goes wrong with them.

The truth is the sums of the counts. Nothing here knows how hubtarget shapes a release.
"""

import functools
import itertools
import json
import random
from dataclasses import dataclass, replace
from datetime import date, timedelta

COUNTIES = {
    "01": ["01001", "01003", "01005"],
    "02": ["02013", "02016"],
    "25": ["25001", "25003"],
    "66": ["66010"],
}
STATES = ["01", "02", "25"]
TERRITORY = "66"
# The first Sunday, and three Wednesdays around a new year.
START = date(2024, 11, 17)
RELEASES = [date(2024, 12, 25), date(2025, 1, 1), date(2025, 1, 8)]
SATURDAYS = [START + timedelta(6 + 7 * i) for i in range(7)]
SEASON_START = date(2024, 12, 22)
AXES = {
    "places": ["states", "counties", "look-up", "copies", "means"],
    "time": ["weeks", "weekly_total", "weekly_mean", "aggregate", "mixed"],
    "counts": ["plain", "running", "each year", "each season", "no zeros", "no zeros for tasks"],
    "nation": ["absent", "delivered", "computed"],
    "territory": [False, True],
    "sources": ["one", "two", "two with covers"],
    "kind": ["snapshot", "overlapping", "adjoining", "changes"],
    "naming": ["target", "wide", "constants"],
    "dates": ["date", "mmwr week", "week start"],
    # Each of these adds a key that must change nothing.
    "filter": [False, True],
    "period": [False, True],
    "round": [False, True],
    "format": [False, True],
    "suppressed": [False, True],
    "max_loss": [False, True],
    "lifetime": [False, True],
}
CORE = list(AXES)[:7]


def between(first, last):
    return [first + timedelta(i) for i in range((last - first).days + 1)]


class Epidemic:
    """Small daily counts, so that values repeat. Some cases are reported a week late."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.counts, self.late = {}, {}
        for state, counties in COUNTIES.items():
            for county, day in itertools.product(counties, between(START, RELEASES[-1])):
                # Each state has a county with cases on every day, and others with weeks of none.
                choices = [0] * 9 + [1, 2]
                if county == counties[0]:
                    choices = [1] if state == TERRITORY else [1, 2, 2, 3, 5]
                self.counts[county, day] = draw.choice(choices)
                self.late[county, day] = draw.choice([0, 0, 0, 1]) * (state != TERRITORY)

    def count(self, county, day, released, revises):
        is_in = revises and (released - day).days > 8
        return self.counts[county, day] + is_in * self.late[county, day]


@dataclass(frozen=True)
class Row:
    day: date
    state: str
    county: str
    value: object
    age: str = "all"


class Form:
    def __init__(self, seed=0, **choices):
        self.choices = {axis: values[0] for axis, values in AXES.items()} | choices
        self.__dict__.update(self.choices)
        self.seed = seed
        self.is_running = self.counts in ("running", "each year", "each season")
        self.omits_zeros = self.counts.startswith("no zeros")
        self.has_parts = self.places in ("counties", "look-up", "means")

    @functools.cached_property
    def epidemic(self):
        return Epidemic(self.seed)

    def __repr__(self):
        return ", ".join(f"{k}={v}" for k, v in self.choices.items() if v != AXES[k][0]) or "plain"

    def is_possible(self):
        has_steps = (
            self.counts != "plain" or self.has_parts or self.time.startswith("weekly_")
        ) or self.nation == "computed"
        return not (
            (self.kind == "changes" and has_steps)
            or (self.time != "weeks" and self.dates != "date")
            or (self.places == "means" and self.omits_zeros)
            or (self.time == "mixed" and (self.period or self.nation == "computed"))
            # Zeros for all that the tasks list need to know whose those are.
            or (self.counts == "no zeros for tasks" and self.sources == "two")
        )

    def states_of(self, source):
        if source == "b":
            return STATES[2:]
        states = STATES if self.sources == "one" else STATES[:2]
        return states + [TERRITORY] * self.territory + ["US"] * (self.nation == "delivered")

    @property
    def source_names(self):
        return ["a"] if self.sources == "one" else ["a", "b"]

    def keys(self, source):
        value = "n * 7" if self.time == "weekly_mean" else "n"
        location = {
            "counties": "substring(pad(code, 5), 1, 2)",
            "look-up": "counties[code].state",
        }.get(self.places, "code")
        keys = {
            "file": f"{source}_*.csv",
            "as_of": "filename",
            "columns": {"target_end_date": "day", "location": location},
            "guards": {"stale": "off"},
            "dates": self.dates,
            "kind": "window" if self.kind in ("overlapping", "adjoining") else self.kind,
        }
        if self.naming == "wide":
            keys["wide"] = {"cases": value}
        else:
            keys["columns"]["observation"] = value
            keys[self.naming] = "cases" if self.naming == "target" else {"target": "cases"}
        if self.places != "states":
            keys["combine"] = {"copies": "agree", "means": "mean"}.get(self.places, "sum")
        if self.time.startswith("weekly_"):
            keys[self.time] = "saturday"
        if self.is_running:
            keys["cumulative"] = True if self.counts == "running" else self.counts.split()[1]
        if self.omits_zeros:
            keys["fill_zeros"] = True if self.counts == "no zeros" else "tasks"
        if self.nation == "computed" and source == "a":
            level = "US" if self.sources == "one" else {"level": "US", "sources": "all"}
            keys["totals"] = {"location": level}
        if self.territory:
            keys["unlisted"] = "drop"
        if self.sources == "two with covers":
            keys["covers"] = f'location {"!=" if source == "a" else "=="} "25"'
        neutral = {
            "filter": {"filter": 'age == "all"'},
            "period": {"period": "week" if self.time == "weeks" else "day"},
            "round": {"round": 0},
            "format": {"format": {"delimiter": ";"}},
            "suppressed": {"suppressed": ["*"]},
            "max_loss": {"max_loss": 0.9},
            "lifetime": {
                "since": str(START),
                "until": str(RELEASES[-1]),
                "accepted": {str(START): "No release is of this day"},
            },
        }
        for axis, more in neutral.items():
            keys |= more if self.choices[axis] else {}
        return keys

    def definitions(self):
        table = [{"code": c, "state": s} for s, counties in COUNTIES.items() for c in counties]
        sections = {
            "seasons": {"from": SEASON_START.strftime("%m-%d"), "to": "12-21"},
            "tables": {
                "counties": {"key": "code", "rows": [*table, {"code": "US", "state": "US"}]}
            },
            "sources": {source: self.keys(source) for source in self.source_names},
        }
        if self.time in ("aggregate", "mixed"):
            sections["aggregate"] = "sum"
        return "".join(f"{key}: {json.dumps(value)}\n" for key, value in sections.items())

    @property
    def listed(self):
        return STATES + ["US"] * (self.nation != "absent")

    def total(self, counties, days, released):
        # What is out of an adjoining window is never sent again.
        revises = self.kind != "adjoining"
        pairs = itertools.product(counties, days)
        return sum(self.epidemic.count(*pair, released, revises) for pair in pairs)

    def counties_of(self, state):
        if state != "US":
            return COUNTIES[state]
        return [c for s in STATES + [TERRITORY] * self.territory for c in COUNTIES[s]]

    def truth(self, released):
        """By state and Saturday. A running total's first week is the one before the first Sunday."""
        return {
            (state, str(end)): self.total(
                self.counties_of(state), between(end - timedelta(6), end), released
            )
            for state in self.listed
            for end in SATURDAYS
            if end < released
        }

    def is_weekly(self, state):
        return self.time == "weeks" or (self.time == "mixed" and state == "02")

    def days_counted(self, day, is_weekly):
        if not self.is_running:
            return between(day - timedelta(6 * is_weekly), day)
        start = START
        if self.counts == "each season" and day >= SEASON_START:
            start = SEASON_START
        # Weeks start again with MMWR week 1, and days with 1 January.
        new_year = date(2024, 12, 29) if is_weekly else date(2025, 1, 1)
        if self.counts == "each year" and day >= new_year:
            start = new_year
        return between(start, day)

    def all_rows(self, source, released):
        rows = []
        for state in self.states_of(source):
            is_weekly = self.is_weekly(state)
            counties = self.counties_of(state)
            parts = {state: counties}
            if self.has_parts and state != "US":
                parts = {county: [county] for county in counties}
            # Days are published up to Monday.
            for day in between(START - timedelta(self.is_running), released - timedelta(2)):
                if is_weekly and day.weekday() != 5:
                    continue
                for part, own in parts.items():
                    value = self.total(own, self.days_counted(day, is_weekly), released)
                    value *= len(parts) if self.places == "means" else 1
                    rows.append(Row(day, state, part, value))
        return rows

    def rows(self, source, released):
        """The first release has all the past."""
        rows = self.all_rows(source, released)
        if released != RELEASES[0] and self.kind == "changes":
            before = set(self.all_rows(source, released - timedelta(7)))
            rows = [row for row in rows if row not in before]
        elif released != RELEASES[0] and self.kind != "snapshot":
            length = 19 if self.kind == "overlapping" else 8
            rows = [row for row in rows if (released - row.day).days <= length]
        if self.places == "copies":
            rows += [replace(row, county="again") for row in rows]
        return [row for row in rows if row.value != 0 or not self.omits_zeros]

    def text(self, rows):
        if self.filter:
            rows = rows + [replace(row, age="old", value=1) for row in rows]
        lines = [["day", "code", "name", "age", "n"]]
        for row in rows:
            day = row.day - timedelta(6 * (self.dates == "week start"))
            if self.dates == "mmwr week":
                wednesday = row.day - timedelta(3)
                day = f"{wednesday.year}{(wednesday.timetuple().tm_yday + 6) // 7:02}"
            code = row.county if self.places in ("counties", "look-up") else row.state
            if self.places == "counties" and row.state == "US":
                code = "US000"
            lines.append([day, code, f"Place {row.county}", row.age, row.value])
        return "".join((";" if self.format else ",").join(map(str, line)) + "\n" for line in lines)


def all_forms(seed):
    """Every combination of the core axes, with the other axes drawn."""
    draw = random.Random(seed)
    for core in itertools.product(*(AXES[axis] for axis in CORE)):
        choices = dict(zip(CORE, core, strict=True))
        drawn = {axis: draw.choice(AXES[axis]) for axis in AXES if axis not in CORE}
        form = Form(draw.randrange(8), **choices, **drawn)
        if not form.is_possible():
            form = Form(draw.randrange(8), **choices, **drawn | {"dates": "date", "period": False})
        if form.is_possible():
            yield form


def pairs_in(form):
    return set(itertools.combinations(form.choices.items(), 2))


def forms_with_every_pair(seed):
    """A few forms among which each two choices meet, if they can."""
    forms = list(all_forms(seed))
    random.Random(seed).shuffle(forms)
    met, chosen = set(), []
    # The first passes look at a few forms for those that add many pairs, and the last at all.
    for least, count in [(30, 300), (15, 300), (6, 600), (3, 600), (1, None)]:
        for form in forms[:count]:
            if len(pairs_in(form) - met) >= least:
                chosen.append(form)
                met |= pairs_in(form)
    return chosen


@dataclass
class Damage:
    name: str
    rows: list
    # A warning must have one of these.
    names: tuple


def damages(form, rows):
    """What upstream does to the last release of the first source. State 02 bears most of it."""
    first_new = RELEASES[-1] - timedelta(8)
    old, new = SATURDAYS[-2:]
    county = COUNTIES["02"][0] if form.has_parts else "02"

    def of_state(row):
        return row.state == "02"

    def in_week(row, end):
        return 0 <= (end - row.day).days < 7

    def without(test):
        return [row for row in rows if not test(row)]

    def changed(test, **cells):
        return [replace(row, **cells) if test(row) else row for row in rows]

    def recoded(test, code):
        return changed(test, county=code, state=code[:2])

    def again(test, more):
        return rows + [replace(row, value=row.value + more) for row in rows if test(row)]

    def of_part(row):
        return of_state(row) and (row.county == county or not form.has_parts)

    place, total = ("02",), {}
    for row in rows:
        if row.state != "US" and row.county != "again":
            share = len(COUNTIES[row.state]) if form.places == "means" else 1
            total[row.day] = total.get(row.day, 0) + row.value // share
    yield Damage("a week twice", again(lambda row: in_week(row, new), 0), place)
    yield Damage("a week twice, revised", again(lambda row: in_week(row, new), 1), place)
    yield Damage("a renamed place", recoded(of_part, "XX000"), ("02", "XX"))
    yield Damage("a new code", [*rows, Row(new, "78", "78010", 9)], ("78",))
    yield Damage("a stray date", [*rows, Row(date(1970, 1, 3), "02", county, 1)], ("1970",))
    yield Damage("a blank code", recoded(lambda r: of_part(r) and r.day == new, ""), ("blank",))
    yield Damage("no code", recoded(lambda r: of_part(r) and r.day == new, "Other"), ("Ot",))
    yield Damage(
        "its own total", rows + [Row(d, "00", "00000", n) for d, n in total.items()], ("00",)
    )
    if form.places in ("counties", "look-up"):
        floats = [replace(r, county=f"{int(r.county)}.0") if r.state != "US" else r for r in rows]
        yield Damage("floats for codes", floats, ())
    # What these lack cannot be told from what is sound in their form: a value that has not changed,
    # or a zero on a date that no earlier release had.
    if form.kind == "changes":
        return
    if min(row.day for row in rows) < first_new:
        yield Damage("no old value", without(lambda row: of_state(row) and row.day == old), place)
        yield Damage("no old part", without(lambda row: of_part(row) and row.day == old), place)
        yield Damage("no old week", without(lambda row: in_week(row, old)), ("02", "2024-12"))
    elif form.omits_zeros:
        return
    yield Damage("no part", without(of_part), place)
    yield Damage("no state", without(of_state), place)
    if form.omits_zeros:
        return
    yield Damage("no new part", without(lambda row: of_part(row) and row.day == new), place)
    yield Damage("no day", without(lambda r: of_state(r) and r.day == new - timedelta(2)), place)
    yield Damage("no territory", without(lambda row: row.state == TERRITORY), (TERRITORY,))
