"""Established methods, each with what its expert would give it, and tuned by the truth."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.ndimage
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg, lsqr

from lowrank import baselines
from lowrank._core.system import make_system
from lowrank._methods.svt import squared_norm
from lowrank._solver import iterate, solve
from lowrank.contests._case import Case, Entry

# A search moves its parameter by at most this many factors of two.
_FARTHEST = 12
# FISTA is given up after this many steps without a better score.
_PATIENCE = 40
# Reweighting rounds off |x| below this fraction of the largest pixel.
_L1_SMOOTHING = 1e-5


def unrestored(case: Case) -> Entry:
    """Return what is given, with zero for what is missing."""
    return Entry(np.nan_to_num(np.asarray(case.given)))


def total_variation(case: Case, **options: Any) -> Entry:
    """Return `baselines.TotalVariation`, converged. The options are those of `nuclear_norm`.

    A `frame_weight` that is given is the start of a second search.
    """
    best = _convex(case, baselines.TotalVariation, **options)
    if "frame_weight" not in options:
        return best

    def weighted(weight: float) -> Entry:
        changes: dict[str, Any] = {
            "frame_weight": weight,
            "regparam": best.regparam,
            "tuned": False,
        }
        entry = _convex(case, baselines.TotalVariation, **options | changes)
        return entry._replace(note=f"{entry.note}; frame_weight {weight:.3g}")

    return _best(case, weighted, options["frame_weight"], best)


def nuclear_norm(case: Case, **options: Any) -> Entry:
    """Return `baselines.NuclearNorm`, converged.

    The options are the method's, and `maxiter`. The search for the best λ starts from `regparam`
    or from the method's own choice, and `tuned=False` leaves it out.
    """
    return _convex(case, baselines.NuclearNorm, **options)


def locally_low_rank(case: Case, **options: Any) -> Entry:
    """Return `baselines.LocallyLowRank`, converged. The options are as for `nuclear_norm`."""
    return _convex(case, baselines.LocallyLowRank, **options)


def tikhonov(case: Case, order: int = 2, maxiter: int = 2000) -> Entry:
    """Minimise ‖b − A x‖² + λ ‖L x‖² at its best λ, for differences L of this order.

    L takes them along both axes of a real image, and has no rows at the border. Conjugate
    gradients work in the eigenvectors of LᵀL, where AᵀA is roughly diagonal too.
    """
    problem: Any = case.problem
    A, b, shape = problem.A, problem.b, problem.shape
    (_, down, Ut), (_, across, Vt) = (np.linalg.svd(np.diff(np.eye(n), order, 0)) for n in shape)
    roughness = np.add.outer(np.pad(down, (0, order)) ** 2, np.pad(across, (0, order)) ** 2).ravel()

    def image(c: np.ndarray) -> np.ndarray:
        return Ut.T @ c.reshape(shape) @ Vt

    def coefficients(x: np.ndarray) -> np.ndarray:
        return (Ut @ x.reshape(shape) @ Vt.T).ravel()

    def normal(c: np.ndarray) -> np.ndarray:
        return coefficients(A.T @ (A @ image(c).ravel()))

    energy = normal(np.random.default_rng(0).choice([-1.0, 1.0], roughness.size)) ** 2
    gains = np.sqrt(scipy.ndimage.convolve(energy.reshape(shape), np.full((3, 3), 1 / 9))).ravel()
    truth, variance = coefficients(problem.x_true), problem.noise_norm**2 / b.size
    right, latest = coefficients(A.T @ b), np.zeros(roughness.size)

    def error_if_diagonal(regparam: float) -> float:
        damping = regparam * roughness
        return np.sum(((damping * truth) ** 2 + variance * gains) / (gains + damping) ** 2)

    def solved(regparam: float) -> Entry:
        damping, square = regparam * roughness, (roughness.size,) * 2
        matrix = LinearOperator(square, lambda c: normal(c) + damping * c, dtype=float)
        inverse = LinearOperator(square, lambda c: c / (gains + damping), dtype=float)
        latest[:], is_cut_short = cg(matrix, right, latest, rtol=1e-7, maxiter=maxiter, M=inverse)
        return Entry(case.framed(image(latest)), regparam, "maxiter" if is_cut_short else "")

    return _best(case, solved, min(gains.max() * np.logspace(-8, 10, 55), key=error_if_diagonal))


def reweighted_l1(case: Case, cycles: int = 30, cycle_length: int = 100) -> Entry:
    """Approach min ‖b − A x‖² + 2λ ‖x‖₁ by reweighted LSQR, at its best λ and its best cycle."""
    problem: Any = case.problem
    A, b = aslinearoperator(problem.A), problem.b

    def stopped(regparam: float) -> Entry:
        scale = np.ones(A.shape[1])
        entries: list[Entry] = []
        for cycle in range(1, cycles + 1):
            weighted = A @ aslinearoperator(scipy.sparse.diags(scale))
            x = scale * lsqr(weighted, b, np.sqrt(regparam), 0, 0, 0, cycle_length)[0]
            image = case.framed(x.reshape(problem.shape))
            if entries and case.loss(image) >= case.loss(entries[-1].image):
                break
            entries.append(Entry(image, regparam, f"step {cycle} of at most {cycles}"))
            scale = np.sqrt(np.hypot(x, _L1_SMOOTHING * np.abs(x).max()))
        return entries[-1]

    # The search starts at the λ of a Laplace prior with the truth's mean magnitude.
    return _best(case, stopped, problem.noise_norm**2 / b.size / np.abs(problem.x_true).mean())


def fista(case: Case, regparam: float | None = None, maxiter: int = 500) -> Entry:
    """Return nuclear-norm FISTA at its best λ and its best step, which can beat its minimum.

    The search starts from `regparam`, or from the λ that `baselines.NuclearNorm` chooses.
    """
    problem: Any = case.problem
    system = make_system(problem.A, problem.b, problem.shape)
    step, penalty = 1 / (1.02 * squared_norm(system)), baselines.NuclearNorm()

    def stopped(regparam: float) -> Entry:
        X = Y = system.zeros()
        best, momentum = (case.loss(X), 0, X), 1.0
        for iteration in range(1, maxiter + 1):
            descent = system.unvec(system.A.rmatvec(system.residual(Y)))
            before, X = X, penalty.shrink(Y + step * descent, step * regparam)
            last, momentum = momentum, (1 + np.sqrt(1 + 4 * momentum**2)) / 2
            Y = X + (last - 1) / momentum * (X - before)
            if (loss := case.loss(X)) < best[0] - 1e-5 * abs(loss):
                best = loss, iteration, X
            elif iteration > best[1] + _PATIENCE:
                break
        return Entry(best[2], regparam, f"step {best[1]} of at most {maxiter}")

    return _best(
        case, stopped, regparam or nuclear_norm(case, tuned=False, tolerance=0.01).regparam
    )


def richardson_lucy(case: Case, maxiter: int = 1000, tuned: bool = True) -> Entry:
    """Return the best of 40 iterates of `baselines.RichardsonLucy`, or if not `tuned` the last."""
    problem: Any = case.problem
    judged = set(np.geomspace(1, maxiter, 40).round()) if tuned else {maxiter}
    tried: list[tuple[float, int, np.ndarray]] = []
    posed = problem.A, problem.b, problem.shape, baselines.RichardsonLucy
    for step in iterate(*posed, maxiter=maxiter, early_stop=False):
        if step.iteration in judged:
            image = case.framed(step.image)
            tried.append((case.loss(image), step.iteration, image))
            if step.iteration > 2 * min(tried)[1] + 10:
                break
    _, iteration, image = min(tried)
    return Entry(image, note=f"step {iteration} of at most {maxiter}")


def wiener(case: Case, periodic: bool = False, regparam: float = 0.01, tuned: bool = True) -> Entry:
    """Return scikit-image's Wiener filter, padded unless `periodic`. `regparam` is its balance."""
    import skimage.restoration

    given, problem = np.asarray(case.given), case.problem
    if periodic and problem:  # The response to a point in the middle.
        point = np.zeros(given.shape)
        point[tuple(n // 2 for n in given.shape)] = 1
        psf, padded = (problem.A @ point.ravel()).reshape(given.shape), given
    else:
        psf = case.arguments["psf"]
        padded = _tapered(given, psf)

    def filtered(balance: float) -> Entry:
        image = skimage.restoration.wiener(padded, psf, balance, clip=False)
        return Entry(case.framed(image), balance)

    return _best(case, filtered, regparam) if tuned else filtered(regparam)


def biharmonic(case: Case, denoise: bool = True) -> Entry:
    """Fill each frame biharmonically, and then denoise by total variation at its best weight."""
    from skimage.restoration import denoise_tv_chambolle, inpaint_biharmonic

    frames = np.reshape(np.asarray(case.given), (-1, *case.truth.shape[-2:]))
    filled = np.reshape(
        [inpaint_biharmonic(np.nan_to_num(X), np.isnan(X)) for X in frames], case.truth.shape
    )
    if not denoise:
        return Entry(filled)
    smoothed = _best(
        case, lambda weight: Entry(denoise_tv_chambolle(filled, weight, 1e-5), weight), 0.02
    )
    return min(smoothed, Entry(filled, 0.0), key=lambda entry: case.loss(entry.image))


def interpolation(case: Case) -> Entry:
    """Fill each line along the axis of time linearly, or with zeros if all of it is missing."""

    def filled(line: np.ndarray) -> np.ndarray:
        times = np.flatnonzero(~np.isnan(line))
        return (
            np.interp(range(len(line)), times, line[times]) if times.size else np.zeros(len(line))
        )

    given = np.asarray(case.given)
    # In a stack of days, a lost day lies between the same times of other days.
    return Entry(np.apply_along_axis(filled, 0 if given.ndim == 3 else -1, given))


def nonlocal_means(case: Case, regparam: float = 0.6, tuned: bool = True) -> Entry:
    """Return scikit-image's non-local means, told the noise. `regparam` is its strength."""
    from skimage.restoration import denoise_nl_means

    sigma = float(np.std(case.given - case.truth))

    def filtered(strength: float) -> Entry:
        return Entry(denoise_nl_means(case.given, 5, 10, strength * sigma, sigma=sigma), strength)

    return _best(case, filtered, regparam) if tuned else filtered(regparam)


def gap_total_variation(
    case: Case, maxiter: int = 60, regparam: float = 0.2, tuned: bool = True
) -> Entry:
    """Return Yuan's accelerated GAP-TV, for an A whose rows share no pixel."""
    from skimage.restoration import denoise_tv_chambolle

    problem: Any = case.problem
    A, b = problem.A, problem.b
    squares = np.maximum(A @ (A.T @ np.ones(b.size)), 1e-12)

    def alternated(weight: float) -> Entry:
        x, target = A.T @ (b / squares), b
        for _ in range(maxiter):
            target = target + b - A @ x
            frames = (x + A.T @ ((target - A @ x) / squares)).reshape(problem.shape)
            x = denoise_tv_chambolle(frames, weight, max_num_iter=5, channel_axis=0).ravel()
        return Entry(x.reshape(problem.shape), weight)

    return _best(case, alternated, regparam) if tuned else alternated(regparam)


def masked_back_projection(case: Case) -> Entry:
    """Return the back-projection without negative values, inside the outline of the true object."""
    from skimage.morphology import convex_hull_image

    image = np.asarray(case.given).clip(0)
    return Entry(image * convex_hull_image(case.truth > 0.1 * case.truth.max()))


def median_then_total_variation(case: Case) -> Entry:
    """Replace pixels far above their neighbours' median, and then deblur by total variation."""
    given, problem = np.asarray(case.given), case.problem
    median = scipy.ndimage.median_filter(given, 3)
    excess = given - median
    repaired = np.where(excess > 10 * np.median(np.abs(excess)), median, given)
    return total_variation(replace(case, problem=problem and replace(problem, b=repaired.ravel())))


def _convex(
    case: Case,
    method: Any,
    tuned: bool = True,
    regparam: float | None = None,
    maxiter: int | None = None,
    **options: Any,
) -> Entry:
    problem: Any = case.problem

    def solved(regparam: float | None) -> Entry:
        result = solve(
            problem.A, problem.b, problem.shape, method(regparam=regparam, **options),
            noise_norm=problem.noise_norm or None, maxiter=maxiter,
        )  # fmt: skip
        note = f"{result.stop_reason} after {result.iterations} steps"
        return Entry(case.framed(result.image), result.history.regparam[-1], note)

    first = solved(regparam)
    return _best(case, solved, first.regparam, first) if tuned else first


def _best(
    case: Case, make: Callable[[float], Entry], start: float, first: Entry | None = None
) -> Entry:
    """Walk from `start` by factors of two while the score improves, and then try half a stride."""
    entries = {0.0: first or make(start)}
    losses = {0.0: case.loss(entries[0].image)}

    def loss(power: float) -> float:
        if power not in losses:
            entries[power] = make(start * 2**power)
            losses[power] = case.loss(entries[power].image)
        return losses[power]

    power = 0.0
    for move in (1, -1):
        while abs(power) < _FARTHEST and loss(power + move) < loss(power) - 1e-5 * abs(loss(power)):
            power += move
    loss(power + (0.5 if loss(power + 1) < loss(power - 1) else -0.5))
    return entries[min(losses, key=loss)]


def _tapered(image: np.ndarray, psf: np.ndarray) -> np.ndarray:
    """Pad an image, and blend the padding into a periodic blur so that it wraps round smoothly."""
    from scipy.signal import fftconvolve

    width = max(psf.shape)
    padded = np.pad(image, width, "edge")
    inside = np.pad(np.ones(image.shape), width, "linear_ramp")
    for _ in range(3):
        blurred = fftconvolve(np.pad(padded, width, "wrap"), psf, "same")[
            width:-width, width:-width
        ]
        padded = inside * padded + (1 - inside) * blurred
    return padded
