"""Draw, refine and filter a set of neurons, and record how evenly it covers the sphere."""

from solenoidal import riesz, sphere, storage


def run(output: str, *, d: int, count: int, seed: int, exponent: float, iterations: int) -> None:
    points = riesz.sample(count, d, seed=seed, exponent=exponent, iterations=iterations)
    neurons = points[sphere.meets_cube(points)]
    if not len(neurons):
        raise ValueError(f"none of {count} hyperplanes meets the cube; draw more samples")
    header = {
        "d": d,
        "samples": count,
        "seed": seed,
        "exponent": exponent,
        "iterations": iterations,
        "n": len(neurons),
        "mesh_norm": sphere.mesh_norm(points),
        "separation": sphere.separation(points),
    }
    storage.write(output, "neurons", header, {"neurons": neurons, "points": points})
