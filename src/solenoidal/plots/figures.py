"""Draw one figure of a study, as PNG and PDF."""

from pathlib import Path

from matplotlib.figure import Figure

from solenoidal.plots import curves, pictures, style
from solenoidal.study import catalogue, problems, published, solutions
from solenoidal.study.exhibits import Exhibit
from solenoidal.study.model import Study
from solenoidal.study.plan import Plan
from solenoidal.study.results import Results
from solenoidal.study.stages.errors import INNER


def run(folder: str, stem: str) -> None:
    study = Study.saved_in(Path(folder))
    exhibit = next(figure for figure in catalogue.figures(study) if figure.stem("figure") == stem)
    if exhibit.kind == "curves":
        same_problems = not {"omega", "viscosity"} & set(published.departures(study.config))
        figure = curves.draw(exhibit, Results.saved_in(study.results), same_problems)
    else:
        figure = _picture(exhibit, Plan(study))
    style.save(figure, study.figures / f"{stem}.png", study.figures / f"{stem}.pdf")


def _picture(exhibit: Exhibit, plan: Plan) -> Figure:
    assert exhibit.experiment is not None
    places = [plan.solution(series, size) for series, size in exhibit.shown]
    fields = [solutions.read(place["file"].path)[place["index"]][1] for place in places]
    if exhibit.kind == "flow":
        return pictures.flow(fields[0])
    if exhibit.kind == "streamlines":
        return pictures.streamlines(fields[0])

    definition, reference = exhibit.experiment.problem, plan.reference(exhibit.shown[0][0])
    reference = reference and reference | {"file": reference["file"].path}
    truth = solutions.truth(problems.build(definition), definition["name"], reference)
    if exhibit.kind == "error_maps":
        radii = (1.0, INNER) if definition["name"] == "cavity_classic" else (1.0,)
        return pictures.error_maps(fields, truth, radii)
    return (pictures.comparison if exhibit.kind == "comparison" else pictures.approximations)(
        fields, truth
    )
