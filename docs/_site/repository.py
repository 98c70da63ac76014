"""Bring the repository's other pages into the site, and make plain relative links work there.

Sphinx reads only docs/. So the README, the notebooks and the reports are copied to
docs/repository/, which Git ignores, and each source file that a page links to gets a listing.
"""

import os
import re
from pathlib import Path

from sphinx.application import Sphinx

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
COPIES = DOCS / "repository"
OUTSIDE = (
    "README.md",
    "CONTRIBUTING.md",
    "figures/**/*.md",
    "workflows/config/README.md",
    "workflows/notebooks/*.md",
    "workflows/notebooks/*.ipynb",
)
LANGUAGES = {".py": "python", ".smk": "python", ".yaml": "yaml", ".cff": "yaml", ".toml": "toml"}
LANGUAGES |= {".sh": "bash", ".tex": "latex", "": "text"}
# A relative path in a Markdown link or an <img>, without its #anchor.
LINK = re.compile(r'(?:(?<=\]\()|(?<=<img src="))(?![a-z]+:)[\w./-]+(?=[)#"])')


def _pages_outside() -> list[Path]:
    return [page for pattern in OUTSIDE for page in ROOT.glob(pattern)]


def _target(page: Path, link: str) -> Path:
    target = (page.parent / link).resolve()
    return target / "README.md" if target.is_dir() else target


def _is_source(file: Path) -> bool:
    return file.suffix in LANGUAGES and file.is_file()


def _on_site(file: Path) -> Path:
    """Return what stands for a file: its listing, its copy, or else the file itself."""
    if _is_source(file):
        return COPIES / "source" / f"{file.relative_to(ROOT)}.md"
    return COPIES / file.relative_to(ROOT) if file in _pages_outside() else file


def _listing(file: Path) -> str:
    return (
        f"---\norphan: true\nno-search: true\n---\n# `{file.relative_to(ROOT).as_posix()}`\n\n"
        f"````{LANGUAGES[file.suffix]}\n{file.read_text('utf-8')}\n````\n"
    )


def _copy(app: Sphinx) -> None:
    """Bring docs/repository/ up to date, leaving alone what has not changed."""
    texts = {_on_site(page): page.read_text("utf-8") for page in _pages_outside()}
    for page in [*_pages_outside(), *DOCS.glob("*.md"), *DOCS.glob("api/*.md")]:
        targets = (_target(page, link) for link in LINK.findall(page.read_text("utf-8")))
        texts |= {_on_site(file): _listing(file) for file in targets if _is_source(file)}
    for old in [file for file in COPIES.rglob("*") if file.is_file() and file not in texts]:
        old.unlink()
    for copy, text in texts.items():
        if not copy.exists() or copy.read_text("utf-8") != text:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text, "utf-8")


def _relink(app: Sphinx, name: str, source: list[str]) -> None:
    """Point each link, which is written for the page's own place, to its place on the site."""
    page = DOCS / name
    if page.is_relative_to(COPIES / "source"):
        return
    origin = ROOT / page.relative_to(COPIES) if page.is_relative_to(COPIES) else page

    def moved(link: re.Match[str]) -> str:
        target = _target(origin, link[0])
        if not target.exists():
            return link[0]  # It is code, or a broken link that Sphinx will report.
        return Path(os.path.relpath(_on_site(target), page.parent)).as_posix()

    source[0] = LINK.sub(moved, source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    """Copy before the build, and change the links while it reads."""
    app.connect("builder-inited", _copy)
    app.connect("source-read", _relink)
    return {"parallel_read_safe": True}
