"""Cases of other people's data. `shrink` makes them that many times smaller."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import scipy.ndimage

from lowrank import datasets, operators
from lowrank.contests._case import Case
from lowrank.problems import Problem
from lowrank.scores import levin_psnr, matthews, relative_error

# Where the challenge's own scans of the disc tb start, by the degrees that they cover.
_FIRST_ANGLES = {90: 75, 60: 274, 30: 269}
# The tooth's axis, as it is known. It serves the reference only: `ct` finds its own.
_TOOTH_CENTER = 296.0


def shake(cases: Sequence[str], shrink: int = 1) -> Iterator[Case]:
    """Yield photographs with real camera shake, named as "im01_ker01", or as "im01" for eight."""
    from scipy.io import loadmat

    names = [f"{c}_ker0{k}" if "_" not in c else c for c in cases for k in range(1, 9)]
    for name in dict.fromkeys(names):
        file = loadmat(datasets.require(f"levin2009/{name}.mat"))
        window = (slice(max(len(file["x"]) // shrink, 56)),) * 2
        sharp, blurred = file["x"][window], file["y"][window]
        psf = file["f"][::-1, ::-1] / file["f"].sum()  # These files hold it turned by 180°.
        wider = np.pad(sharp, len(psf) // 2)
        A = operators.blur(psf, wider.shape, "unknown")
        groups = (f"all {len(set(names))}", "im01 and im02" if name < "im03" else "im03 and im04")
        problem, arguments = (
            Problem(A, blurred.ravel(), wider.shape, wider, 0.0),
            {"image": blurred, "psf": psf},
        )
        yield Case(name, groups, sharp, levin_psnr, blurred, problem, "deblur", arguments, True)


def metro(shrink: int = 1) -> Iterator[Case]:
    """Yield passenger counts with 40% lost: singly in a table, and by whole days in a stack."""
    from scipy.io import loadmat

    counts = loadmat(datasets.require("stacks/hangzhou.mat"))["tensor"][::shrink, :, ::shrink] * 1.0
    for name, is_stack in (("single counts", False), ("whole days", True)):
        chances = np.random.default_rng(0).random(
            (*counts.shape[:2], 1) if is_stack else counts.shape
        )
        truth, given = (
            each.transpose(1, 0, 2) if is_stack else each.reshape(len(each), -1)
            for each in (counts, np.where(chances <= 0.4, np.nan, counts))
        )
        score = partial(_error_within, np.isnan(given) & (truth > 0))
        arguments = {"image": given, "stack": is_stack}
        yield Case(name, (name,), truth, score, given, task="inpaint", arguments=arguments)


def _error_within(scored: np.ndarray, image: np.ndarray, truth: np.ndarray) -> float:
    return float(np.sqrt(np.mean((image - truth)[scored] ** 2)))


def helsinki(cases: Sequence[int], discs: str = "abcd", shrink: int = 1) -> Iterator[Case]:
    """Yield the challenge's teaching discs, scanned over 30, 60 or 90 degrees."""
    from PIL import Image
    from scipy.io import loadmat

    for degrees, disc in product(map(int, cases), discs):
        file = loadmat(datasets.require(f"htc2022/t{disc}_full.mat"), simplify_cells=True)
        scan, facts = file["CtDataFull"], file["CtDataFull"]["parameters"]
        used = np.abs(facts["angles"] - _FIRST_ANGLES[degrees] - degrees / 2) <= degrees / 2 + 1e-6
        sinogram, angles = _binned(scan["sinogram"][used], shrink), facts["angles"][used]
        source, whole = facts["distanceSourceOrigin"], facts["distanceSourceDetector"]
        spacing, size = facts["pixelSizePost"] * shrink, 512 // shrink
        with Image.open(datasets.require(f"htc2022/t{disc}_segmentation.png")) as picture:
            truth = (np.asarray(picture.convert("L").reduce(shrink)) > 127) * 1.0
        arguments = {
            "sinogram": sinogram, "angles": angles, "size": size, "detector_spacing": spacing,
            "source_distance": source, "detector_distance": whole - source,
            "center": (sinogram.shape[1] - 1) / 2,
        }  # fmt: skip
        given = fan_back_projection(sinogram, angles, size, whole / spacing)
        groups = (f"{degrees}°, mean", *[f"{degrees}°, tb"] * (disc == "b"))
        yield Case(
            f"t{disc}, {degrees}°", groups, truth, matthews, given, None, "ct", arguments, True
        )


def tooth(cases: Sequence[int], shrink: int = 1) -> Iterator[Case]:
    """Yield the first so many degrees of a synchrotron scan. The reference is `iradon` of all."""
    import h5py

    with h5py.File(datasets.require("tooth.h5"), "r") as file:
        parts = (file[f"exchange/data{kind}"][:, 1] for kind in ("", "_white", "_dark"))
        counts, flat, dark = (_binned(part, shrink) for part in parts)
        angles = file["exchange/theta"][()]
    integrals = -np.log((counts - dark.mean(axis=0)) / (flat.mean(axis=0) - dark.mean(axis=0)))
    center, size = (_TOOTH_CENTER - (shrink - 1) / 2) / shrink, counts.shape[1]
    inside = np.hypot(*(np.indices((size, size)) - (size - 1) / 2)) < size / 2 - 2
    reference = parallel_back_projection(integrals, angles, center) * inside

    def distance(image: np.ndarray, truth: np.ndarray) -> float:
        return relative_error(image[inside], truth[inside])

    for degrees in cases:
        used = angles < float(degrees)
        given = parallel_back_projection(integrals[used], angles[used], center) * used.mean()
        arguments = {"sinogram": counts[used], "angles": angles[used], "flat": flat, "dark": dark}
        yield Case(
            f"{degrees}°", (f"{degrees}°",), reference, distance, given, None, "ct", arguments
        )


