"""Solve both lid-driven cavities with dolfinx: Taylor–Hood elements, PETSc and MUMPS.

This script stands alone, so that it can run under another interpreter than the pipeline's. It
writes the velocity at the lattice of nodes as plain arrays. It works with dolfinx 0.5 and 0.11.
"""

import argparse
import contextlib
import json
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

# The job is serial. Under `srun --mpi=pmi2` these variables make MPI wait for peers, or abort.
for name in [name for name in os.environ if name.startswith(("PMI_", "PMIX_"))]:
    del os.environ[name]
os.environ.setdefault("UCX_TLS", "self,sm")

with contextlib.suppress(ImportError):
    import dolfinx_solver  # noqa: F401  The wheel of dolfinx wants to be imported first.

import dolfinx  # noqa: E402
import dolfinx.fem.petsc  # noqa: E402
import numpy as np  # noqa: E402
import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

LIDS = {
    "cavity_classic": lambda x: 1.0 * (np.abs(x) < 1 - 1e-12),  # the corner nodes carry zero
    "cavity_smooth": lambda x: np.sin(np.pi / 2 * (x + 1)) ** 2,
}
LEGACY = not hasattr(fem, "functionspace")


def taylor_hood_space(square: mesh.Mesh, degree: int) -> fem.FunctionSpace:
    if LEGACY:
        if degree != 2:
            sys.exit(f"dolfinx {dolfinx.__version__} serves degree 2 only; install a newer one")
        velocity = ufl.VectorElement("Lagrange", square.ufl_cell(), 2)
        return fem.FunctionSpace(square, velocity * ufl.FiniteElement("Lagrange", ufl.triangle, 1))
    import basix.ufl

    even = basix.LagrangeVariant.equispaced
    velocity = basix.ufl.element("Lagrange", "triangle", degree, even, shape=(2,))
    pressure = basix.ufl.element("Lagrange", "triangle", degree - 1)
    return fem.functionspace(square, basix.ufl.mixed_element([velocity, pressure]))


def stokes_matrix(space: fem.FunctionSpace, cache: str) -> PETSc.Mat:
    (u, p), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    form = (ufl.inner(ufl.grad(u), ufl.grad(v)) - p * ufl.div(v) - ufl.div(u) * q) * ufl.dx
    options = {"jit_params" if LEGACY else "jit_options": {"cache_dir": cache}}
    matrix = fem.petsc.assemble_matrix(fem.form(form, **options))
    matrix.assemble()
    return matrix


def factorise(matrix: PETSc.Mat) -> PETSc.KSP:
    """MUMPS's symmetric indefinite mode, which takes two thirds of the memory of its LU."""
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    solver = PETSc.KSP().create(MPI.COMM_SELF)
    solver.setOperators(matrix)
    solver.setType("preonly")
    solver.getPC().setType("cholesky")
    solver.getPC().setFactorSolverType("mumps")
    solver.setFromOptions()
    return solver


def solve(cells: int, degree: int, cache: str) -> dict[str, np.ndarray]:
    """The nodal velocities for each lid, the number of unknowns, and the seconds to the first."""
    start = time.perf_counter()
    corners = [np.array([-1.0, -1.0]), np.array([1.0, 1.0])]
    square = mesh.create_rectangle(MPI.COMM_SELF, corners, [cells, cells])
    space = taylor_hood_space(square, degree)
    velocity_space, unknowns = space.sub(0).collapse()
    points = velocity_space.tabulate_dof_coordinates()[:, :2]
    side = cells * degree
    lattice = np.empty((side + 1, side + 1, 2), dtype=PETSc.IntType)
    i, j = np.rint((points + 1) * side / 2).astype(int).T
    lattice[i, j] = np.reshape(unknowns, (-1, 2))

    matrix = stokes_matrix(space, cache)
    loads, walls = {}, {}
    for lid, profile in LIDS.items():
        walls[lid], loads[lid] = matrix.createVecs()
        walls[lid].array[:] = 0
        walls[lid].array[lattice[:, -1, 0]] = profile(np.linspace(-1, 1, side + 1))
        matrix.mult(-walls[lid], loads[lid])
    pinned = np.ravel(space.sub(1).collapse()[1])[:1]
    fixed = np.unique(np.concatenate([lattice[[0, -1]], lattice[:, [0, -1]], pinned], axis=None))
    matrix.zeroRowsColumns(fixed.astype(PETSc.IntType))

    solver = factorise(matrix)
    results = {"dof": np.array(matrix.getSize()[0])}
    for lid, load in loads.items():
        load.array[fixed] = walls[lid].array[fixed]
        solution, residual = matrix.createVecs()
        solver.solve(load, solution)
        matrix.mult(solution, residual)
        # PETSc reports a failure only when asked, and a NaN fails this comparison too.
        if solver.getConvergedReason() <= 0 or not (residual - load).norm() <= 1e-8 * load.norm():
            sys.exit(
                f"PETSc failed on the {cells}×{cells} mesh (reason {solver.getConvergedReason()}); "
                "give the job more memory, or change the mesh"
            )
        results[lid] = solution.array[lattice]
        results.setdefault("seconds", np.array(time.perf_counter() - start))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--degree", type=int, required=True, help="of the velocity")
    parser.add_argument("--cells", type=int, nargs="+", required=True, help="along a side")
    parser.add_argument("--output", type=Path, required=True)
    arguments = parser.parse_args()

    # A cache of its own, since a killed job can leave the form compiler's cache locked.
    with tempfile.TemporaryDirectory() as cache:
        solve(2, arguments.degree, cache)  # compile first, so that the times are the solves' own
        arrays = {
            f"{cells}/{name}": array
            for cells in arguments.cells
            for name, array in solve(cells, arguments.degree, cache).items()
        }
    header = json.dumps({"degree": arguments.degree, "dolfinx": dolfinx.__version__})
    scratch = arguments.output.with_name(f".{arguments.output.name}.{os.getpid()}.partial")
    with scratch.open("wb") as file:
        np.savez(file, format_version=1, kind="taylor_hood", header=header, **arrays)
    scratch.replace(arguments.output)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"peak memory: {peak / (1e6 if sys.platform == 'darwin' else 1e6 / 1024):.0f} MB")


if __name__ == "__main__":
    main()
