"""The scores of a comparison as a table, and what can be read from it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from shared import cache
from shared.text import Bold, markdown, markdown_table

# These start from a back-projection that comes with the case.
_UNTIMED = ("unrestored", "masked_back_projection")
NOT_RUN = ("(published)", "(quoted)")
_FACTS = ("case", "groups", "score", "seconds", "regparam", "note", "warnings", "higher")


def figure_of(score: float) -> str:
    """Return a score with as many digits as tell contenders apart."""
    if pd.isna(score):
        return ""
    if 0 < score < 1e-3:
        return f"{score:.1e}"
    return f"{score:.{2 if score > 1.5 else 3 if score > 0.3 else 4}f}"


def read(comparison: dict[str, Any], files: Iterator[str]) -> pd.DataFrame:
    """Take the comparison's files from `files`, and return a row for each contender and case."""
    frames = []
    for side in ("ours", "peers"):
        for label in comparison[side]:
            record = cache.load(next(files))
            facts = {key: record[key] for key in _FACTS}
            if comparison[side][label].get("use") in _UNTIMED:
                facts["seconds"] = float("nan")
            frames.append(pd.DataFrame(facts).assign(method=label, side=side))
    return pd.concat(frames, ignore_index=True)


class Standings:
    """The mean score of each contender in each group of cases, with the published ones."""

    def __init__(self, comparison: dict[str, Any], rows: pd.DataFrame) -> None:
        self.comparison, self.rows = comparison, rows
        grouped = rows.assign(group=rows.groups.str.split("|")).explode("group")
        self.means = grouped.pivot_table("score", "method", "group", sort=False)
        self.means = self.means.loc[rows.method.unique(), grouped.group.unique()]
        for kind in ("published", "quoted"):
            for label, figures in comparison.get(kind, {}).items():
                if figures.keys() & set(self.means):
                    self.means.loc[f"{label} ({kind})"] = pd.Series(figures)
        self.judged = next(iter(comparison["ours"]))
        self.peers = [label for label in self.means.index if label not in comparison["ours"]]
        self.sign = -1 if rows.higher.any() else 1
        self.headline = [g for g in self.means if g in comparison.get("headline", self.means)]

    def best_peer(self, group: str) -> str | None:
        """Return the best of the other methods."""
        scores = self.sign * self.means.loc[self.peers, group].dropna()
        is_judged = len(scores) and group not in self.comparison.get("unjudged", ())
        return scores.idxmin() if is_judged else None

    def loses(self, group: str) -> bool:
        """Tell whether another method has the better mean."""
        peer, scores = self.best_peer(group), self.sign * self.means[group]
        return peer is not None and scores[peer] < scores[self.judged]

    def section(self) -> Iterator[str]:
        """Yield the paragraphs on this comparison."""
        comparison, is_judged = self.comparison, any(map(self.best_peer, self.means))
        better = f", {'higher' if self.sign < 0 else 'lower'} is better" * is_judged
        yield f"## {comparison['title']}"
        yield comparison["about"]
        best = (self.sign * self.means).idxmin()
        seconds = self.rows.groupby("method").seconds.mean().dropna()
        lines = []
        for label, scores in self.means.iterrows():
            kinds = (Bold if self.best_peer(g) and best[g] == label else str for g in self.means)
            cells = (kind(figure_of(score)) for kind, score in zip(kinds, scores, strict=True))
            lines.append([label, *cells, f"{seconds[label]:.1f}" if label in seconds else ""])
        yield markdown_table(
            [comparison["measure"] + better, *self.means, "Seconds per case"], lines
        )
        if any(label.endswith(NOT_RUN) for label in self.peers):
            yield f"The figures that were not computed here are from {comparison['source']}."
        if is_judged:
            yield self._verdict()
        peers = self.rows[self.rows.side == "peers"]
        cut_short = peers[peers.note.str.fullmatch(r"maxiter.*|step (\d+) of at most \1")]
        for label, rows in cut_short.groupby("method") if is_judged else ():
            cases = markdown("; ".join(rows.case))
            yield f"{label} reached its limit on steps, and might gain from more, on: {cases}."
        if comparison.get("free"):
            yield f"![{comparison['title']}]({comparison['name']}.png)"

    def _verdict(self) -> str:
        won: dict[str | None, list[str]] = {}
        for group in filter(self.loses, self.means):
            won.setdefault(self.best_peer(group), []).append(group)
        wins = (f"{peer} wins on: {'; '.join(groups)}." for peer, groups in won.items())
        verdict = markdown(" ".join(wins)) or "No peer wins a column."
        losses = self.rows.assign(loss=self.sign * self.rows.score)
        ours = losses[losses.method == self.judged].set_index("case").loss
        peers = losses[losses.side == "peers"].groupby("case").loss.min()
        if peers.empty or len(ours) <= len(self.means.columns):
            return verdict
        lost = (peers[ours.index] < ours).sum()
        return f"{verdict} A peer that was run here wins {lost} of the {len(ours)} single cases."
