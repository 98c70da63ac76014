import shutil
import subprocess

import pytest

from shared.canvas import for_matplotlib
from shared.latex import latex
from shared.text import Math, markdown
from shared.validation import check_formulas


def test_symbols_and_accents_stay_readable():
    assert latex("σ₁ Aᵀ") == r"\ensuremath{\sigma}\textsubscript{1} A\textsuperscript{T}"
    assert latex("č ȳ e\u0301 核") == r"\v{c} \={y} \'e (U+6838)"


def test_commands_stay_text():
    assert latex(r"\input{a_b} 5% $x$") == r"{\textbackslash}input\{a\_b\} 5\% \$x\$"


def test_only_the_formulas_of_a_marked_label_are_mathematics():
    label = r"a_b $\|X\|_*$ 5$"
    assert latex(Math(label)) == r"a\_b $\|X\|_*$ 5\$"
    assert markdown(Math(label)) == r"a_b $\Vert{}X\Vert{}_\ast{}$ 5\$"
    assert for_matplotlib(Math(label)) == r"a_b $\|X\|_*$ 5\$"
    assert for_matplotlib(label) == r"a_b \$\|X\|_*\$ 5\$"
    check_formulas(label)


@pytest.mark.parametrize("label", [r"$\input{x}$", "$5%$", "$λ$", "$x^{2$"])
def test_a_formula_that_would_not_be_set_is_refused(label):
    with pytest.raises(ValueError, match=r"\^|write"):
        check_formulas(label)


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
