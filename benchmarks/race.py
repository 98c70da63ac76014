"""Error against processor time: on the paper's problems, and on a scan beside ASTRA."""

import csv
import importlib.util
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

import lowrank
from benchmarks import scenes
from benchmarks.timing import ROOT, Setting, experiments
from lowrank import baselines, plot
from lowrank.contests import peers, simulated
from lowrank.scores import relative_error
from shared.canvas import canvas
from shared.text import markdown_table

_RACERS = ("gmres", "lsqr", "irn-gmres-nnr", "irn-lsqr-nnr", "flsqr-nnr-v")
_PEERS = ("NuclearNorm", "TotalVariation")

Curve = tuple[np.ndarray, np.ndarray]


def curve(problem: Any, method: Any, **options: Any) -> Curve:
    """Return the seconds and the error at each step. Measuring the error is not timed."""
    seconds, errors, resumed = [], [], time.process_time()
    for step in lowrank.iterate(problem.A, problem.b, problem.shape, method, **options):
        image = step.image
        seconds.append(time.process_time() - resumed)
        errors.append(relative_error(image, problem.x_true))
        resumed = time.process_time()
    return np.cumsum(seconds), np.array(errors)


def race(setting: Setting) -> Iterator[str]:
    """Draw the race on the paper's problems, and yield its section."""
    with (ROOT / "figures" / "beyond" / "comparison.csv").open(encoding="utf-8") as file:
        regparams = {
            (row["problem"], row["method"]): row["regparam"] for row in csv.DictReader(file)
        }
    panels, rows = {}, []
    for name, (problem, runs) in experiments(setting.quick).items():
        stated = {"noise_norm": problem.noise_norm, "early_stop": False}
        curves = {
            run.method: curve(problem, run.method, maxiter=run.maxiter, **stated, **run.options)
            for run in runs.values()
            if run.name in _RACERS
        }
        best = min(curves, key=lambda method: curves[method][1].min())
        for peer in _PEERS:
            regparam = float(regparams.get((name, plot.label(peer)), 0)) or None
            curves[peer] = curve(problem, getattr(baselines, peer)(regparam=regparam))
        lowrank.solve(np.eye(256), np.hanning(256), (16, 16))  # This loads the compiled kernels.
        curves["auto"] = curve(problem, "auto")
        title = (
            name.replace("_", " ").capitalize().replace(" ct", " CT")
            + " (stand-in)" * problem.stand_in
        )
        panels[title] = curves
        ends = (_at(curves[method], -1) for method in (*_PEERS, "auto"))
        rows.append(
            [title, f"{plot.label(best)}: {_at(curves[best], curves[best][1].argmin())}", *ends]
        )
    _draw(panels, setting, "error_against_time", {})
    yield "## Error against time on the paper's problems"
    yield "![Error against time on the four problems](error_against_time.png)"
    header = ["Problem", "The paper's best, at its best step", *map(plot.label, _PEERS), "auto"]
    yield markdown_table(header, rows)


