"""Compile the figures and the table into one PDF."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from shared import job
from shared.latex import latex

PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
\section*{Krylov Methods for Low-Rank Regularization: a reproduction}
The experiments of Gazzola, Meng and Nagy (arXiv:1910.10664), rerun by \texttt{lowrank}, an
independent implementation. An error is the distance to the true image, relative to its norm.
"""
TABLE = r"""\begin{table}[h]\centering\small\input{table}
\caption{The lowest error of each family of methods, without a penalty and with three rules for
its weight $\lambda$. X: no fixed $\lambda$ improves on zero.}\end{table}
"""
FIGURE = r"""\begin{figure}[!htbp]\centering
\includegraphics[width=0.9\linewidth,height=0.4\textheight,keepaspectratio]{figure%d}
\caption{%s}\end{figure}
"""


def main(pdf: Path, table: str, figures: list[str], captions: list[str]) -> None:
    """Typeset in a temporary folder, under names that need no quoting."""
    if shutil.which("pdflatex") is None:
        raise FileNotFoundError(
            "This target needs pdflatex. On Debian or Ubuntu: apt install texlive-latex-base "
            "texlive-latex-recommended. Elsewhere, install TeX Live or MiKTeX."
        )
    with tempfile.TemporaryDirectory() as name:
        folder, source = Path(name), PREAMBLE + TABLE
        shutil.copy(table, folder / "table.tex")
        for index, (path, caption) in enumerate(zip(figures, captions, strict=True)):
            shutil.copy(path, folder / f"figure{index}.pdf")
            source += FIGURE % (index, latex(caption))
        (folder / "paper.tex").write_text(source + r"\end{document}", encoding="utf-8")
        subprocess.run(
            ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "paper"],
            cwd=folder,
            env={**os.environ, "SOURCE_DATE_EPOCH": "0"},
            check=True,
        )
        shutil.copy(folder / "paper.pdf", pdf)


job.run(main, snakemake)
