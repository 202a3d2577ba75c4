"""The Python in the manual runs, with no warning that it does not expect."""

import doctest
import re
from pathlib import Path

import matplotlib
import pytest

import illposed

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [page for page in [*ROOT.glob("README.md"), *ROOT.glob("*/*.md")] if BLOCK.search(page.read_text("utf-8"))]


def test_the_pages_are_found():
    assert {"README.md", "python.md"} <= {page.name for page in PAGES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page(page):
    matplotlib.use("agg")
    Path("examples").symlink_to(ROOT / "examples")
    names = {}
    for block in BLOCK.findall(page.read_text("utf-8")):
        exec(block, names)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert not broken


def test_the_packages_docstring():
    failed, tried = doctest.testmod(illposed)
    assert tried > 0 and failed == 0
