"""The workflow end to end, on the small config, in a copy whose path has a space."""

import json
import re
import shutil
import subprocess
from collections import Counter

import numpy as np
import pytest
import yaml
from PIL import Image

import lowrank
from shared import cache
from tests.checkout import ROOT, Checkout

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("workflow")]

FIGURES = {
    *(f"star_{kind}" for kind in ("errors", "images", "cycles", "surfaces", "singular_values")),
    *(f"{p}_{kind}" for p in ("ct", "house", "peppers") for kind in ("errors", "images")),
    *("ct_surfaces", "lambda_comparison"),
}
HOSTILE = r"=1+1 *x* a_b 5% R&D $x^2$ \input{nothing} #1 {run}"
ONLY_PEPPERS = {"binary_star": None, "limited_angle_ct": None, "house": None}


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
    assert {row["verdict"] for row in built.table("reproduction.csv")} <= {"not judged", "not run"}


def test_only_the_papers_own_runs_are_judged(tmp_path):
    checkout = Checkout.fresh(tmp_path / "fresh")
    others = dict.fromkeys(["lr-fgmres", "rs-lr-gmres", "irn-gmres-nnr", "svt"])
    star = {"options": {"size": 256}, "maxiter": 200, "lambda_study": None}
    star["runs"] = others | {"fgmres-nnr": {"maxiter": 2}}
    problems = ONLY_PEPPERS | {"peppers": None, "binary_star": star}
    checkout.snakemake("judge", config={"problems": problems})
    found = {row["item"]: row["verdict"] for row in checkout.table("reproduction.csv")}
    assert found["gmres"] == found["rank"] == "match"
    assert found["fgmres-nnr"] == found["FGMRES-NNR beats GMRES"] == "not judged"
    assert found["LR-FGMRES is second best"] == "not run"
    report = (checkout.figures / "reproduction.md").read_text(encoding="utf-8")
    assert "| Binary star | 1 of 1 | 0 of 1 | 0 of 1 |" in report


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


def test_an_edit_reruns_only_what_uses_that_code(built):
    with built.edited("lowrank/plot.py"), built.edited("lowrank/_methods/svt.py"):
        runs, others = built.planned()
    assert runs == {"binary_star/svt", "limited_angle_ct/svt"}
    assert others >= FIGURES


def test_a_solver_file_reruns_the_solves(built):
    with built.edited("lowrank/_core/recorder.py"):
        runs, _ = built.planned()
    assert len(runs) == len(list(built.results.glob("runs/*/*.npz")))


def test_a_bad_config_is_refused_in_the_dry_run(built):
    flag = "problems={binary_star: {maxiter: 7, runs: {svt: {options: {step: large}}}}}"
    said = built.snakemake("-n", "--config", flag, check=False)
    assert "problems.binary_star.runs.svt: step must be a number" in said


def test_a_dry_run_downloads_and_writes_nothing(tmp_path):
    checkout = Checkout.fresh(tmp_path / "fresh")
    with (checkout.folder / "lowrank" / "datasets.py").open("a") as file:
        file.write("\n_download = lambda *_: os._exit(3)\n")
    before = set(checkout.folder.rglob("*"))
    checkout.snakemake("-n", LOWRANK_OFFLINE="")
    made = {path.relative_to(checkout.folder) for path in set(checkout.folder.rglob("*")) - before}
    assert {path.parts[0] for path in made} <= {".snakemake"}
    checkout.snakemake("results/quick/problems/house.npz", check=False, LOWRANK_OFFLINE="")


def test_lint_and_report(built):
    built.snakemake("--lint")
    built.snakemake("--report", "report.html")
    assert "star_errors" in (built.folder / "report.html").read_text(encoding="utf-8")


