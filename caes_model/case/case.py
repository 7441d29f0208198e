"""A whole case: the system, its load and wind, and the rules that tie its tables together."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from caes_model.arrays import Floats, Ints
from caes_model.case.assets import Link, Source, Store
from caes_model.case.parts import MOST_MW, Bus, Line, Plant, Prices, Scenario, Unit, WindFarm
from caes_model.case.record import Name, Record, Text, about
from caes_model.errors import InputError

MOST_HOURS = 14 * 24
MOST_SIZE = 600_000
TABLES: dict[str, type[Record]] = {
    "buses": Bus,
    "lines": Line,
    "units": Unit,
    "wind_farms": WindFarm,
    "scenarios": Scenario,
    "plants": Plant,
    "sources": Source,
    "stores": Store,
    "links": Link,
}

FORMAT_VERSION = 4
# Each version only added fields that have defaults, so an older case is read as it stands.
Version = Annotated[Literal[1, 2, 3, 4], AfterValidator(lambda _: FORMAT_VERSION)]
_SERIES_RULES = Field(fail_fast=True)  # Or a million bad values would make a million errors.
Profile = Annotated[tuple[Annotated[float, Field(ge=0, le=1000)], ...], _SERIES_RULES]
Megawatts = Annotated[tuple[Annotated[float, Field(ge=-MOST_MW, le=MOST_MW)], ...], _SERIES_RULES]
SERIES = ("load_pu", "wind_profiles", "series_mw")  # The fields that run over time.


class Case(Record):
    format_version: Version = about("Version of the case format", default=FORMAT_VERSION)
    name: Name = about("Name")
    description: Text = about("Sources and assumptions", default="")
    series_folder: Text = about(
        "Where `caes year` finds the RTS-GMLC that it was imported from",
        title="Series folder",
        default="",
    )
    series_day: Text = about(
        "The day of that RTS-GMLC on which a year starts", title="Series day", default=""
    )
    load_source: Text = about(
        "Where the load came from; empty if the description says", title="Load from", default=""
    )
    wind_source: Text = about("The same, for the wind", title="Wind from", default="")
    step_minutes: int = about("Dispatch step; divides the hour", "min", default=20, ge=1, le=60)
    peak_load_mw: float = about("System load at 1 per unit", "MW", gt=0, le=MOST_MW)
    wind_penetration_percent: float = about(
        "Wind at 1 per unit, as a share of peak load", "%", default=0, ge=0, le=1000
    )
    reserve_mw: float | None = about(
        "Spinning reserve; empty for the largest unit", "MW", default=None, ge=0, le=MOST_MW
    )
    reserve_profile: Name | None = about(
        "Series of the reserve, in place of that figure", title="Reserve series", default=None
    )
    reserve_rule: Literal["capacity", "ramp"] = about(
        "Reserve rule: all the capacity that is on, or what can be reached in a step",
        title="Reserve rule",
        default="capacity",
    )
    n_minus_1: bool = about(
        "Lines keep their emergency limits after the loss of any one",
        title="N-1 security",
        default=False,
    )
    prices: Prices = about("System-wide prices", default=Prices())
    buses: tuple[Bus, ...] = about("Buses", min_length=1, max_length=2000)
    lines: tuple[Line, ...] = about("Lines and transformers", default=(), max_length=5000)
    units: tuple[Unit, ...] = about("Conventional units", default=(), max_length=2000)
    wind_farms: tuple[WindFarm, ...] = about("Wind farms", default=(), max_length=200)
    scenarios: tuple[Scenario, ...] = about(
        "Wind scenarios",
        default=(Scenario(name="forecast", probability=1),),
        min_length=1,
        max_length=100,
    )
    plants: tuple[Plant, ...] = about("CAES plants", default=(), max_length=20)
    sources: tuple[Source, ...] = about("Solar, hydro and the like", default=(), max_length=2000)
    stores: tuple[Store, ...] = about("Batteries and pumped hydro", default=(), max_length=200)
    links: tuple[Link, ...] = about("DC links", default=(), max_length=200)
    load_pu: Profile = about(
        "Load in each step; sets the horizon", "pu", title="Load", min_length=1
    )
    wind_profiles: dict[Name, Profile] = about(
        "Named wind series", "pu", title="Wind profiles", default={}
    )
    series_mw: dict[Name, Megawatts] = about(
        "Named series of load, reserve and sources", "MW", title="Series", default={}
    )

    @property
    def periods(self) -> int:
        return len(self.load_pu)

    @property
    def steps_per_hour(self) -> int:
        return 60 // self.step_minutes

    @property
    def hours(self) -> int:
        return self.periods // self.steps_per_hour

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    @property
    def step_s(self) -> float:
        return self.step_minutes * 60.0

    @property
    def required_reserve_mw(self) -> Floats:
        """By period."""
        if self.reserve_profile is not None:
            return np.array(self.series_mw[self.reserve_profile])
        largest = max((unit.p_max_mw for unit in self.units), default=0.0)
        return np.full(self.periods, largest if self.reserve_mw is None else self.reserve_mw)

    @property
    def sources_and_assumptions(self) -> str:
        """A series that was brought in is named last, since it overrules the description."""
        lines = [self.description]
        for kind, source in (("load", self.load_source), ("wind", self.wind_source)):
            if source:
                # Earlier releases wrote a peak into it, which a later change left behind.
                source = re.sub(r": it peaks at .*", ".", source)
                lines.append(f"{kind.capitalize()}: {source} {self.peak_in_words(kind)}")
        return "\n".join(filter(None, lines))

    def peak_in_words(self, kind: str) -> str:
        """Of the load or the wind, as they are solved."""
        if kind == "load":
            return f"The load peaks at {self.bus_load_mw().sum(axis=0).max():,.1f} MW."
        peaks_mw = self.wind_available_mw().sum(axis=1).max(axis=1)
        middle = len(peaks_mw) // 2
        scenario = f" in scenario {self.scenarios[middle].name}" if len(peaks_mw) > 1 else ""
        return f"The wind peaks at {peaks_mw[middle]:,.1f} MW{scenario}."

    @property
    def own_day(self) -> date | None:
        """The date of its series, if they were imported with one."""
        try:
            return date.fromisoformat(self.first_series_day or "")
        except ValueError:
            return None

    @property
    def first_series_day(self) -> str | None:
        """Version 2 kept an import's day only in its name."""
        in_name = re.fullmatch(r"RTS-GMLC (\d{4}-\d\d-\d\d)", self.name)
        return self.series_day or (in_name[1] if in_name else None)

    def column(self, table: str, field: str) -> Floats:
        """One numeric field of every row of a table; an empty limit is infinite."""
        values = (getattr(row, field) for row in getattr(self, table))
        return np.array([np.inf if value is None else value for value in values], dtype=float)

    def names(self, table: str) -> list[str]:
        return [row.name for row in getattr(self, table)]

    def units_by_kind(self) -> dict[str, list[int]]:
        """The units' positions. Cheap kinds come first, and cheap units within a kind."""
        kinds: dict[str, list[int]] = {}
        for position in np.argsort(
            self.column("units", "energy_cost_per_mwh"), kind="stable"
        ).tolist():
            kinds.setdefault(self.units[position].kind, []).append(position)
        return kinds

    def is_free_to_commit(self, unit: Unit) -> bool:
        """Whether having the unit on costs nothing, and rules nothing out."""
        costs = (
            unit.no_load_cost_per_h,
            unit.startup_cost,
            unit.shutdown_cost,
            *unit.cold_start_cost,
        )
        return not (unit.p_min_mw or any(costs) or self.prices.spinning_reserve_per_mwh)

    def bus_positions(self, table: str, field: str = "bus") -> Ints:
        position = {bus.name: index for index, bus in enumerate(self.buses)}
        return np.array([position[getattr(row, field)] for row in getattr(self, table)], dtype=int)

    def bus_load_mw(self) -> Floats:
        """Load by [bus, period]."""
        load_mw, weights = (
            np.zeros((len(self.buses), self.periods)),
            self.column("buses", "base_load_mw"),
        )
        for profile, buses in self.load_areas().items():
            shares = (
                weights[buses] / (weights[buses].sum() or 1)
                if len(buses) > 1 or profile is None
                else [1]
            )
            if profile is None:
                load_mw[buses] = np.outer(shares, self.load_pu) * self.peak_load_mw
            else:
                load_mw[buses] = np.outer(shares, self.series_mw[profile])
        return load_mw

    def load_areas(self) -> dict[str | None, list[int]]:
        """The positions of the buses that share each series of load."""
        areas: dict[str | None, list[int]] = {}
        for position, bus in enumerate(self.buses):
            areas.setdefault(bus.load_profile, []).append(position)
        return areas

    def source_range_mw(self) -> tuple[Floats, Floats]:
        """The lowest and the highest output, by [source, period]."""
        ranges = np.zeros((2, len(self.sources), self.periods))
        for s, source in enumerate(self.sources):
            ranges[0, s] = self.series_mw[source.min_profile] if source.min_profile else 0
            ranges[1, s] = self.series_mw[source.max_profile]
        return ranges[0], ranges[1]

    def emergency_limits_mw(self) -> Floats:
        limits_mw = self.column("lines", "emergency_limit_mw")
        return np.where(np.isfinite(limits_mw), limits_mw, self.column("lines", "limit_mw"))

    def wind_available_mw(self) -> Floats:
        """Wind by [scenario, farm, period]."""
        shares = self.column("wind_farms", "share")
        capacity_mw = self.wind_penetration_percent / 100 * self.peak_load_mw
        wind = np.zeros((len(self.scenarios), len(self.wind_farms), self.periods))
        for j, scenario in enumerate(self.scenarios):
            for w, farm in enumerate(self.wind_farms):
                scale = scenario.wind_scale * capacity_mw * farm.share / shares.sum()
                wind[j, w] = scale * np.array(self.wind_profiles[scenario.profile or farm.profile])
        return wind

    def clock(self, period: int) -> str:
        """The time at which a period starts, such as `07:20` or `day 2 07:20`."""
        day, minute = divmod(period * self.step_minutes, 1440)
        if self.hours <= 24:
            return f"{day * 24 + minute // 60:02d}:{minute % 60:02d}"
        return f"day {day + 1} {minute // 60:02d}:{minute % 60:02d}"

    def with_plants(self, **changes: Any) -> Self:
        """Return a copy with the same fields changed in every plant."""
        return self.replace(plants=[dict(plant) | changes for plant in self.plants])

    def without_caes(self) -> Self:
        return self.replace(plants=())

    def first_hours(self, hours: int) -> Self:
        """Return a copy cut short. Peak load, and so wind capacity, stay as they are."""
        if not 1 <= hours <= self.hours:
            raise InputError(f"hours: should be from 1 to the case's {self.hours}, but is {hours}")
        end = hours * self.steps_per_hour
        winds, others = (
            {name: values[:end] for name, values in each.items()}
            for each in (self.wind_profiles, self.series_mw)
        )
        return self.replace(load_pu=self.load_pu[:end], wind_profiles=winds, series_mw=others)

    @model_validator(mode="after")
    def _check(self) -> Self:
        # Later checks rely on earlier ones, so stop at the first that finds anything.
        for check in (
            _time_problems,
            _reference_problems,
            _sum_problems,
            _range_problems,
            _island_problems,
        ):
            if problems := list(check(self)):
                raise ValueError("\n".join(problems[:8]))
        return self


