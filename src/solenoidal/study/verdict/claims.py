"""The paper's claims, each as a computed check with its evidence."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solenoidal.study.exhibits import Column, columns, describe
from solenoidal.study.model import Experiment, Study
from solenoidal.study.results import Point, Results, rates
from solenoidal.study.verdict.checks import FITTED, SLOPE_LIMIT, Check, fitted_slope
from solenoidal.study.verdict.comparison import is_judged

DIVERGENCE_LIMIT = 1e-8
ASYMPTOTIC = {2: 512, 3: 4096}
"""The samples from which the published columns themselves show their rates."""
SATURATED = 8192
_NORMS = {"l2": "L²", "h1": "Ḣ¹"}


def divergence(results: Results) -> Iterator[Check]:
    if found := [row["divergence"] for row in results.solves if row["divergence"] is not None]:
        evidence = f"max |div u| / max |∇u| is at most {max(found):.1e} over {len(found)} fields (limit {DIVERGENCE_LIMIT:g})"
        yield Check("The fields are divergence-free", all(value <= DIVERGENCE_LIMIT for value in found), evidence)


def of_paper(study: Study, results: Results, departures: list[str]) -> Iterator[Check]:
    table = [
        *((f"projection_{d}d", f"Projection errors fall at the theoretical rates in {d}D", _rates) for d in (2, 3)),
        *((f"stokes_{d}d", f"Stokes errors fall at the theoretical rates in {d}D", _rates) for d in (2, 3)),
        ("cavity_classic", "The classical lid converges slowly, and better inside", _slow_but_better_inside),
        ("cavity_smooth", "The smooth lid recovers the rates", _rates),
        ("cavity_smooth", "The FNS beats Taylor–Hood at equal unknowns", _beats_elements),
        ("solvers", "The normal equations saturate where direct least squares goes on", _saturation),
        *((f"penalty_{d}d", f"The rates are insensitive to the penalty in {d}D", _rates) for d in (2, 3)),
    ]
    for name, claim, test in table:
        if experiment := study.experiments.get(name):
            sizes = experiment.sweeps[experiment.best]
            needed = SATURATED if test is _saturation else ASYMPTOTIC.get(experiment.problem["d"], 0)
            if len(sizes) < FITTED or sizes[-1] < needed:
                yield Check(claim, None, f"needs {FITTED} sizes that reach {needed} samples")
                continue
            check = Check(claim, *test(experiment, results))
            is_papers = is_judged(experiment.problem["name"], departures) and experiment.is_papers
            yield check if is_papers else replace(check, passed=None, evidence=f"{check.evidence}; the settings are not the paper's")


def _curve(column: Column, results: Results) -> list[Point]:
    return results.curve(column.series, column.metric, column.sizes)


def _rates(experiment: Experiment, results: Results) -> tuple[bool | None, str]:
    """The theory bounds the error, so a steeper slope agrees with it."""
    metrics = {"projection": ["l2_rel"], "stokes": ["l2_rel", "h1_rel"]}.get(experiment.problem["name"], ["l2_abs", "h1_abs"])
    passed, parts = True, []
    for metric in metrics:
        found = [(column, fitted_slope(_curve(column, results))) for column in columns(experiment, [metric])]
        passed &= all(slope >= (column.theory or 0) - SLOPE_LIMIT for column, slope in found)
        listed = ", ".join(f"{slope:.2f} ({column.theory or 0:.2f}) at {column.label}" for column, slope in found)
        parts.append(f"{_NORMS[metric[:2]]} slopes (theory): {listed}")
    return passed, f"{'; '.join(parts)}; each may fall {SLOPE_LIMIT} short"


def _slow_but_better_inside(experiment: Experiment, results: Results) -> tuple[bool | None, str]:
    """Slow: the L² error falls, but below the rate of a smooth flow at k = 2."""
    passed, parts = True, []
    for series in experiment.networks:
        l2, h1, inner = (fitted_slope(_curve(c, results)) for c in columns(experiment, ["l2_abs", "h1_abs", "h1_abs_inner"], [series]))
        passed &= 0 < l2 < 1.25 - SLOPE_LIMIT and h1 < SLOPE_LIMIT and inner > h1
        parts.append(f"{describe(series, experiment.networks)}: slopes {l2:.2f} in L², {h1:.2f} in Ḣ¹, {inner:.2f} in inner Ḣ¹")
    return passed, "; ".join(parts)


def _beats_elements(experiment: Experiment, results: Results) -> tuple[bool | None, str]:
    """At the largest size within the meshes' range, against their log–log interpolant."""
    elements = next((s for s in experiment.sweeps if s.method == "taylor_hood"), None)
    if elements is None:
        return None, "there are no Taylor–Hood meshes"
    winners, parts = [], []
    for series in experiment.networks:
        ratios, label = [], describe(series, experiment.networks)
        for metric in ("l2_abs", "h1_abs"):
            ours, theirs = (_curve(c, results) for c in columns(experiment, [metric], [series, elements]))
            common = [point for point in ours if theirs[0].dof <= point.dof <= theirs[-1].dof]
            if not common:
                return None, "the meshes do not span these numbers of unknowns"
            log_dof, log_error = np.log([[point.dof, point.value] for point in theirs]).T
            ratios.append(common[-1].value / np.exp(np.interp(np.log(common[-1].dof), log_dof, log_error)))
        winners += [label] * bool(max(ratios) < 1)
        parts.append(f"{label}: {ratios[0]:.2f} in L², {ratios[1]:.2f} in Ḣ¹")
    evidence = f"FNS error over Taylor–Hood's at {common[-1].dof} unknowns, {'; '.join(parts)}"
    return bool(winners), f"holds for {' and '.join(winners) or 'no k'}. {evidence}"


def _saturation(experiment: Experiment, results: Results) -> tuple[bool | None, str]:
    """Saturated: the last step gains less than half the theoretical rate."""
    by_solver = {column.series.solver: column for column in columns(experiment, ["l2_rel"])}
    if len(by_solver) < 2:
        return None, "needs both solvers"
    direct, normal = (_curve(by_solver[solver], results) for solver in ("direct", "normal"))
    theory, onward, stalled = by_solver["direct"].theory or 0, rates(direct)[-1] or 0, rates(normal)[-1] or 0
    evidence = (
        f"at n = {direct[-1].n}, direct least squares has error {direct[-1].value:.1e} and rate {onward:.2f}, "
        f"the normal equations {normal[-1].value:.1e} and {stalled:.2f} (theory {theory:.2f})"
    )
    return fitted_slope(direct) >= theory - SLOPE_LIMIT and stalled < theory / 2 < onward, evidence