def astronomy(shrink: int = 1) -> Iterator[Case]:
    """Yield the satellite and the star cluster of RestoreTools."""
    from scipy.io import loadmat

    for name, key in (("satellite", "PSF"), ("star cluster", "PSF1")):
        file = loadmat(datasets.require(f"restoretools/{name.replace(' ', '_')}.mat"))
        truth, data, psf = (_reduced(file[each], shrink) for each in ("x_true", "b", key))
        psf = _centred(psf)
        problem = Problem(operators.blur(psf, truth.shape), data.ravel(), truth.shape, truth, 0.0)
        yield Case(
            name,
            (name,),
            truth,
            relative_error,
            data,
            problem,
            "deblur",
            {"image": data, "psf": psf},
        )


def bead(shrink: int = 1) -> Iterator[Case]:
    """Yield a microscope's stack of a bead, with the depth as its rows.

    There is no truth. The score is the brightness at the bead's centre, relative to the highest.
    """
    import tifffile

    files = (datasets.require(f"microscopy/bead{end}.tif") for end in ("", "_psf"))
    # The middle of both is enough, and is several times faster.
    cuts = (
        tifffile.imread(file)[(slice(n, -n),) * 3] for file, n in zip(files, (12, 16), strict=True)
    )
    data, psf = (_reduced(cut, shrink).swapaxes(0, 1) for cut in cuts)
    psf = _centred(psf)
    problem = Problem(operators.blur(psf, data.shape), data.ravel(), data.shape, data, 0.0)
    arguments = {"image": data, "psf": psf, "stack": True}
    yield Case("bead", ("bead",), data, _centre_brightness, data, problem, "deblur", arguments)


def parallel_back_projection(
    sinogram: np.ndarray, degrees: np.ndarray, center: float
) -> np.ndarray:
    """Return scikit-image's `iradon` on the grid of `lowrank.ct`, scaled as for a half turn."""
    from skimage.transform import iradon

    size = sinogram.shape[1]
    # iradon turns about the pixel size // 2, and ct about the middle of the grid.
    radians, offset = np.deg2rad(degrees), size // 2 - (size - 1) / 2
    shifts = size // 2 - center + offset * (np.sin(radians) - np.cos(radians))
    views = [
        scipy.ndimage.shift(view, shift, mode="nearest")
        for view, shift in zip(sinogram, shifts, strict=True)
    ]
    return iradon(np.transpose(views), degrees)


def fan_back_projection(
    sinogram: np.ndarray, degrees: np.ndarray, size: int, source: float
) -> np.ndarray:
    """Filter and back-project a flat-detector fan beam, scaled as for a full turn.

    A pixel, and the unit of the distance to the `source`, is a detector cell as seen at the axis.
    """
    from scipy.signal import fftconvolve

    count = sinogram.shape[1]
    cells, lags = np.arange(count) - (count - 1) / 2, np.arange(1 - count, count)
    ramp = np.sinc(lags) / 2 - np.sinc(lags / 2) ** 2 / 4
    filtered = fftconvolve(sinogram * source / np.hypot(source, cells), ramp[None], "same", axes=1)
    x = np.arange(size) - (size - 1) / 2
    y, image = -x[:, None], np.zeros((size, size))
    for view, angle in zip(filtered, np.deg2rad(degrees), strict=True):
        nearness = source / (source - x * np.sin(angle) + y * np.cos(angle))
        position = nearness * (x * np.cos(angle) + y * np.sin(angle))
        image += nearness**2 * np.interp(position, cells, view, 0, 0)
    return image * np.pi / len(degrees)


def _binned(rows: np.ndarray, shrink: int) -> np.ndarray:
    return rows.reshape(len(rows), -1, shrink).mean(axis=2, dtype=float)


def _reduced(array: np.ndarray, shrink: int) -> np.ndarray:
    return array[(slice(None, None, shrink),) * array.ndim].astype(float)


def _centred(psf: np.ndarray) -> np.ndarray:
    """Return a PSF of sum one, cut to an odd size round its peak."""
    peaks = zip(np.unravel_index(psf.argmax(), psf.shape), psf.shape, strict=True)
    cut = psf[tuple(slice(max(2 * at + 1 - n, 0), min(2 * at + 1, n)) for at, n in peaks)]
    return cut / cut.sum()


def _centre_brightness(stack: np.ndarray, data: np.ndarray) -> float:
    centre = np.argwhere(data > (data.max() + np.median(data)) / 2).mean(axis=0).round()
    return float(stack[tuple(centre.astype(int))] / stack.max())
