"""Fit a divergence-free field to a file of measured vectors."""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

OUTPUTS = ("field.npz", "fit.csv", "fit.vtk", "fit.png", "summary.txt")
_PATIENCE = 2.0
"""Seconds of work after which each further step is announced."""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="delimited text, Tecplot ASCII or .npz")
    add("--out", type=Path, required=True, metavar="DIR", help=f"gets {', '.join(OUTPUTS)}")
    add(
        "--columns",
        metavar="ROLES",
        help="which columns to use: in the file's order, as in _,x,y,u,v,valid (_ skips one), "
        "or by heading or number, as in x=PosX,y=PosY,u=4,v=-5 (a minus flips the sign)",
    )
    add(
        "--zeros",
        choices=("keep", "drop"),
        help="what to do with vectors that are exactly zero (default: drop only in DaVis text)",
    )
    add("--k", type=int, help="power of the activation, from 2 to 10 (default: chosen)")
    add("--neurons", type=int, metavar="N", help="number of neurons (default: chosen)")
    add(
        "--smoothing",
        type=float,
        metavar="S",
        help="wavelength to damp to half, as a fraction of the longest side (default: chosen)",
    )
    add("--force", action="store_true", help="replace earlier results in DIR")


def run(arguments: Namespace) -> int:
    paths = [arguments.out / name for name in OUTPUTS]
    _check_outputs(paths, arguments.file, force=arguments.force)
    progress = _progress()

    from solenoidal import storage
    from solenoidal.checks import MAX_POWER, whole_number
    from solenoidal.field import Field
    from solenoidal.fitting import estimate
    from solenoidal.measurements import read
    from solenoidal.measurements.assessment import assess
    from solenoidal.measurements.export import Fitted, write_csv, write_vtk
    from solenoidal.measurements.summary import summarise
    from solenoidal.plots.measurements import picture

    if arguments.k is not None:
        whole_number("--k", arguments.k, 2, MAX_POWER)  # the vorticity needs a gradient
    data = read(arguments.file, columns=arguments.columns, zeros=arguments.zeros)
    settings = {name: getattr(arguments, name) for name in ("k", "neurons", "smoothing")}
    result = estimate(data.points, data.vectors, **settings, progress=progress)
    space = result.expansion.space
    assessment = assess(space, data.points, data.vectors, arguments.smoothing, progress)

    progress("writing the results")
    field = Field(result.expansion)
    fitted = Fitted.of(field, data)
    summary = summarise(str(arguments.file), fitted, result, assessment)
    field_path, csv_path, vtk_path, picture_path, summary_path = paths
    # The summary goes first and comes back last, so it marks a complete set of results.
    summary_path.unlink(missing_ok=True)
    field.save(field_path)
    write_csv(csv_path, fitted)
    write_vtk(vtk_path, fitted)
    with storage.atomic(picture_path) as scratch:
        picture(fitted).savefig(scratch, format="png", dpi=150, bbox_inches="tight")
    storage.write_text(summary_path, summary)
    report = f"{summary}\nWrote {', '.join(OUTPUTS)} to {arguments.out}"
    encoding = sys.stdout.encoding or "utf-8"
    print(report.encode(encoding, "replace").decode(encoding))
    return 0


def _check_outputs(paths: list[Path], source: Path, *, force: bool) -> None:
    """Refuse now what would otherwise fail, or do harm, after the work."""
    folder = paths[0].parent
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"{nearest} is a file; give --out a folder")
    existing = [path for path in paths if path.exists()]
    if any(map(source.samefile, existing)):
        raise ValueError(f"the results would replace the input {source}; give --out another folder")
    if existing and not force:
        raise ValueError(
            f"{folder} already holds {', '.join(path.name for path in existing)}; "
            "give --out another folder, or pass --force to replace them"
        )


def _progress() -> Callable[[str], None]:
    start = time.monotonic()

    def announce(step: str) -> None:
        if (elapsed := time.monotonic() - start) >= _PATIENCE:
            print(f"{elapsed:5.0f} s  {step}", file=sys.stderr, flush=True)

    return announce
