"""What the benchmark measures, and the report."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import everyday, race, scale, transcription
from benchmarks.processes import Measured
from shared.text import markdown_table, write_markdown


class Row(NamedTuple):
    """Some work, the lines of ours and of its peer, and how they are judged."""

    title: str
    lines: Callable[..., Iterator[tuple[str, Measured]]]
    score: str = ""
    clock: str = "processor"


ROWS = {
    "standard": Row("The standard set: twelve pictures of 256²", everyday.standard, "dB"),
    "quick": Row("The standard set with `quick=True`", everyday.quick, "dB"),
    "denoise": Row("A noisy picture of 256²", everyday.denoise, "dB"),
    "photographs": Row("A photograph of 12 megapixels", everyday.photographs, "dB"),
    "snapshot": Row("Eight frames of 256² from a snapshot", everyday.snapshot, "dB"),
    "volume": Row("A volume of 32 × 96 × 96 with photon noise", everyday.volume, "relative error"),
    "bead": Row("The whole bead, 64³", everyday.bead),
    "table": Row("A matrix of 1000² and rank 5 from 3% of it", everyday.table, "relative error"),
    "tooth": Row("The tooth, 640² from 181 views", everyday.tooth, "distance from `iradon`"),
    "helsinki": Row("A Helsinki scan over 90°", everyday.helsinki, "Matthews correlation"),
    "synchrotron": Row(
        "A slice of 2048² from 1500 views, two cores",
        everyday.synchrotron,
        "relative error",
        "wall",
    ),
    "star": Row("The five star runs", transcription.star, "mean lowest error"),
    "tiles": Row("Tiles of a photograph", everyday.tiles, clock="wall"),
    "slices": Row("Slices of a scan", everyday.slices, clock="wall"),
    "files": Row("Several files", everyday.files, clock="wall"),
    "rebuild": Row("The paper's figures and table, two cores", everyday.rebuild, clock="wall"),
}
# Each of these yields the paragraphs of a section of its own.
SECTIONS = {
    "astra": race.astra,
    "race": race.race,
    "scale": scale.scale,
    "plain": transcription.against_plain,
    "scipy": transcription.against_scipy,
}
# The sign that makes a higher score better, for the scores that have a truth behind them.
_SIGNS = {"dB": 1, "Matthews correlation": 1, "relative error": -1}


def write_report(folder: Path) -> str:
    """Assemble the report from the results that are kept in `folder`, and return it."""
    files = {name: folder / "rows" / f"{name}.json" for name in (*ROWS, *SECTIONS)}
    kept = {
        name: json.loads(file.read_text("utf-8")) for name, file in files.items() if file.exists()
    }
    header = [
        "Work",
        "Run",
        "Wall, s",
        "Processor, s",
        "Peak MB",
        "Score",
        "Our time over its",
        "It wins in",
    ]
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
        "[docs/performance.md](../../docs/performance.md). "
        f"Measured on {'; '.join(sorted({each['machine'] for each in kept.values()}))}.",
        missing and f"Not measured: {missing}.",
        "## Everyday work",
        "The first line of each row is ours, and the second is its peer. Work on one core is "
        "judged by its processor time, and work on two by its wall time.",
        markdown_table(header, lines).replace("\\`", "`"),
        *(paragraph for name in SECTIONS if name in kept for paragraph in kept[name]["found"]),
    )
    return (folder / "README.md").read_text("utf-8")


def _lines(row: Row, found: list[Any]) -> Iterator[list[str]]:
    (label, ours), *peers = ((label, Measured(*each)) for label, each in found)
    yield [row.title, label, *_cells(row, ours), "", ""]
    for label, peer in peers:
        ratio = getattr(ours, row.clock) / getattr(peer, row.clock)
        lead = _SIGNS.get(row.score, 0) * ((peer.score or 0) - (ours.score or 0))
        wins = ["time"] * (ratio > 1) + ["score"] * (lead > 0)
        yield ["", label, *_cells(row, peer), f"{ratio:.2f}", " and ".join(wins)]


def _cells(row: Row, found: Measured) -> list[str]:
    megabytes = "" if found.megabytes is None else f"{found.megabytes:.0f}"
    score = "" if found.score is None else f"{found.score:#.4g} ({row.score})"
    return [f"{found.wall:.1f}", f"{found.processor:.1f}", megabytes, score]