def test_the_readmes_comparison(tmp_path):
    checkout = Checkout.fresh(tmp_path / "fresh")
    section = (ROOT / "README.md").read_text(encoding="utf-8").split("## Add your own method")[1]
    source, entry = (
        re.search(f"```{kind}\n(.*?)```", section, re.S)[1] for kind in ("python", "yaml")
    )
    (checkout.folder / "my_methods.py").write_text(source, encoding="utf-8")
    config = yaml.safe_load(entry)
    ct, tartan = config["problems"]["limited_angle_ct"], config["problems"]["tartan"]
    stated = yaml.safe_load((ROOT / "workflows/config/config.yaml").read_text(encoding="utf-8"))
    dropped = dict.fromkeys([*stated["problems"]["limited_angle_ct"]["runs"], "nuclear"])
    ct["runs"] = dropped | {"lsqr": {}, "tv": ct["runs"]["tv"]}
    ct["options"], tartan["options"] = {"size": 16}, {"size": 16}
    tartan["runs"] |= {"irn-lsqr-nnr": None, "flsqr-nnr-v": None, "lsqr": {"label": HOSTILE}}
    tartan["runs"]["mine"]["sweep"]["share"].pop()
    checkout.snakemake("compare", "results/quick/figures/tartan_errors.png", config=config)

    rows = checkout.table("compare/errors.csv")
    assert Counter((row["problem"], row["method"]) for row in rows) == dict.fromkeys(
        [
            *(("Limited-angle CT", label) for label in ("LSQR", "Total variation")),
            *(("Tartan", label) for label in (f"'{HOSTILE}", "Total variation", "Nuclear norm")),
            *(("Tartan", f"Shrunk LSQR{x}") for x in ("", " (share = 0.03)", " (share = 0.1)")),
        ],
        5,
    )
    draws = (lowrank.problems.limited_angle_ct(size=16, noise_seed=seed) for seed in range(1, 6))
    errors = []
    for ct in draws:
        image = lowrank.solve(
            ct.A, ct.b, ct.shape, "lsqr", noise_norm=ct.noise_norm, maxiter=12
        ).image
        errors.append(np.linalg.norm(image - ct.x_true) / np.linalg.norm(ct.x_true))
    table = (checkout.figures / "compare/errors.tex").read_text(encoding="utf-8")
    mean, spread = re.search(r"\nLSQR & \D*([\d.]+) \$\\pm\$ ([\d.]+)", table).groups()
    expected = np.mean(errors), np.std(errors, ddof=1)
    assert [mean, spread] == [f"{value:.{len(mean) - 2}f}" for value in expected]
    first_block = [line.split(" & ") for line in table.split(r"\midrule")[1].splitlines()[2:]]
    cells = [line[2] for line in first_block if "pm" in line[2]]
    assert "textbf" in min(cells, key=lambda cell: float(re.search(r"[\d.]+", cell)[0]))
    assert not all("textbf" in cell for cell in cells)
    for name in ("share_sweep", "curves", "images"):
        assert (checkout.figures / f"compare/{name}.pdf").exists()
    if shutil.which("pdflatex"):
        document = r"\documentclass{article}\usepackage{booktabs}"
        document += r"\begin{document}\input{errors}\end{document}"
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", document]
        subprocess.run(command, cwd=checkout.figures / "compare", check=True, capture_output=True)
    with checkout.edited("my_methods.py"):
        assert checkout.planned("compare", config=config)[1] >= {"mine", "lsqr", "errors"}


def test_a_comparison_without_the_noise_and_with_a_formula(tmp_path):
    checkout = Checkout.fresh(tmp_path / "fresh")
    run = {"lsqr": {"label": r"5% $\lambda_0$"}}
    own = {"title": "$x$", "options": {"size": 12, "noise_level": 0.3}, "maxiter": 9, "runs": run}
    config = {
        "problems": ONLY_PEPPERS | {"peppers": None, "seismic": own},
        "compare": {"seeds": [1], "state_noise": False, "math_labels": True},
    }
    checkout.snakemake("report_comparison", config=config)
    assert [row["stop_reason"] for row in checkout.table("compare/errors.csv")] == ["maxiter"]
    table = (checkout.figures / "compare/errors.tex").read_text(encoding="utf-8")
    assert r"5\% $\lambda_0$ &" in table
    assert r"& \$x\$" in table


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_titles_and_captions_stay_text(scratch):
    config = {
        "problems": {"house": {"title": HOSTILE}},
        "figures": {"ct_errors": {"caption": HOSTILE}},
    }
    scratch.snakemake("paper", "judge", config=config)
    assert (scratch.figures / "paper.pdf").read_bytes().startswith(b"%PDF")
    assert r"a\_b 5\% R\&D" in (scratch.figures / "lambda_study.tex").read_text(encoding="utf-8")
    assert "*x*" not in (scratch.figures / "reproduction.md").read_text(encoding="utf-8")


