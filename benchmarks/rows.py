"""What the benchmark measures, what each row aims for, and the report."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import against_release, race, scale, transcription
from benchmarks.processes import RELEASE, Measured
from shared.text import markdown_table, write_markdown


class Row(NamedTuple):
    """A comparison of two lines, and its goal as a sentence and as a test of those two."""

    title: str
    lines: Callable[..., Iterator[tuple[str, Measured]]]
    score: str
    goal: str
    holds: Callable[[Measured, Measured], bool]


def _gains_by_cores(one: Measured, two: Measured) -> bool:
    return one.wall >= 1.7 * two.wall


ROWS = {
    "tooth": Row(
        "`ct` of the tooth, 640², 181 views",
        against_release.tooth,
        "distance from `iradon`",
        "8 times faster, under 600 MB, no further",
        lambda old, new: (
            old.processor >= 8 * new.processor and new.megabytes < 600 and new.score <= old.score
        ),
    ),
    "helsinki": Row(
        "`ct` of a Helsinki scan over 90°",
        against_release.helsinki,
        "Matthews correlation",
        "4 times faster, as accurate",
        lambda old, new: old.processor >= 4 * new.processor and new.score >= old.score,
    ),
    "synchrotron": Row(
        "`ct` of 2048² from 1500 views, two cores",
        against_release.synchrotron,
        "relative error",
        "10 minutes, 4 GB",
        lambda new, _: new.wall <= 600 and new.megabytes <= 4000,
    ),
    "standard": Row(
        "`auto` on the standard set",
        against_release.standard,
        "dB",
        "no slower, as accurate",
        lambda old, new: old.processor >= new.processor and new.score >= old.score,
    ),
    "quick": Row(
        "`auto` with `quick=True` there",
        against_release.quick,
        "dB",
        "4 times faster, as accurate",
        lambda old, new: old.processor >= 4 * new.processor and new.score >= old.score,
    ),
    "photographs": Row(
        "`deblur` of 12 megapixels",
        against_release.photographs,
        "dB",
        "no slower, 1 dB better",
        lambda old, new: old.processor >= new.processor and new.score >= old.score + 1,
    ),
    "tiles": Row(
        "Tiles of a photograph", against_release.tiles, "", "1.7 times faster", _gains_by_cores
    ),
    "slices": Row(
        "Slices of a scan", against_release.slices, "", "1.7 times faster", _gains_by_cores
    ),
    "files": Row("Several files", against_release.files, "", "1.7 times faster", _gains_by_cores),
    "star": Row(
        "The five star runs",
        transcription.star,
        "mean lowest error",
        "0.40 of the time",
        lambda plain, new: (
            new.processor <= 0.4 * plain.processor and new.score <= plain.score + 1e-4
        ),
    ),
    "rebuild": Row(
        "The figures and the table, `--cores 2`",
        against_release.rebuild,
        "",
        "150 s",
        lambda _, new: new.wall <= 150,
    ),
}
# Each of these yields the paragraphs of a section of its own.
SECTIONS = {
    "astra": race.astra,
    "race": race.race,
    "scale": scale.scale,
    "plain": transcription.against_plain,
    "scipy": transcription.against_scipy,
}


def write_report(folder: Path) -> str:
    """Assemble the report from the results that are kept in `folder`, and return it."""
    files = {name: folder / "rows" / f"{name}.json" for name in (*ROWS, *SECTIONS)}
    kept = {
        name: json.loads(file.read_text("utf-8")) for name, file in files.items() if file.exists()
    }
    header = ["Work", "Run", "Wall, s", "Processor, s", "Peak MB", "Score", "Speed-up", "Goal"]
    lines = [
        line
        for name, row in ROWS.items()
        if name in kept
        for line in _lines(row, kept[name]["found"])
    ]
    missing = ", ".join(f"`{name}`" for name in files if name not in kept)
    write_markdown(
        folder / "README.md",
        "# Benchmark",
        "Written by `python -m benchmarks`; do not edit. The method is in "
        f"[docs/performance.md](../../docs/performance.md). The release is commit {RELEASE}. "
        f"Measured on {'; '.join(sorted({each['machine'] for each in kept.values()}))}.",
        missing and f"Not measured: {missing}.",
        "## Everyday work",
        "Work on one core is judged by its processor time, and work on two by its wall time.",
        markdown_table(header, lines).replace("\\`", "`"),
        *(paragraph for name in SECTIONS if name in kept for paragraph in kept[name]["found"]),
    )
    return (folder / "README.md").read_text("utf-8")


def _lines(row: Row, found: list[Any]) -> Iterator[list[str]]:
    labels, (first, second) = [label for label, _ in found], (Measured(*each) for _, each in found)
    on_two = labels[1] == "two cores" or "--cores" in row.title
    gain = first.wall / second.wall if on_two else first.processor / second.processor
    verdict = f"{row.goal}: {'met' if row.holds(first, second) else 'MISSED'}"
    yield [row.title, labels[0], *_cells(row, first), "", verdict]
    yield ["", labels[1], *_cells(row, second), "" if labels[0] == "now" else f"{gain:.2f}", ""]


def _cells(row: Row, found: Measured) -> list[str]:
    megabytes = "" if found.megabytes is None else f"{found.megabytes:.0f}"
    score = "" if found.score is None else f"{found.score:#.4g} ({row.score})"
    return [f"{found.wall:.1f}", f"{found.processor:.1f}", megabytes, score]
