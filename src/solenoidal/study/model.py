"""A resolved config as objects: its experiments, their series, and the problems they solve."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, Self

from solenoidal.study import limits, settings
from solenoidal.study.definitions import Definition, define
from solenoidal.study.paths import FIGURES, RESERVED, RESULTS
from solenoidal.targets import LIDS
from solenoidal.study.series import Series
from solenoidal.study.settings import Config, ConfigError, unknown

PAPER_PROBLEMS = ("projection", "stokes", *LIDS)
PAPER_PENALTIES = {("stokes", 2): 1, ("stokes", 3): 6, ("cavity_classic", 2): 1e3, ("cavity_smooth", 2): 1e5}
PAPER_SOLVERS = {2: "direct", 3: "normal"}


@dataclass(frozen=True)
class Experiment:
    """`sweeps` gives each series its sizes: samples, neurons for `ridge`, cells for the FEM."""

    name: str
    title: str
    problem: Definition
    sweeps: dict[Series, list[int]]
    gelsd: bool
    condition: bool
    pictures: list[str]
    is_papers: bool
    """Whether it is one of the paper's, changed in nothing but its sizes."""

    @property
    def networks(self) -> list[Series]:
        """The series other than finite elements."""
        return [series for series in self.sweeps if series.method != "taylor_hood"]

    @property
    def best(self) -> Series:
        """The series expected to end most accurate: the last, since lists are in order."""
        return self.networks[-1]


@dataclass(frozen=True)
class Study:
    config: Config
    experiments: dict[str, Experiment]

    @classmethod
    def of(cls, changes: Mapping[str, Any]) -> Self:
        """Validate a config, given whole or as its differences from the defaults."""
        config = settings.resolve(changes)
        if config["study"].lower() in RESERVED:
            raise ConfigError("study", f"{config['study']!r} is reserved; choose another name")
        entries = _entries(config)
        experiments = {name: _experiment(name, entries[name], config) for name in _chosen(config, entries)}
        limits.check(config, {name: e.sweeps for name, e in experiments.items()})
        return cls(config, experiments)

    @classmethod
    def saved_in(cls, folder: Path) -> Self:
        return cls.of(settings.read(folder / "config.yaml"))

    @property
    def name(self) -> str:
        return self.config["study"]

    @property
    def results(self) -> Path:
        return RESULTS / self.name

    @property
    def figures(self) -> Path:
        return FIGURES / self.name


def is_assembled(series: Series) -> bool:
    """Whether the series takes the paper's path, or is one call of the library for each size."""
    return series.problem == "projection" or (series.problem in PAPER_PROBLEMS and series.penalty is not None)


def _entries(config: Config) -> dict[str, Config]:
    """The experiments, and one more for each of the user's problems that none mentions."""
    entries = dict(config["experiments"])
    mentioned = {entry["problem"] for entry in entries.values()}
    for name in config["problems"]:
        if name in PAPER_PROBLEMS or (name not in mentioned and name in entries):
            raise ConfigError(f"problems.{name}", "this name is taken; choose another")
        if name not in mentioned:
            entries[name] = {"problem": name, "pictures": ["flow"]}
    return entries


def _chosen(config: Config, entries: dict[str, Config]) -> list[str]:
    paper = list(settings.defaults()["experiments"])
    wanted = config["run"] or [name for name in entries if name not in paper] or paper
    for name in wanted:
        if name not in (*entries, "paper"):
            raise ConfigError("run", unknown("experiment", name, [*entries, "paper"]))
    chosen = [
        name
        for name, entry in entries.items()
        if name in wanted or ("paper" in wanted and name in paper)
        if config["fem"]["enabled"] or entry["problem"] not in LIDS
    ]
    if not chosen:
        raise ConfigError("fem.enabled", "every chosen experiment needs dolfinx; set it to true")
    return chosen


def _problem(place: str, entry: Config, config: Config) -> Definition:
    name = entry["problem"]
    if name in config["problems"]:
        problem = define(name, config["problems"][name], config["viscosity"])
    elif name == "projection":
        problem = {"d": entry.get("d", 2), "equation": "projection", "omega": config["omega"]}
    elif name == "stokes":
        problem = {"d": entry.get("d", 2), "equation": "stokes", "omega": config["omega"], "viscosity": config["viscosity"]}
    elif name in LIDS:
        problem = {"d": 2, "equation": "stokes", "viscosity": config["viscosity"]}
    else:
        raise ConfigError(f"{place}.problem", unknown("problem", name, [*PAPER_PROBLEMS, *config["problems"]]))
    if entry.get("d", problem["d"]) != problem["d"]:
        raise ConfigError(f"{place}.d", f"{name!r} sets its own dimension; leave `d` out")
    return {"name": name} | problem


def _experiment(name: str, entry: Config, config: Config) -> Experiment:
    place = f"experiments.{name}"
    problem = _problem(place, entry, config)
    d, equation, paper = problem["d"], problem["equation"], problem["name"] in PAPER_PROBLEMS
    powers = entry.get("k", [3, 4, 5])
    methods = entry.get("method", ["riesz" if paper else "ridge"])
    penalties = entry.get("penalty", [PAPER_PENALTIES.get((problem["name"], d), "auto")])
    samples = [size for size in entry.get("samples", config["samples"]) if size >= entry.get("min_samples", 0)]

    mistakes = [
        ("k", equation == "stokes" and powers[0] < 2, "Stokes flow needs a gradient; use k ≥ 2"),
        ("penalty", equation != "stokes" and "penalty" in entry, "only Stokes flow has one; leave it out"),
        ("method", equation == "fit" and methods != ["ridge"], "measurements are fitted with `ridge`; leave it out"),
        ("taylor_hood", "taylor_hood" in entry and problem["name"] not in LIDS, "only the cavities have it; leave it out"),
        ("pictures", "streamlines" in entry.get("pictures", []) and d != 2, "`streamlines` needs a 2D box; use `flow`"),
        ("min_samples", not samples, f"no size reaches it; lower it, or add a size of {entry.get('min_samples')} or more"),
    ]  # fmt: skip
    for key, is_wrong, reason in mistakes:
        if is_wrong:
            raise ConfigError(f"{place}.{key}", reason)

    sweeps = {}
    for method, penalty, k in product(sorted(methods, key=["random", "riesz", "ridge"].index), penalties, powers):
        series = Series(problem["name"], method, d, k, "direct", None if penalty == "auto" else float(penalty))
        solvers = entry.get("solver", [PAPER_SOLVERS[d]]) if is_assembled(series) else ["direct"]
        for solver in solvers:
            sweeps[replace(series, solver=solver)] = entry.get("neurons", samples) if method == "ridge" else samples
    if not any(map(is_assembled, sweeps)):
        for key in ("solver", "gelsd", "condition"):
            if entry.get(key) not in (None, False, ["direct"]):
                raise ConfigError(f"{place}.{key}", "only the paper's problems with its method have this choice; leave it out")
    for element in entry.get("taylor_hood", []):
        sweeps[Series(problem["name"], "taylor_hood", 2, element["degree"])] = element["cells"]
    return Experiment(
        name,
        entry.get("title", name),
        problem,
        sweeps,
        entry.get("gelsd", False),
        entry.get("condition", False),
        entry.get("pictures", []),
        entry | {"samples": None} == settings.defaults()["experiments"].get(name, {}) | {"samples": None},
    )
