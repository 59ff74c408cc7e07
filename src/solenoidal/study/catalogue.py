"""The tables and figures of a study: the paper's, by its numbers, then those of other experiments."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from solenoidal.study import settings
from solenoidal.study.exhibits import METRICS, Exhibit, Panel, columns, describe
from solenoidal.study.model import Experiment, Study
from solenoidal.targets import LIDS

IN_PAPER = 11
_THEORY = "Dashed lines have the theoretical slopes."


def tables(study: Study) -> list[Exhibit]:
    paper, others = _split(study)
    return _numbered(list(_paper_tables(paper)), [_table(e) for e in others], bool(paper))


def figures(study: Study) -> list[Exhibit]:
    paper, others = _split(study)
    return _numbered(list(_paper_figures(paper)), [f for e in others for f in _figures(e)], bool(paper))


def _split(study: Study) -> tuple[dict[str, Experiment], list[Experiment]]:
    """The experiments that fit the paper's layouts, and the others."""
    paper = {
        name: experiment
        for name, experiment in study.experiments.items()
        if (usual := settings.defaults()["experiments"].get(name))
        and (usual["problem"], usual.get("d", 2)) == (experiment.problem["name"], experiment.problem["d"])
        and {series.method for series in experiment.networks} == {"riesz"}
    }
    return paper, [e for name, e in study.experiments.items() if name not in paper]


def _numbered(paper: list[Exhibit], others: list[Exhibit], after_paper: bool) -> list[Exhibit]:
    numbered = [replace(other, number=i) for i, other in enumerate(others, 1 + IN_PAPER * after_paper)]
    return sorted(paper, key=lambda exhibit: exhibit.number) + numbered


def _paper_tables(paper: dict[str, Experiment]) -> Iterator[Exhibit]:
    for number, name, metric, subject in [
        (2, "projection_2d", "l2_rel", "Projection in 2D"),
        (3, "projection_3d", "l2_rel", "Projection in 3D"),
        (4, "stokes_2d", "h1_rel", "Stokes flow in 2D"),
        (5, "stokes_2d", "l2_rel", "Stokes flow in 2D"),
        (6, "stokes_3d", "h1_rel", "Stokes flow in 3D"),
        (7, "stokes_3d", "l2_rel", "Stokes flow in 3D"),
    ]:
        if e := paper.get(name):
            yield Exhibit(number, f"{name}_{metric[:2]}", f"{subject}: {METRICS[metric]}s.", [Panel("", columns(e, [metric]))])
    if e := paper.get("cavity_classic"):
        for number, series in [(1, [s for s in e.networks if s.k == 2]), (8, [s for s in e.networks if s.k > 2])]:
            if powers := list(dict.fromkeys(str(one.k) for one in series)):
                panels = [Panel(f"{METRICS[m]}s", columns(e, [m, f"{m}_inner"], series)) for m in ("l2_abs", "h1_abs")]
                caption = f"Classical cavity, k = {', '.join(powers)}: errors on the whole square, and inner errors on [−0.9, 0.9]²."
                yield Exhibit(number, f"cavity_classic_k{powers[0]}", caption, panels)
    if e := paper.get("cavity_smooth"):
        panels = [Panel(f"{METRICS[m]}s", columns(e, [m])) for m in ("l2_abs", "h1_abs")]
        yield Exhibit(9, "cavity_smooth", "Smooth cavity: errors against the finite element reference.", panels)
    for number, d in [(10, 2), (11, 3)]:
        if e := paper.get(f"penalty_{d}d"):
            panels = [Panel(describe(s, e.networks), columns(e, ["boundary_abs", "h1_rel", "l2_rel"], [s])) for s in e.networks]
            powers = sorted({str(s.k) for s in e.networks})
            yield Exhibit(number, e.name, f"Stokes flow in {d}D, k = {', '.join(powers)}: errors for each boundary penalty λ.", panels)


