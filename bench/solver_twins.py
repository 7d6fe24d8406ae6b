"""The classical methods in NumPy, with the same accelerations. Each returns x and its iterations.

They expect a scaled problem: least squares over x >= 0, or x'Px/2 + q'x with Gx <= h and x >= 0.
"""

import itertools

import numpy as np
from scipy import linalg

Answer = tuple[np.ndarray, int]
TOLERANCE = 1e-8
CHECK_EVERY = 32


def projected_gradient(A: np.ndarray, b: np.ndarray) -> Answer:
    x = np.zeros(A.shape[1])
    gradient, step, threshold, short_steps = -A.T @ b, 1.0, 0.5, [np.inf] * 3
    for count in itertools.count(1):
        while True:
            move = np.maximum(-step * gradient, -x)
            image = A @ move
            curvature, predicted = image @ image, gradient @ move
            if predicted + curvature / 2 <= 1e-4 * predicted:
                break
            step /= 2
        change = A.T @ image
        x, gradient = x + move, gradient + change
        if count % CHECK_EVERY == 0 or curvature == 0:
            residual = A @ x - b
            slope = abs(np.minimum(x, A.T @ residual)).max()
            if slope <= TOLERANCE * np.linalg.norm(residual) + 1e-15:
                break
        free = change[x > 0]
        long_step, short_step = move @ move / curvature, curvature / (free @ free)
        short_steps[count % 3] = short_step
        disagree = short_step < threshold * long_step
        step, threshold = (
            (min(short_steps), 0.9 * threshold) if disagree else (long_step, 1.1 * threshold)
        )
    return x, count


def active_set(A: np.ndarray, b: np.ndarray) -> Answer:
    x, free = np.zeros(A.shape[1]), np.zeros(A.shape[1], bool)
    count = 0
    while True:
        pull = np.where(free, 0, A.T @ (b - A @ x))
        if pull.max() <= 1e-15 or free.sum() == len(b):
            break
        free[pull.argmax()] = True
        count += 1
        while True:
            best = np.zeros_like(x)
            best[free] = np.linalg.lstsq(A[:, free], b)[0]
            blocked = np.flatnonzero(best < 0)
            if not blocked.size:
                break
            shares = x[blocked] / (x[blocked] - best[blocked])
            x += shares.min() * (best - x)
            free[blocked[shares.argmin()]] = False
        x = best
    return x, count


def optimal(
    P: np.ndarray, q: np.ndarray, G: np.ndarray, h: np.ndarray, x: np.ndarray, z: np.ndarray
) -> bool:
    stationarity = np.minimum(x, P @ x + q + G.T @ z)
    return max(abs(stationarity).max(), abs(np.minimum(z, h - G @ x)).max()) <= TOLERANCE


def uzawa(P: np.ndarray, q: np.ndarray, G: np.ndarray, h: np.ndarray) -> Answer:
    eye = np.eye(q.size)
    rows, limits = np.vstack([G, -eye]), np.append(h, 0 * q)
    inverse = np.linalg.inv(P + eye)
    dual = rows @ inverse @ rows.T
    roots = np.diag(dual) ** -0.5
    steps = roots**2 / np.linalg.eigvalsh(dual * np.outer(roots, roots))[-1]
    centre, y, ahead, momentum = 0 * q, 0 * limits, 0 * limits, 1
    for count in itertools.count(1):
        x = inverse @ (centre - q - rows.T @ ahead)
        following = np.maximum(ahead + steps * (rows @ x - limits), 0)
        slope, moved = (following - ahead) / steps, following - y
        if slope @ moved < 0:
            momentum = 1
        y, ahead = following, following + (momentum - 1) / (momentum + 2) * moved
        momentum += 1
        if slope @ slope <= 1e-4 * ((x - centre) @ (x - centre)) + 1e-30:
            centre, momentum = x, 1
        if count % CHECK_EVERY == 0 and optimal(P, q, G, h, x, y[: h.size]):
            break
    return x, count


def arrow_hurwicz(P: np.ndarray, q: np.ndarray, G: np.ndarray, h: np.ndarray) -> Answer:
    curvature, coupling = np.linalg.norm(P, 2), np.linalg.norm(G, 2)
    x, z, balance, count = 0 * q, 0 * h, 1.0, 0
    while not optimal(P, q, G, h, x, z):
        x_step, z_step = 1 / (curvature + balance * coupling), balance / coupling
        stretch, x_anchor, z_anchor, before = 2 - curvature * x_step / 2, x, z, np.inf
        for k in itertools.count():
            count += 1
            x_next = np.maximum(x - x_step * (P @ x + q + G.T @ z), 0)
            z_next = np.maximum(z + z_step * (G @ (2 * x_next - x) - h), 0)
            dx, dz = x_next - x, z_next - z
            if k % 16 == 0:
                moved = np.sqrt(dx @ dx / x_step + dz @ dz / z_step)
                if k == 0:
                    first = moved
                if moved <= 0.2 * first or before < moved < 0.8 * first or 3 * k > count:
                    break
                before = moved
            pull = 1 / (k + 2)
            x = (1 - pull) * (x + stretch * dx) + pull * x_anchor
            z = (1 - pull) * (z + stretch * dz) + pull * z_anchor
        x, z = x_next, z_next
        ratio = np.linalg.norm(z - z_anchor) / (np.linalg.norm(x - x_anchor) * balance + 1e-300)
        balance *= np.clip(np.sqrt(ratio), 0.25, 4)
    return x, count


def augmented_lagrangian(P: np.ndarray, q: np.ndarray, G: np.ndarray, h: np.ndarray) -> Answer:
    eye = np.eye(q.size)
    rows, limits = np.vstack([G, -eye]), np.append(h, 0 * q)
    x, y, penalty, proximal, count = 0 * q, 0 * limits, 10.0, 1e-4, 0
    while not optimal(P, q, G, h, x, y[: h.size]):
        centre, settled = x, False
        while not settled:
            count += 1
            excess = rows @ x - limits + y / penalty
            active = rows[excess >= 0]
            smooth = P @ x + q + proximal * (x - centre)
            factor = linalg.cho_factor(P + proximal * eye + penalty * active.T @ active)
            dx = -linalg.cho_solve(factor, smooth + penalty * rows.T @ np.maximum(excess, 0))
            # The derivative along dx is linear between kinks, so its root is an interpolation.
            moves = rows @ dx
            kinks = -excess / (moves + 1e-300)
            steps = np.sort(np.append(kinks[(kinks > 0) & (kinks < 2)], [0, 2]))
            pulls = np.maximum(excess + np.outer(steps, moves), 0) @ moves
            slopes = smooth @ dx + steps * (dx @ P @ dx + proximal * dx @ dx) + penalty * pulls
            step = np.interp(0, slopes, steps)
            x = x + step * dx
            settled = np.array_equal(excess + step * moves >= 0, excess >= 0)
        y = np.maximum(y + penalty * (rows @ x - limits), 0)
        penalty, proximal = min(10 * penalty, 1e5), max(proximal / 10, 1e-8)
    return x, count
