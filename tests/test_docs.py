import dataclasses
import json
import re
import runpy
from pathlib import Path

import pytest

import lowrank
from lowrank.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LESSONS = sorted((ROOT / "workflows" / "notebooks").glob("*.ipynb"))
INDEXES = [
    ROOT / f"{name}.md" for name in ("CONTRIBUTING", "figures/README", "workflows/notebooks/README")
]


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"```python\n(.*?)```", read(page), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page) and page.stem != "recipes"],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), namespace)


@pytest.mark.slow
@pytest.mark.parametrize(("number", "most"), list(enumerate([0.08, 0.04, 0.08, 1e-6])))
def test_a_recipe_is_short_and_finds_its_truth(number, most):
    recipe, found = examples("docs/recipes.md")[number], {}
    exec(recipe, found)
    assert len(recipe.splitlines()) <= 10
    assert lowrank.scores.relative_error(found["image"], found["truth"]) < most


@pytest.mark.parametrize("page", PAGES + INDEXES + LESSONS, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#=]+)[)#]", read(page))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_has_every_method_and_option():
    text = read("docs/reference.md")
    for name, method in lowrank.METHODS.items():
        (row,) = [
            line for line in text.splitlines() if re.match(rf"\|[^|]*`{name}`[^|]*\| `", line)
        ]
        assert set(re.findall(r"`(\w+)=", row)) == {f.name for f in dataclasses.fields(method)}


def test_every_flag_is_documented():
    commands = [main.commands[name] for name in ("deblur", "inpaint", "denoise", "ct")]
    flags = {p.opts[0] for command in commands for p in command.params if p.opts[0][0] == "-"}
    pages = ("own-data", "photographs", "scans", "files")
    text = "".join(read(f"docs/{page}.md") for page in pages)
    assert [flag for flag in flags if flag not in text] == []


def test_the_gallery_lists_every_figure_and_table():
    gallery = read("figures/README.md")
    files = [path.name for path in (ROOT / "figures").glob("[!.]*.*") if path.name != "README.md"]
    # A figure that is not committed is named only once, in its command.
    assert [name for name in files if name.replace(".pdf", ".") not in gallery] == []
    assert re.findall(r"### Figure (\d+):", gallery) == [str(n) for n in range(1, 14)]


def test_each_method_has_its_own_section():
    sections = re.findall(
        r"## `(\S+)`\n.*?autoclass:: (\S+)", read("docs/api/methods.md"), re.DOTALL
    )
    classes = {name: f"{cls.__module__}.{cls.__name__}" for name, cls in lowrank.METHODS.items()}
    assert dict(sections) == classes


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.stem)
def test_a_lesson_is_listed_and_whole(lesson):
    cells = json.loads(read(lesson))["cells"]
    text = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    question = text.splitlines()[0].removeprefix("# ")
    assert f"[{question}]({lesson.name})" in read("workflows/notebooks/README.md")
    assert "## What we learnt" in text
    assert text.count("<summary>Answer</summary>") == 2
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert outputs and "error" not in {output["output_type"] for output in outputs}


def test_a_missing_result_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("LOWRANK_RESULTS", str(tmp_path))
    cached = runpy.run_path(str(ROOT / "workflows/notebooks/cached.py"))
    with pytest.raises(FileNotFoundError, match="run `snakemake --cores 2`"):
        cached["load_run"]("binary_star", "gmres")