def astra(setting: Setting) -> Iterator[str]:
    """Draw the race on a scan with few views, and yield its section."""
    size, views = (48, 20) if setting.quick else (256, 60)
    reconstruct, truth = scenes.scan(size, views)
    scan = reconstruct.keywords
    limits = (1, 4) if setting.quick else (1, 2, 4, 8, 16, 32, 64, 128, 256)

    def timed(*works: Callable[[], Any]) -> Curve:
        found = []
        for work in works:
            start = time.process_time()
            image = np.asarray(work())
            found.append((time.process_time() - start, relative_error(image, truth)))
        return tuple(np.transpose(found))

    curves, inside = {}, np.hypot(*(np.indices(truth.shape) - (size - 1) / 2)) <= size / 2
    if importlib.util.find_spec("astra"):
        run = partial(_astra, scan["sinogram"], scan["angles"], inside)
        run("FBP", 1)
        curves["ASTRA FBP"] = timed(partial(run, "FBP", 1))
        curves["ASTRA CGLS"] = timed(*(partial(run, "CGLS", n) for n in limits[:6]))
        curves["ASTRA SART, non-negative"] = timed(
            *(partial(run, "SART", n * views) for n in limits[:6])
        )
        curves["ASTRA SIRT, non-negative"] = timed(*(partial(run, "SIRT", n) for n in limits))
    A = lowrank.operators.parallel_beam(truth.shape, scan["angles"], detectors=size)
    problem = lowrank.problems.Problem(A, scan["sinogram"].ravel(), truth.shape, truth, 0.0)
    bounds = (0, np.where(inside, np.inf, 0))
    (case,) = simulated.of_problems({"scan": ("", problem)})
    regparam = peers.total_variation(case, bounds=bounds, tolerance=0.01).regparam
    curves["TotalVariation"] = curve(
        problem, baselines.TotalVariation(regparam=regparam, bounds=bounds)
    )
    ours = {"ct, fbp": {"method": "fbp"}, "ct, quick": {"quick": True}, "ct": {}}
    for label, options in ours.items():
        options |= {"nonnegative": True}
        scenes.scan(48, 20)[0](**options)
        curves[label] = timed(partial(reconstruct, **options))
    _draw(
        {f"{size} × {size} pixels from {views} views": curves},
        setting,
        "scan_race",
        dict.fromkeys(ours, "auto"),
    )
    yield "## Error against time on a scan"
    if "ASTRA FBP" not in curves:
        yield "ASTRA is left out, since the extra `benchmark` is not installed."
    yield "![Error against time on a scan](scan_race.png)"
    rows = [[plot.label(label), _at(found, found[1].argmin())] for label, found in curves.items()]
    yield markdown_table(["Method", "Its lowest error"], rows)
    for label in ours:
        (seconds,), (error,) = curves[label]
        rivals = {name: found for name, found in curves.items() if name not in ours}
        sooner = [
            plot.label(name) for name, (t, e) in rivals.items() if (e[t < seconds] < error).any()
        ]
        yield f"Both faster and better than `{label}`: {'; '.join(sooner) or 'no peer'}."


def _astra(
    sinogram: np.ndarray, degrees: np.ndarray, inside: np.ndarray, name: str, steps: int
) -> np.ndarray:
    """Return the result of one of ASTRA's CPU algorithms, inside the circle and not negative."""
    import astra

    grid = astra.create_vol_geom(*inside.shape)
    rays = astra.create_proj_geom("parallel", 1.0, sinogram.shape[1], np.deg2rad(degrees))
    projector, image = (
        astra.create_projector("linear", rays, grid),
        astra.data2d.create("-vol", grid, 0),
    )
    config = astra.astra_dict(name) | {"ProjectorId": projector, "ReconstructionDataId": image}
    config["ProjectionDataId"] = astra.data2d.create("-sino", rays, sinogram)
    if name != "FBP":
        config["option"] = {"ReconstructionMaskId": astra.data2d.create("-vol", grid, 1.0 * inside)}
        config["option"] |= {} if name == "CGLS" else {"MinConstraint": 0}
    astra.algorithm.run(astra.algorithm.create(config), steps)
    result = astra.data2d.get(image).clip(0) * inside
    astra.clear()
    return result


def _draw(
    panels: dict[str, dict[str, Curve]], setting: Setting, name: str, methods: Mapping[str, str]
) -> None:
    looks = plot.styles(
        {label: methods.get(label, label) for curves in panels.values() for label in curves}
    )
    columns, legend = min(len(panels), 2), {}
    rows = -(-len(panels) // columns)
    with canvas(
        [setting.folder / f"{name}.{end}" for end in ("pdf", "png")], 1.6 + 2.3 * rows
    ) as figure:
        for ax, (title, curves) in zip(
            figure.subplots(rows, columns, squeeze=False).flat, panels.items(), strict=False
        ):
            for label, (seconds, errors) in curves.items():
                look = looks[label] | {
                    "markersize": 9 if methods.get(label, label) == "auto" else 5
                }
                (legend[plot.label(label)],) = ax.loglog(
                    seconds, errors, markevery=[errors.argmin()], **look
                )
            ax.set(title=title, xlabel="Processor seconds", ylabel="Relative error")
            ax.set(xlim=(0.005, None), ylim=(0.8 * min(e.min() for _, e in curves.values()), 1))
            plot.plain_log_ticks(ax.yaxis)
            ax.grid(alpha=0.25, lw=0.5)
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=3)


def _at(found: Curve, step: int) -> str:
    seconds, errors = found
    return f"{errors[step]:.4f} in {seconds[step]:.2f} s"
