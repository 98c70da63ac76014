"""Write the λ study as CSV and as a booktabs table."""

from pathlib import Path
from typing import Any

from shared import cache, job
from shared.latex import latex
from shared.text import STAND_IN, write_marked_csv
from shared.verdicts import LEAST_GAIN

Cell = dict[str, Any]


def main(csv: Path, tex: Path, run_files: list[str], cells: list[Cell]) -> None:
    """Write both forms."""
    for cell, record in zip(cells, map(cache.load, run_files), strict=True):
        cell["error"], cell["regparam"] = record["best_error"], record["best_regparam"]
        cell["stand_in"] = record["stand_in"]
    header = ["problem", "method", "rule", "regparam", "error"]
    write_marked_csv(csv, header, [[cell[key] for key in (*header, "stand_in")] for cell in cells])
    tex.write_text(booktabs(cells), encoding="utf-8")


def booktabs(cells: list[Cell]) -> str:
    """Return the paper's layout: two columns for each problem, a row for each family and rule."""
    problems = {cell["problem"]: cell["title"] for cell in cells}
    stand_ins = {cell["problem"] for cell in cells if cell["stand_in"]}
    errors = {(cell["family"], cell["rule"], cell["problem"]): cell["error"] for cell in cells}

    def mark(problem: str) -> str:
        return r"$^\dagger$" if problem in stand_ins else ""

    def pair(family: str, rule: str, problem: str) -> str:
        if (family, rule, problem) not in errors:
            return " & "
        plain, hybrid = errors[family, "none", problem], errors[family, rule, problem]
        shown = "X" if rule == "fixed" and plain - hybrid < LEAST_GAIN else f"{hybrid:.4f}"
        return f"{plain:.4f}{mark(problem)} & {shown}{mark(problem)}"

    heads = (rf"\multicolumn{{2}}{{c}}{{{latex(problems[p])}{mark(p)}}}" for p in problems)
    lines = [
        rf"\begin{{tabular}}{{ll{'cc' * len(problems)}}}",
        r"\toprule",
        " & ".join(["", "", *heads]) + r" \\",
        "".join(rf"\cmidrule(lr){{{3 + 2 * i}-{4 + 2 * i}}}" for i in range(len(problems))),
        "Method & Rule" + r" & $\lambda = 0$ & $\lambda \neq 0$" * len(problems) + r" \\",
    ]
    for family in dict.fromkeys(cell["family"] for cell in cells):
        lines.append(r"\midrule")
        rules = dict.fromkeys(c["rule"] for c in cells if c["family"] == family)
        for index, rule in enumerate(rule for rule in rules if rule != "none"):
            row = ["" if index else latex(family), rule.capitalize()]
            lines.append(" & ".join(row + [pair(family, rule, p) for p in problems]) + r" \\")
    lines.append(r"\bottomrule")
    if stand_ins:
        lines.append(rf"\multicolumn{{{2 + 2 * len(problems)}}}{{l}}{{$^\dagger$ {STAND_IN}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


job.run(main, snakemake)
