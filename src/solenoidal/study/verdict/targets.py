"""Checks against an outside value, and the accuracy targets of config/beyond.yaml."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from statistics import geometric_mean

from solenoidal.study import published, settings, solutions
from solenoidal.study.model import Study
from solenoidal.study.paths import PIPELINE
from solenoidal.study.plan import Plan
from solenoidal.study.results import Results
from solenoidal.study.series import Series
from solenoidal.study.verdict.checks import Check

PSI_CENTRE = -0.11790231118443
"""ψ(0, 0) of the classical cavity, from the lid-driven cavity example of moroneyt/EmbossPDE.jl."""

BEYOND = PIPELINE / "config" / "beyond.yaml"


def reference(study: Study, plan: Plan) -> Iterator[Check]:
    """The corner singularities make the reference's error in ψ of order h²."""
    source = next((task for task in plan.errors if task.settings["problem"]["name"].startswith("cavity_")), None)
    if source and "cells" in (place := source.settings["reference"] or {}):
        cells = place["cells"]
        psi = solutions.read_fem(place["file"].path, cells, "cavity_classic")[1].stream_function_at_centre()
        miss, limit = abs(psi - PSI_CENTRE), (2 / cells) ** 2 / 100
        evidence = f"ψ(0,0) = {psi:.12f} on {cells}×{cells}, off by {miss:.1e} (limit h²/100 = {limit:.1e})"
        yield Check("The dolfinx reference agrees with an outside value", miss <= limit if cells >= 16 else None, evidence)


def beyond(study: Study, results: Results) -> Iterator[Check]:
    """Judged for each experiment that the study runs just as config/beyond.yaml sets it."""
    usual = Study.of(settings.read(BEYOND))
    kept = {name for name, e in study.experiments.items() if usual.experiments.get(name) == e}
    if study.config["fem"] | {"python": None} != usual.config["fem"]:
        kept.discard("smooth_cavity")

    def value(name: str, metric: str, size: int, **changes: object) -> float:
        series = replace(study.experiments[name].best, **changes)  # type: ignore[arg-type]
        return results.curve(series, metric, [size])[0].value

    for name in sorted(kept & {"traction", "traction_large_pressure"}):
        velocity, pressure = value(name, "l2_rel", 800), value(name, "pressure_rel", 800)
        evidence = f"relative L² errors at 800 neurons: velocity {velocity:.1e} (limit 1e-5), pressure {pressure:.1e} (limit 1e-3)"
        if name == "traction":
            evidence += f"; the paper's method: velocity {value(name, 'l2_rel', 1024, method='riesz', penalty=1.0):.2f}"
        yield Check(study.experiments[name].title, velocity <= 1e-5 and pressure <= 1e-3, evidence)

    if {"traction_3d", "traction_3d_projected"} <= kept:
        solved, projected = (results.curve(study.experiments[name].best, "l2_rel") for name in ("traction_3d", "traction_3d_projected"))
        ratios = [a.value / b.value for a, b in zip(solved, projected, strict=True)]
        evidence = f"error over the projection's: {', '.join(f'{ratio:.1f}' for ratio in ratios)} (limit 10); it falls from {solved[0].value:.1e} to {solved[-1].value:.1e}"
        falling = all(a.value > b.value for a, b in pairwise(solved))
        yield Check("A 3D flow is nearly as accurate as its projection", max(ratios) <= 10 and falling, evidence)

    if "smooth_cavity" in kept:
        error = value("smooth_cavity", "l2_abs", 1600)
        yield Check("The smooth cavity at 1600 unknowns", error <= 2e-5, f"L² error {error:.1e} (limit 2e-5)")
    if "classical_cavity" in kept:
        miss = abs(value("classical_cavity", "psi_centre", 1600) - PSI_CENTRE)
        yield Check("The classical cavity at 1600 neurons", miss <= 1e-7, f"ψ(0,0) is {miss:.1e} from the outside value (limit 1e-7)")

    if {"layouts_projection", "layouts_stokes"} <= kept:
        gains = [
            paper.value / results.curve(replace(paper.series, method="ridge"), paper.metric, [800])[0].value
            for paper in published.values()
            if paper.table in (2, 4) and paper.samples == 1024
        ]
        yield _gain("The ridge layout beats Tables 2 and 4 at 800 unknowns", gains, 3)
    for name, claim, least in [
        ("layouts_rotated", "The gain over Riesz neurons holds on a rotated target", 3),
        ("layouts_unsymmetric", "The gain over Riesz neurons holds on an unsymmetric target", 3),
        ("layouts_3d", "The ridge layout beats Riesz neurons in 3D", 1),
    ]:
        if name in kept:
            ridges = [series for series in study.experiments[name].networks if series.method == "ridge"]
            yield _gain(claim, [_last(results, replace(s, method="riesz")) / _last(results, s) for s in ridges], least)


def _last(results: Results, series: Series) -> float:
    return results.curve(series, "l2_rel")[-1].value


def _gain(claim: str, gains: list[float], least: float) -> Check:
    mean, listed = geometric_mean(gains), ", ".join(f"{gain:.1f}" for gain in gains)
    return Check(claim, mean >= least, f"errors are {mean:.1f} times lower as a geometric mean (at least {least}); by column: {listed}")
