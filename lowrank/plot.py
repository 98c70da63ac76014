"""The plots that the workflow and the notebooks share. Each draws on axes that you may pass."""

import re
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from lowrank._linalg import spectral

__all__ = [
    "RC",
    "errors",
    "image",
    "label",
    "plain_log_ticks",
    "singular_values",
    "style",
    "styles",
    "surface",
]

# Settings for print, for `matplotlib.rc_context`.
RC: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 4.2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}

# A family has one of Okabe and Ito's colours and one marker. Its GMRES form has a filled marker and
# its LSQR form a hollow one. No two methods share their dashes, so they differ in grey as well.
_DOT, _DASH, _LONG = (1, 1.4), (3.5, 1.4), (8, 1.6)
_LOOKS: dict[str, tuple[str, tuple[float, ...], str]] = {
    "gmres": ("#000000", (), "o"),
    "lsqr": ("#000000", _DOT, "o"),
    "lr-fgmres": ("#E69F00", _DASH, "s"),
    "lr-flsqr": ("#E69F00", (3.5, 4), "s"),
    "rs-lr-gmres": ("#CC79A7", _DASH + 2 * _DOT, "P"),
    "irn-gmres-nnr": ("#0072B2", (14, 1.6), "D"),
    "irn-lsqr-nnr": ("#0072B2", _LONG + _DOT, "D"),
    "fgmres-nnr": ("#009E73", _DASH + _DOT, "^"),
    "flsqr-nnr": ("#009E73", (*_DOT, 1, 4), "^"),
    "fgmres-nnr-v": ("#D55E00", _LONG + _DASH, "v"),
    "flsqr-nnr-v": ("#D55E00", _LONG + 2 * _DOT, "v"),
    "svt": ("#56B4E9", (7, 4), "X"),
    "mmgks-nnr": ("#332288", (24, 1.2), "8"),
    "mmgks": ("#999933", (5, 1, 1, 1, 5, 3), "H"),
    "auto": ("#882255", (), "*"),
    "TotalVariation": ("#117733", (2, 2), "p"),
    "NuclearNorm": ("#777777", 2 * _DASH + _DOT, "h"),
    "LocallyLowRank": ("#999933", _LONG + 2 * _DASH, "H"),
    "RichardsonLucy": ("#661100", (1, 3), "d"),
}
_BASELINES = {
    "TotalVariation": "Total variation",
    "NuclearNorm": "Nuclear norm",
    "LocallyLowRank": "Locally low rank",
    "RichardsonLucy": "Richardson-Lucy",
}
# The lengths have no common factor, so that the combinations repeat late.
_OTHER_COLOURS = ("#332288", "#999933", "#AA4499", "#44AA99", "#CC6677", "#6699CC", "#997700")
_OTHER_MARKERS = "<>x+12348H|"
_OTHER_DASHES = ((5, 1), (2, 1), (11, 3, 2, 3), (5, 1, 2, 1), (2, 1, 2, 4))
_VARIANT_DASHES = ((0.6, 2.2), (2.5, 2.5), (6, 2.5, 1, 2.5), (0.6, 4.5))


def label(method: str) -> str:
    """Return the paper's name for a method, or the last part of ``module:name``.

    Examples
    --------
    >>> label("flsqr-nnr-v")
    'FLSQR-NNR(v)'
    """
    name = _short(method)
    if name not in _LOOKS or name == "auto":
        return name
    return _BASELINES.get(name) or name.upper().replace("NNR-V", "NNR(v)")


def style(method: str, variant: int = 0) -> dict[str, Any]:
    """Return the keywords of `Axes.plot` that a method has in every figure.

    Parameters
    ----------
    method : str
        A name in `lowrank.METHODS` or `lowrank.baselines`. Any other name gets a style that depends
        on the name alone; `styles` keeps several such names apart.
    variant : int
        Above zero, other dashes and half-filled markers for another run of the same method.

    Returns
    -------
    dict
    """
    name = _short(method)
    colour, dashes, marker = _LOOKS.get(name) or _other_look(zlib.crc32(name.encode()))
    look = {"color": colour, "marker": marker, "markersize": 4, "lw": 1.2}
    if variant:
        dashes = _VARIANT_DASHES[(variant - 1) % 4]
        side = ("left", "top", "right")[(variant - 1) % 3]
        look |= {"fillstyle": side, "markerfacecoloralt": "white"}
    elif name in _LOOKS and "lsqr" in name:
        look["markerfacecolor"] = "white"
    return look | {"linestyle": (0, dashes) if dashes else "-"}


