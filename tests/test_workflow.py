"""The workflow end to end, on the small config, in a copy whose path has a space."""

import json
import re
import shutil

import numpy as np
import pytest
import yaml
from PIL import Image

from tests.checkout import ROOT, Checkout

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("workflow")]

FIGURES = {
    *(f"star_{kind}" for kind in ("errors", "images", "cycles", "surfaces", "singular_values")),
    *(f"{p}_{kind}" for p in ("ct", "house", "peppers") for kind in ("errors", "images")),
    *("ct_surfaces", "lambda_comparison"),
}
OWN_PROBLEM = """
import numpy as np
from lowrank import operators
from lowrank import problems

def stripes(size):
    image = np.outer(np.ones(size), np.arange(size) % 4 > 1)
    return problems.simulate(operators.gaussian_blur(1, image.shape), image, 0.01)
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    checkout = Checkout.fresh(tmp_path_factory.mktemp("workflow") / "a folder")
    checkout.log = checkout.snakemake()
    return checkout


@pytest.fixture
def scratch(built, tmp_path):
    """A copy that a test may run other configs in."""
    return Checkout(shutil.copytree(built.folder, tmp_path / "a copy"))


def test_it_writes_every_figure_and_table(built):
    for suffix in ("pdf", "png"):
        assert {path.stem for path in built.figures.glob(f"*.{suffix}")} >= FIGURES
    assert not (built.folder / "figures").exists()
    assert b"Date" not in (built.figures / "star_errors.pdf").read_bytes()
    cells = built.table("lambda_study.csv")
    assert list(cells[0])[:5] == ["problem", "method", "rule", "regparam", "error"]
    assert len(cells) == 4 * 11
    assert len(built.table("best_errors.csv")) >= 26
    assert {row["verdict"] for row in built.table("reproduction.csv")} >= {"holds", "differs"}


def test_cached_results_describe_themselves(built):
    with np.load(built.results / "runs" / "binary_star" / "lr-fgmres.npz") as file:
        arrays = dict(file)
    metadata = json.loads(arrays["metadata"].item())
    assert metadata["format_version"] == 1
    assert metadata["parameters"]["run"]["options"] == {"rank": 30}
    assert metadata["versions"]["numpy"] == np.__version__
    assert arrays["best_error"] == arrays["error"].min()


def test_stand_ins_are_declared_and_replaced(built, tmp_path):
    assert "house.png cannot be had" in built.log
    for row in built.table("lambda_study.csv") + built.table("best_errors.csv"):
        assert ("stand-in" in row["note"]) == (row["problem"] in ("house", "peppers"))
    assert "stand-in" in (built.figures / "lambda_study.tex").read_text()
    Image.new("L", (256, 256)).save(tmp_path / "house.png")
    runs, others = built.planned(data=tmp_path)
    assert {run.partition("/")[0] for run in runs} == {"house"}
    assert others & FIGURES == {"house_errors", "house_images"}


def test_a_second_run_does_nothing(built):
    assert "Nothing to be done" in built.snakemake()


def test_an_option_reruns_its_run_and_what_shows_it(built):
    change = {"problems": {"limited_angle_ct": {"runs": {"lr-flsqr": {"options": {"rank": 5}}}}}}
    runs, others = built.planned(config=change)
    assert runs == {"limited_angle_ct/lr-flsqr"}
    assert others == {"ct_errors", "ct_surfaces", "best_errors", "costs", "reproduction"}


def test_a_plot_script_solves_nothing(built):
    for name in ("workflows/scripts/paper/draw.py", "lowrank/plot.py"):
        with built.edited(name):
            runs, others = built.planned()
        assert not runs
        assert others >= FIGURES


def test_a_solver_file_reruns_the_solves(built):
    with built.edited("lowrank/_krylov/basis.py"):
        runs, _ = built.planned()
    assert len(runs) == len(list(built.results.glob("runs/*/*.npz")))


@pytest.mark.parametrize(
    ("entry", "name"),
    [({"maxitr": 5}, "maxitr"), ({"runs": {"gmres": {"options": {"regparm": 1}}}}, "regparm")],
)
def test_a_misspelt_key_is_refused_by_name(built, entry, name):
    assert name in built.snakemake("-n", config={"problems": {"binary_star": entry}}, check=False)


def test_lint_and_report(built):
    built.snakemake("--lint")
    built.snakemake("--report", "report.html")
    assert "star_errors" in (built.folder / "report.html").read_text(encoding="utf-8")


def test_the_readmes_method_and_an_own_problem_reach_the_figures(scratch):
    section = (ROOT / "README.md").read_text(encoding="utf-8").split("## Add your own method")[1]
    source, entry = (
        re.search(f"```{kind}\n(.*?)```", section, re.S)[1] for kind in ("python", "yaml")
    )
    (scratch.folder / "my_methods.py").write_text(source, encoding="utf-8")
    (scratch.folder / "my_problems.py").write_text(OWN_PROBLEM)
    config = yaml.safe_load(entry)
    config["problems"]["stripes"] = {"make": "my_problems:stripes", "options": {"size": 16}}
    before = (scratch.figures / "ct_errors.png").read_bytes()
    scratch.snakemake(config=config)
    drawn = {(row["problem"], row["run"]) for row in scratch.table("best_errors.csv")}
    assert drawn >= {("limited_angle_ct", "mine"), ("stripes", "lsqr")}
    assert (scratch.figures / "ct_errors.png").read_bytes() != before
    assert (scratch.figures / "stripes_images.pdf").exists()
    with scratch.edited("my_methods.py"):
        assert scratch.planned(config=config)[0] == {"limited_angle_ct/mine"}
    with scratch.edited("my_problems.py"):
        assert {run.partition("/")[0] for run in scratch.planned(config=config)[0]} == {"stripes"}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_paper_keeps_labels_as_text(scratch):
    text = r"a_b 5% R&D $x^2$ \input{nothing} #1"
    config = {"problems": {"house": {"title": text}}, "figures": {"ct_errors": {"caption": text}}}
    scratch.snakemake("paper", config=config)
    assert (scratch.figures / "paper.pdf").read_bytes().startswith(b"%PDF")
    assert r"a\_b 5\% R\&D" in (scratch.figures / "lambda_study.tex").read_text()


def test_without_latex_the_paper_says_what_to_install(built, tmp_path):
    (tmp_path / "bash").symlink_to(shutil.which("bash"))
    assert "texlive-latex-base" in built.snakemake("paper", check=False, PATH=str(tmp_path))


def test_robustness_and_open_cells(built):
    built.snakemake("robustness", "open_cells")
    rows = built.table("robustness.csv")
    assert len(rows) > 40
    assert {row["holds_at_best"] for row in rows} >= {"0", "2"}
    assert "Newton" in (built.figures / "open_cells.md").read_text(encoding="utf-8")


def test_the_notebooks_run(built):
    built.snakemake("notebooks")
    stored = sorted((ROOT / "workflows" / "notebooks").glob("*.ipynb"))
    assert len(stored) == 7
    for path in stored:
        for text in (
            path.read_text("utf-8"),
            (built.results / "notebooks" / path.name).read_text("utf-8"),
        ):
            assert '"image/png"' in text
            assert not re.search(r'"stderr"|[ "\']/(home|tmp|root|Users)/|site-packages', text)