def _time_problems(case: Case) -> Iterator[str]:
    if 60 % case.step_minutes:
        yield f"step_minutes: {case.step_minutes} does not divide the hour; use 5, 15, 20, 30 or 60"
        return
    if case.periods % case.steps_per_hour:
        yield (
            f"load_pu: {case.periods} values of {case.step_minutes} minutes are not whole hours; "
            f"give a multiple of {case.steps_per_hour}"
        )
    if case.hours > MOST_HOURS:
        yield f"load_pu: covers {case.hours} hours; cut it to at most {MOST_HOURS}"
    for field in SERIES[1:]:
        for name, values in getattr(case, field).items():
            if len(values) != case.periods:
                yield f"{field}.{name}: has {len(values)} values; give {case.periods}, as load_pu"
    width = len(case.buses) + len(case.units) + len(case.wind_farms) + 10 * len(case.plants)
    width += len(case.sources) + len(case.stores) + len(case.links)
    size = width * case.periods * len(case.scenarios)
    if size > MOST_SIZE:
        yield (
            "the case is too large: (buses + units and the like + 10 × plants) × steps × "
            "scenarios is "
            f"{size:,}, above {MOST_SIZE:,}; use fewer hours or scenarios, or a longer step"
        )


def _reference_problems(case: Case) -> Iterator[str]:
    buses = set(case.names("buses"))
    for table in TABLES:
        for name, count in Counter(case.names(table)).items():
            if count > 1:
                yield f"{table}[{name}].name: is used {count} times; give each row its own name"
        for row in getattr(case, table):
            values = vars(row)  # Pydantic is slow to say that a row lacks a field.
            for field in ("bus", "from_bus", "to_bus"):
                bus = values.get(field)
                if bus is not None and bus not in buses:
                    yield f"{table}[{row.name}].{field}: there is no bus {bus!r}; add it or fix it"
            profile = values.get("profile")
            if profile is not None and profile not in case.wind_profiles:
                yield f"{table}[{row.name}].profile: {profile!r} is not in wind_profiles; add it"
            for field in ("load_profile", "max_profile", "min_profile"):
                if (series := values.get(field)) and series not in case.series_mw:
                    yield f"{table}[{row.name}].{field}: {series!r} is not in series_mw; add it"
    if case.reserve_profile not in (None, *case.series_mw):
        yield f"reserve_profile: {case.reserve_profile!r} is not in series_mw; add it"