def styles(methods: Iterable[str] | Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """Return a `style` for each curve of one figure, so that no two are alike.

    Parameters
    ----------
    methods : iterable of str, or mapping
        The methods' names, or a mapping from each curve's label to its method's name. Later runs
        of the same method get its variants.

    Returns
    -------
    dict
        From each name or label to keywords of `Axes.plot`.
    """
    names = methods if isinstance(methods, Mapping) else {name: name for name in methods}
    runs: Counter[str] = Counter()
    looks = {}
    for curve, method in names.items():
        name = _short(method)
        looks[curve] = style(name, runs[name])
        runs[name] += 1
        if name not in _LOOKS:
            colour, dashes, marker = _other_look([n for n in runs if n not in _LOOKS].index(name))
            looks[curve] |= {"color": colour, "marker": marker}
            if runs[name] == 1:
                looks[curve]["linestyle"] = (0, dashes)
    return looks


def errors(
    runs: Mapping[str, Any],
    ax: Axes | None = None,
    *,
    styles: Mapping[str, Mapping[str, Any]] | None = None,
    top: float | None = 1.1,
) -> Axes:
    """Draw relative errors against iterations, with a marker at each lowest one.

    Parameters
    ----------
    runs : mapping
        From a label or a method's name to a `Result` that was given `x_true`, or to its errors.
    ax : Axes, optional
    styles : mapping, optional
        From a label to keywords of `Axes.plot`. By default a method has its `style`, and other
        labels differ from each other.
    top : float or None
        Where to cut off errors that grow without bound.

    Returns
    -------
    Axes
    """
    ax = ax or plt.subplots()[1]
    looks = _styles(runs, styles)
    lines, lowest, highest = [], np.inf, 0.0
    for name, run in runs.items():
        values = run.history.error if hasattr(run, "history") else run
        if values is None:
            raise ValueError(f"{name} has no errors to draw; pass x_true to solve.")
        best = int(np.argmin(values))
        lowest, highest = min(lowest, values[best]), max(highest, np.max(values))
        lines += ax.plot(
            np.arange(1, len(values) + 1),
            values,
            label=f"{_literal(label(name))}: {values[best]:.4f} at {best + 1}",
            markevery=[best],
            **{**looks[name], "markersize": 6},
        )
    ax.set(xlabel="Iteration", ylabel="Relative error", yscale="log", xlim=(0, None))
    if top is not None and 0 < lowest < top:
        ax.set_ylim(0.9 * lowest, min(top, 1.1 * highest))
    if highest < 100 * lowest or (top or np.inf) < 100 * lowest:
        plain_log_ticks(ax.yaxis)
    ax.grid(alpha=0.25, lw=0.5)
    ax.legend(handles=lines, title="Lowest error", loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def image(
    pixels: np.ndarray,
    ax: Axes | None = None,
    *,
    title: str = "",
    limits: tuple[float, float] | None = None,
    window: tuple[slice, slice] | None = None,
    cmap: str = "gray",
) -> Axes:
    """Draw an image, with missing (NaN) pixels in a colour of their own.

    Parameters
    ----------
    pixels : ndarray
    ax : Axes, optional
    title : str
    limits : tuple of float, optional
        The ends of the colour scale. Give panels that are compared the same.
    window : tuple of slice, optional
        The rows and columns to show. The axes keep the whole image's indices.
    cmap : str

    Returns
    -------
    Axes
    """
    ax = ax or plt.subplots()[1]
    rows, columns, shown = _cut(pixels, window)
    low, high = limits or (None, None)
    ax.imshow(
        shown,
        cmap=plt.get_cmap(cmap).with_extremes(bad="#5B1A6B"),
        vmin=low,
        vmax=high,
        extent=(columns[0] - 0.5, columns[-1] + 0.5, rows[-1] + 0.5, rows[0] - 0.5),
        interpolation="nearest" if max(shown.shape) <= 256 else "antialiased",
    )
    ax.set(title=_literal(title), xlabel="Column", ylabel="Row")
    ax.locator_params(nbins=4, integer=True)
    return ax


def surface(
    pixels: np.ndarray,
    ax: Any = None,
    *,
    title: str = "",
    limits: tuple[float, float] | None = None,
    window: tuple[slice, slice] | None = None,
    cmap: str = "viridis",
) -> Any:
    """Draw an image as a surface. The arguments are those of `image`; `ax` must be 3D.

    Returns
    -------
    Axes3D
    """
    ax = ax or plt.figure().add_subplot(projection="3d")
    rows, columns, shown = _cut(pixels, window)
    low, high = limits or (np.nanmin(shown), np.nanmax(shown))
    ax.plot_surface(
        *np.meshgrid(columns, rows), shown, cmap=cmap, vmin=low, vmax=high, rcount=64, ccount=64,
        linewidth=0, antialiased=False, rasterized=True,
    )  # fmt: skip
    ax.set(title=_literal(title), zlim=(low, high), ylim=(rows[-1], rows[0]))
    ax.view_init(elev=24, azim=-65)
    ax.set_box_aspect((1, 1, 0.8), zoom=0.88)
    ax.tick_params(pad=-2, labelsize=7)
    for axis, name in ((ax.xaxis, "Column"), (ax.yaxis, "Row"), (ax.zaxis, "Intensity")):
        axis.set_major_locator(MaxNLocator(3))
        axis.set_label_text(name, fontsize=7)
        axis.labelpad = -5
    return ax


def singular_values(
    images: Mapping[str, Any],
    ax: Axes | None = None,
    *,
    styles: Mapping[str, Mapping[str, Any]] | None = None,
    floor: float = 1e-3,
) -> Axes:
    """Draw each image's singular values, divided by its largest.

    Parameters
    ----------
    images : mapping
        From a label or a method's name to an image or a `Result`.
    ax, styles
        As for `errors`.
    floor : float
        Smaller values are left out.

    Returns
    -------
    Axes
    """
    ax = ax or plt.subplots()[1]
    lines, looks = [], _styles(images, styles)
    for name, pixels in images.items():
        values = spectral.singular_values(getattr(pixels, "image", pixels))
        values = values[values > floor * values[0]] / (values[0] or 1)
        lines += ax.plot(
            np.arange(1, len(values) + 1),
            values,
            label=_literal(label(name)),
            markevery=max(len(values) // 25, 1),
            **looks[name],
        )
    ax.set(xlabel="Index i", ylabel="σᵢ / σ₁", yscale="log", ylim=(floor, 1.5))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(alpha=0.25, lw=0.5)
    ax.legend(handles=lines, loc="upper center", bbox_to_anchor=(0.5, -0.18))
    return ax


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis of a decade or two with plain numbers."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _styles(
    names: Iterable[str], given: Mapping[str, Mapping[str, Any]] | None
) -> dict[str, Mapping[str, Any]]:
    return {**styles(list(names)), **(given or {})}


def _short(method: str) -> str:
    return re.sub(r"^[\w.]+:(?=\w+$)", "", method)


def _other_look(index: int) -> tuple[str, tuple[float, ...], str]:
    return _OTHER_COLOURS[index % 7], _OTHER_DASHES[index % 5], _OTHER_MARKERS[index % 11]


def _cut(
    pixels: np.ndarray, window: tuple[slice, slice] | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rows, columns = window or (slice(None), slice(None))
    height, width = pixels.shape[:2]
    return np.arange(height)[rows], np.arange(width)[columns], pixels[rows, columns]


def _literal(text: str) -> str:
    """Keep Matplotlib from reading a label as mathematics."""
    return text.replace("$", r"\$")
