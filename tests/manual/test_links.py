"""The manual leads nowhere that does not exist, and to every page that does."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
README, PAGES = ROOT / "README.md", sorted(ROOT.glob("docs/*.md"))


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings, where no two are alike."""
    titles = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / (name or page.name)
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_every_relative_link_resolves(page):
    links = re.findall(r"\]\((?!https?://)([^)]*)\)", prose(page))
    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_a_missing_page_or_heading_is_noticed():
    links = "docs/fleet.md#batteries", "#limits", "docs/fleet.md#sails", "docs/sails.md"
    assert [leads_somewhere(README, link) for link in links] == [True, True, False, False]


def test_the_readme_lists_every_page_once():
    listed = re.findall(r"^\|[^|]*\| \[[^]]*\]\(docs/([^)]*)\) \|", prose(README), re.M)
    assert sorted(listed) == [page.name for page in PAGES]


def test_the_files_that_the_guide_to_extending_names_exist():
    paths = re.findall(r"`([\w.]+/[\w./]*)`", prose(ROOT / "docs" / "extending.md"))
    folders = ROOT, ROOT / "services" / "extraboard"
    assert paths
    assert [path for path in paths if not any((folder / path).exists() for folder in folders)] == []