def test_without_latex_the_paper_says_what_to_install(built, tmp_path):
    for program in filter(shutil.which, ("bash", "which")):  # The Slurm plugin calls the second.
        (tmp_path / program).symlink_to(shutil.which(program))
    assert "texlive-latex-base" in built.snakemake("paper", check=False, PATH=str(tmp_path))


def test_robustness_and_the_rules(scratch):
    scratch.snakemake("robustness", "lambda_rules", config={"problems": ONLY_PEPPERS})
    rows = scratch.table("robustness.csv")
    assert [row["seeds"] for row in rows] == 9 * ["4"]
    assert {row["verdict"] for row in rows} == {"not judged"}
    assert all("stand-in" in row["note"] for row in rows)
    lsqr, irn = (
        cache.load(scratch.results / f"repeats/peppers/{n}.npz") for n in ("lsqr", "irn-lsqr-nnr")
    )
    assert len(set(lsqr["best_error"])) == 4
    (claim,) = (row for row in rows if row["claim"] == "IRN beats LSQR")
    assert int(claim["holds_at_best"]) == sum(irn["best_error"] < lsqr["best_error"])

    rows = {
        row["rule"]: row
        for row in scratch.table("lambda_rules/errors.csv")
        if row["method"] == "LSQR"
    }
    assert int(rows["discrepancy"]["iterations"]) < int(rows["wgcv"]["iterations"]) == 12
    assert len({row["error"] for row in rows.values()}) > 3


def test_open_cells(scratch):
    scratch.snakemake("open_cells", config={"problems": {"binary_star": None}})
    rows = (scratch.figures / "open_cells.md").read_text(encoding="utf-8")
    error = cache.load(scratch.results / "runs/limited_angle_ct/irn-lsqr-nnr.secant.npz")[
        "best_error"
    ]
    assert f"| as in the table | {error:.4f} (not judged: other size) |" in rows


@pytest.mark.filterwarnings("ignore:The residual has structure")
def test_restore_gives_each_file_a_job(tmp_path):
    checkout, star = Checkout.fresh(tmp_path / "fresh"), lowrank.problems.binary_star(size=24)
    names = {"in/a/it's $(one).npy": 1, "in/b/it's $(one).npy": 2}
    for name, scale in names.items():
        (checkout.folder / name).parent.mkdir(parents=True)
        np.save(checkout.folder / name, scale * star.observed)
    flags = "--gaussian 2 --method lsqr --maxiter 5"
    config = {"restore": {"inputs": ["in/*/*.npy"], "arguments": flags}}
    checkout.snakemake("restore", config=config)
    for name, scale in names.items():
        expected = lowrank.deblur(scale * star.observed, gaussian=2, method="lsqr", maxiter=5)
        assert np.allclose(
            np.load(checkout.folder / name.replace("in/", "restored/")), expected.image
        )


def test_restore_spreads_the_slices_of_a_scan(tmp_path):
    checkout = Checkout.fresh(tmp_path / "fresh")
    profile = np.sqrt(np.maximum(64 - (np.arange(24) - 11.5) ** 2, 0))
    np.save(checkout.folder / "scan.npy", np.ones((30, 1, 1)) * np.outer([1, 2, 3], profile))
    flags = "--angles 0:180:6 --center 11.5 --method fbp --error-map errors.npy"
    settings = {"command": "ct", "inputs": ["scan.npy"], "arguments": flags, "format": "npy"}
    checkout.snakemake(
        "restore", config={"restore": settings | {"slices": "all", "slices_per_job": 2}}
    )
    assert len(list(checkout.results.glob("restore/*/*[0-9].tif"))) == 2
    volume = np.load(checkout.folder / "restored/scan.npy")
    assert volume[:, 12, 12] == pytest.approx([0.5, 1, 1.5], rel=0.1)
    errors = np.load(checkout.folder / "errors.npy").mean(axis=(1, 2))
    assert errors / errors[0] == pytest.approx([1, 2, 3], rel=0.01)


def test_the_notebooks_run(built):
    built.snakemake("notebooks")
    stored = sorted((ROOT / "workflows" / "notebooks").glob("*.ipynb"))
    assert len(stored) >= 7
    for path in stored:
        for text in (
            path.read_text("utf-8"),
            (built.results / "notebooks" / path.name).read_text("utf-8"),
        ):
            assert '"image/png"' in text
            assert not re.search(r'"stderr"|[ "\']/(home|tmp|root|Users)/|site-packages', text)
