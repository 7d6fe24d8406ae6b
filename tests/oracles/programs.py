"""Quadratic programs built around a known answer, and the optimality conditions in plain NumPy."""

import numpy as np


def planted(seed, *, size=None, rank=None, rows=True, density=1.0):
    """A program and one of its solutions: the point and multipliers are drawn, and q follows.

    Some constraints are active with a multiplier of zero, some rows repeat, and some variables
    are fixed or free.
    """
    rng = np.random.default_rng(seed)
    n = size or int(rng.integers(1, 13))

    def draw(count):
        return rng.normal(size=(count, n)) * (rng.random((count, n)) < density)

    root = draw(int(rng.integers(0, n + 2)) if rank is None else rank)
    G, A = (
        draw(int(rng.integers(0, 2 * n + 1)) * rows),
        draw(int(rng.integers(0, n // 2 + 1)) * rows),
    )
    if seed % 3 == 0:
        G, A = np.vstack([G, G[:1]]), np.vstack([A, 2 * A[:1]])
    x = rng.normal(size=n)
    active = rng.random(len(G)) < 0.4
    z = active * rng.random(len(G)) * (rng.random(len(G)) < 0.8)
    side = rng.choice(
        ["free", "lower", "upper", "inside", "fixed"], n, p=[0.2, 0.3, 0.2, 0.25, 0.05]
    )
    lb = np.select([side == "free", np.isin(side, ["lower", "fixed"])], [-np.inf, x], x - 1)
    ub = np.select([np.isin(side, ["free", "lower"]), side == "inside"], [np.inf, x + 2], x)
    z_box = ((side == "upper") * 1.0 - (side == "lower")) * rng.random(n)
    P = root.T @ root
    q = -(P @ x + G.T @ z + A.T @ rng.normal(size=len(A)) + z_box)
    h = G @ x + ~active * (0.1 + rng.random(len(G)))
    return {"P": P, "q": q, "G": G, "h": h, "A": A, "b": A @ x, "lb": lb, "ub": ub}, x


def contradicted(seed, **options):
    """A program with one more row, which a sum of the others rules out."""
    program, x = planted(seed, **options)
    rng = np.random.default_rng(seed + 1)
    extra = rng.normal(size=x.size)
    G, h = np.vstack([program["G"], extra]), np.append(program["h"], extra @ x)
    z, y = rng.random(len(h)) + 0.1, rng.normal(size=len(program["b"]))
    row, limit = z @ G + y @ program["A"], z @ h + y @ program["b"]
    return program | {
        "G": np.vstack([G, -row]),
        "h": np.append(h, -limit - 10.0 ** rng.uniform(-4, 0)),
    }


def bottomless(seed, **options):
    """A feasible program whose objective falls without end along a drawn direction."""
    program, x = planted(seed, **options)
    ray = np.random.default_rng(seed + 1).normal(size=x.size)
    across = np.eye(x.size) - np.outer(ray, ray) / (ray @ ray) if x.size > 1 else np.zeros((1, 1))
    G = program["G"] * np.where(program["G"] @ ray > 0, -1, 1)[:, None]
    A = program["A"] @ across
    return {
        "P": across @ program["P"] @ across,
        "q": across @ program["q"] - ray,
        "G": G,
        "h": G @ x + 0.5,
        "A": A,
        "b": A @ x,
        "lb": np.where(ray < 0, -np.inf, program["lb"]),
        "ub": np.where(ray > 0, np.inf, program["ub"]),
    }


def in_other_units(program, seed, digits):
    """The same program with rows, variables and cost rescaled, and the variables' factors."""
    rng = np.random.default_rng(seed)

    def factors(count):
        return 10.0 ** rng.uniform(-digits, digits, count)

    units, cost = factors(len(program["q"])) * factors(1), factors(1)
    changed = {
        "P": program["P"] * np.outer(units, units) * cost,
        "q": program["q"] * units * cost,
        "lb": program["lb"] / units,
        "ub": program["ub"] / units,
    }
    for matrix, limits in ("Gh", "Ab"):
        rows = factors(len(program[limits]))
        changed[matrix] = program[matrix] * np.outer(rows, units)
        changed[limits] = program[limits] * rows
    return changed, units


def objective(program, x):
    return 0.5 * x @ program["P"] @ x + program["q"] @ x


def violation(program, x):
    excess = [
        program["G"] @ x - program["h"],
        abs(program["A"] @ x - program["b"]),
        program["lb"] - x,
        x - program["ub"],
    ]
    return np.concatenate(excess).max(initial=0)


def combined_normals(program, found):
    return program["A"].T @ found.y + program["G"].T @ found.z + found.z_box


def combined_limits(program, found):
    bounds = np.select([found.z_box > 0, found.z_box < 0], [program["ub"], program["lb"]], 0)
    return program["b"] @ found.y + program["h"] @ found.z + bounds @ found.z_box
