"""The workflow end to end, on the small config, in a copy whose path has a space."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("workflow")]

ROOT = Path(__file__).parents[1]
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


class Checkout:
    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results" / "quick"
        self.figures = self.results / "figures"

    def snakemake(self, *words, config=None, data=None, check=True, **variables):
        configs = ["workflows/config/quick.yaml"]
        if config:
            (self.folder / "mine.yaml").write_text(yaml.safe_dump(config))
            configs.append("mine.yaml")
        nowhere = str(self.folder / "no data")
        variables |= {"LOWRANK_DATA": str(data or nowhere), "LOWRANK_CACHE": nowhere}
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *words, "--configfile", *configs, "--cores", "2"],
            cwd=self.folder,
            env=os.environ | variables | {"PYTHONPATH": str(self.folder)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert (done.returncode == 0) == check, done.stdout[-4000:]
        return done.stdout

    def planned(self, **options):
        """The runs and the other files that a run would write, without their suffixes."""
        lines = re.findall(r"^ +output: (.*)", self.snakemake("-n", **options), re.MULTILINE)
        paths = {Path(path).relative_to("results/quick") for s in lines for path in s.split(", ")}
        runs = {f"{path.parent.name}/{path.stem}" for path in paths if path.parts[0] == "runs"}
        return runs, {path.stem for path in paths if path.parts[0] != "runs"}

    def table(self, name):
        with (self.figures / name).open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    @contextmanager
    def edited(self, name):
        path = self.folder / name
        content, status = path.read_bytes(), path.stat()
        path.write_bytes(content + b"\nEDITED = True\n")
        try:
            yield
        finally:
            path.write_bytes(content)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    checkout = Checkout(tmp_path_factory.mktemp("workflow") / "a folder")
    for name in ("lowrank", "workflows"):
        shutil.copytree(ROOT / name, checkout.folder / name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, checkout.folder)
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
    for name in ("workflows/scripts/draw.py", "lowrank/plot.py"):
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
    for program in ("bash", "tee"):
        (tmp_path / program).symlink_to(shutil.which(program))
    assert "texlive-latex-base" in built.snakemake("paper", check=False, PATH=str(tmp_path))


def test_robustness_and_open_cells(built):
    built.snakemake("robustness", "open_cells")
    rows = built.table("robustness.csv")
    assert len(rows) > 40
    assert {row["holds_at_best"] for row in rows} >= {"0", "2"}
    assert "Newton" in (built.figures / "open_cells.md").read_text(encoding="utf-8")


def test_beyond(built):
    built.snakemake("beyond")
    methods = {row["method"] for row in built.table("beyond/comparison.csv")}
    assert methods >= {"LSQR", "auto", "auto, no low rank", "Total-variation FISTA"}


def test_real_data(built, data_file):
    data_file("htc2022/tb_90.mat"), data_file("levin2009/im01_ker01.mat")
    built.snakemake("real_data", data=data_file("tooth.h5").parent)
    rows = built.table("real_data/scores.csv")
    scores = {(row["family"], row["method"]): float(row["score"]) for row in rows}
    assert scores["tooth", "lowrank"] < scores["tooth", "iradon"]
    assert scores["helsinki", "lowrank"] > scores["helsinki", "filtered back-projection"] > 0.5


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
