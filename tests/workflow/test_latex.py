import shutil
import subprocess

import pytest

from shared.latex import latex


def test_symbols_and_accents_stay_readable():
    assert latex("σ₁ Aᵀ") == r"\ensuremath{\sigma}\textsubscript{1} A\textsuperscript{T}"
    assert latex("č ȳ e\u0301 核") == r"\v{c} \={y} \'e (U+6838)"


def test_commands_stay_text():
    assert latex(r"\input{a_b} 5% $x$") == r"{\textbackslash}input\{a\_b\} 5\% \$x\$"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_any_character_compiles_at_the_start_of_a_row(tmp_path):
    rows = (
        rf"\begin{{tabular}}{{l}}a\\{latex(f'{chr(c)}b')}\end{{tabular}}" for c in range(0x2300)
    )
    lines = "\n\n".join(rows)
    document = rf"\documentclass{{article}}\begin{{document}}{lines}\end{{document}}"
    (tmp_path / "labels.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "labels"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