def _range_problems(case: Case) -> Iterator[str]:
    low_mw, high_mw = case.source_range_mw()
    for s, t in np.argwhere((low_mw < 0) | (low_mw > high_mw))[:1]:
        yield (
            f"sources[{case.sources[s].name}]: at {case.clock(int(t))} its range is "
            f"{low_mw[s, t]:g} to {high_mw[s, t]:g} MW; mend its series"
        )
    if case.required_reserve_mw.min() < 0:
        yield "reserve_profile: holds a negative value; give zero or more"


def _sum_problems(case: Case) -> Iterator[str]:
    total = case.column("scenarios", "probability").sum()
    if abs(total - 1) > 1e-5:
        yield f"scenarios.probability: they sum to {total:.6g}; make them sum to 1"
    areas, weights = case.load_areas(), case.column("buses", "base_load_mw")
    for profile, buses in areas.items():
        is_needed = len(buses) > 1 if profile else len(areas) == 1 or weights[buses].any()
        if is_needed and weights[buses].sum() <= 0:
            yield (
                f"buses.base_load_mw: the sum{f' for {profile}' * bool(profile)} must be above "
                "zero; give at least one bus a load"
            )


def _island_problems(case: Case) -> Iterator[str]:
    island_of = {name: {name} for name in case.names("buses")}
    for line in case.lines:
        small, large = sorted((island_of[line.from_bus], island_of[line.to_bus]), key=len)
        if small is not large:
            large |= small
            island_of.update(dict.fromkeys(small, large))
    main = max(island_of.values(), key=len)
    if cut_off := [name for name in island_of if name not in main]:
        shown = ", ".join(cut_off[:10]) + (", ..." if len(cut_off) > 10 else "")
        yield f"lines: bus {shown} is an island; add a line to the rest, or remove the bus"
