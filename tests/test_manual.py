"""The manual's links lead somewhere, and its addresses are the product's."""

import re

import pytest

from nightbell.config import PageConfig
from tests.support.needs import ROOT

PAGES = [
    page
    for pattern in ("*.md", "docs/*.md", "models/*.md", "tests/**/*.md")
    for page in sorted(ROOT.glob(pattern))
]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_relative_link_and_anchor_resolves(page):
    assert broken_links(page) == []


def test_a_broken_link_or_anchor_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# What `fit` does\n[a](#what-fit-does) [b](a.md#gone) ![c](gone.png)")
    assert broken_links(page) == ["a.md#gone", "gone.png"]


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", prose(ROOT / "README.md")))
    assert listed == {page.name for page in ROOT.glob("docs/*.md")}


def test_example_links_have_the_pages_port():
    text = "".join(page.read_text() for page in PAGES)
    assert set(re.findall(r"\.local:(\d+)/\?token", text)) == {str(PageConfig().port)}
