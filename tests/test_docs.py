import dataclasses
import re
from pathlib import Path

import pytest

import lowrank
from lowrank.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in read(page)], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for example in re.findall(r"```python\n(.*?)```", read(page), re.DOTALL):
        exec(compile(example, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", read(page))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_has_every_method_and_option():
    text = read("docs/reference.md")
    for name, method in lowrank.METHODS.items():
        (row,) = [
            line for line in text.splitlines() if re.match(rf"\|[^|]*`{name}`[^|]*\| `", line)
        ]
        assert set(re.findall(r"`(\w+)=", row)) == {f.name for f in dataclasses.fields(method)}


def test_every_flag_is_documented():
    commands = [main.commands[name] for name in ("deblur", "inpaint", "ct")]
    flags = {p.opts[0] for command in commands for p in command.params if p.opts[0][0] == "-"}
    pages = ("own-data", "photographs", "scans", "files")
    text = "".join(read(f"docs/{page}.md") for page in pages)
    assert [flag for flag in flags if flag not in text] == []