def _paper_figures(paper: dict[str, Experiment]) -> Iterator[Exhibit]:
    for number, picture, name, metric, subject in [
        (1, 7, "projection", "l2_rel", "Projection"),
        (2, 8, "stokes", "h1_rel", "Stokes flow"),
    ]:
        panels = [Panel(f"d = {d}", columns(paper[key], [metric])) for d in (2, 3) if (key := f"{name}_{d}d") in paper]
        if panels:
            yield Exhibit(number, name, f"{subject}: {METRICS[metric]} against neurons. {_THEORY}", panels)
        if e := paper.get(f"{name}_2d"):
            series = min(e.networks, key=lambda s: abs(s.k - 2))
            sizes = e.sweeps[series]
            caption = (
                f"{subject} in 2D, k = {series.k}. Top: the target. Middle: approximations of growing size, on "
                "the same colour scale. Bottom: their errors, on one scale of their own. Arrows show direction only."
            )
            shown = [(series, size) for size in sorted({sizes[0], sizes[len(sizes) // 2], sizes[-1]})]
            yield Exhibit(picture, f"{name}_fields", caption, kind="approximations", experiment=e, shown=shown)

    for flow, versus, errors, name, subject in [
        (3, 11, 9, "cavity_classic", "Classical cavity"),
        (4, 5, 10, "cavity_smooth", "Smooth cavity"),
    ]:
        if e := paper.get(name):
            series = e.networks[0]
            shown, subject_k = [(series, e.sweeps[series][-1])], f"{subject}, k = {series.k}"
            caption = f"{subject_k}: speed and streamlines beside the finite element reference, on one colour scale."
            yield Exhibit(flow, f"{name}_flow", caption, kind="comparison", experiment=e, shown=shown)
            caption = f"{subject_k}: pointwise errors of the velocity and of its gradient."
            caption += " The lower row leaves out the walls and corners." * (name == "cavity_classic")
            yield Exhibit(errors, f"{name}_errors", caption, kind="error_maps", experiment=e, shown=shown)
            panels = [Panel("", columns(e, [m], list(e.sweeps)), "dof") for m in ("l2_abs", "h1_abs")]
            caption = f"{subject}: errors against unknowns, beside Taylor–Hood elements, whose unknowns include pressure and wall nodes."
            yield Exhibit(versus, f"{name}_unknowns", caption, panels)

    if e := paper.get("solvers"):
        panels = [Panel("", columns(e, [m])) for m in ["l2_rel", "condition"][: 1 + (e.condition or e.gelsd)]]
        caption = (
            f"Projection in 2D, k = {e.best.k}, by each solver: the error, and the condition number of the matrix "
            "that it factors. Beyond about 1e16, a computed condition number is only a lower bound."
        )
        yield Exhibit(6, "solvers", caption, panels)


def _metrics(e: Experiment) -> list[str]:
    if e.problem["equation"] != "stokes":
        return ["heldout_rel" if e.problem["equation"] == "fit" else "l2_rel"]
    if e.problem["name"] in LIDS:
        return ["l2_abs", "l2_abs_inner" if e.problem["name"] == "cavity_classic" else "h1_abs"]
    return ["l2_rel", "h1_rel"] + ["pressure_rel"] * ("pressure" in e.problem)


def _basis(e: Experiment) -> str:
    """What the errors are measured against."""
    if e.problem["name"] in LIDS:
        return "Errors are against the finite element reference."
    if e.problem["equation"] == "fit":
        return "Errors are relative, at a tenth of the points, which the fit did not see."
    if "forcing" in e.problem or "boundary" in e.problem:
        return "There is no exact solution: the finest solve is the reference, and has no errors of its own."
    return "Errors are against the exact solution."


def _table(e: Experiment) -> Exhibit:
    """A panel for each metric and each method, since the rows' sizes differ between methods."""
    groups = [list(group) for _, group in groupby(e.sweeps, lambda s: (s.method, s.method == "taylor_hood" and s.k))]
    panels = [
        Panel(METRICS[metric] + f", {group[0].method.replace('taylor_hood', 'finite elements')}" * (len(groups) > 1), columns(e, [metric], group))
        for metric in _metrics(e)
        for group in groups
    ]
    return Exhibit(0, e.name, f"{e.title}. {_basis(e)}", panels)


def _figures(e: Experiment) -> Iterator[Exhibit]:
    metrics, every = _metrics(e), list(e.sweeps)
    against = "n" if every == e.networks else "dof"
    powers = sorted({series.k for series in e.networks})
    if len(powers) > 1 and len({series.method for series in e.networks}) > 1:
        metric = "h1_rel" if "h1_rel" in metrics else metrics[0]
        panels = [Panel(f"k = {k}", columns(e, [metric], [s for s in e.networks if s.k == k])) for k in powers]
    else:
        panels = [Panel("", columns(e, [metric], every), against) for metric in metrics]
    yield Exhibit(0, e.name, f"{e.title}. {_basis(e)}", panels)

    shown = [(e.best, e.sweeps[e.best][-1])]
    for kind in e.pictures:
        if kind == "cost":
            panels = [Panel("", columns(e, metrics[:1], every), axis) for axis in ("dof", "seconds")]
            caption = f"{e.title}: error against unknowns, and against the time on one core, without start-up and compilation."
            yield Exhibit(0, f"{e.name}_cost", caption, panels)
        else:
            caption = f"{e.title}: the finest solve, k = {e.best.k}."
            yield Exhibit(0, f"{e.name}_{kind}", caption, kind=kind, experiment=e, shown=shown)
