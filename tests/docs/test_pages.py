"""The README and the manual: their commands and snippets run, their links lead somewhere, and they omit nothing."""

import re
import shlex
import shutil

import click
import pytest
import yaml
from docs.pages import PAGES, ROOT, blocks, prose, run_page, shows

import covgen
from covgen.cli.main import cli

QUICK = {"README.md", "diagrams.md", "universal.md"}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize(
    "page", [pytest.param(page, id=page.name, marks=[] if page.name in QUICK else pytest.mark.slow) for page in PAGES]
)
def test_a_page_runs_and_prints_what_it_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COVGEN_CACHE", str(tmp_path / "cache"))
    run_page(page)


def test_an_excerpt_matches_whole_lines_in_their_order():
    printed = "one\ntwo\nthree\nfour\n"
    assert shows("two\nthree", printed) and shows("one\n...\nfour", printed)
    assert not any(shows(excerpt, printed) for excerpt in ("one\nthree", "four\n...\none", "wo", "thr"))


@each_page
def test_no_command_escapes_the_run(page):
    assert not re.findall(r"(?m)^    (?:\$ )?covgen .*", prose(page))
    assert not [block.place for block in blocks(page) if not block.language and block.text.startswith("$ ")]


def options_of(name):
    command = cli.get_command(click.Context(cli), name)
    assert command, f"there is no command {name}"
    return {flag for option in command.params for flag in option.opts + option.secondary_opts if flag.startswith("-")}


@each_page
def test_the_commands_that_are_not_run_have_real_options(page):
    for block in blocks(page):
        for line in re.findall(r"(?m)^(?:\$ )?covgen (\w.*)", block.text) if block.mark == "not run" else ():
            name, *words = shlex.split(line, comments=True)
            assert {word for word in words if word.startswith("-")} <= options_of(name), block.place


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_to_files_and_headings(page):
    text = re.sub(r"`[^`]*`", "", prose(page))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link


def test_the_readme_lists_every_page():
    assert not [page.name for page in PAGES[1:] if f"](docs/{page.name}) |" not in prose(PAGES[0])]


def test_every_command_and_option_is_in_the_manual():
    manual, overview = "".join(map(prose, PAGES)), prose(ROOT / "docs/commands.md")
    for name in cli.list_commands(click.Context(cli)):
        assert f"`covgen {name}" in overview
        assert not [flag for flag in options_of(name) if not re.search(rf"{flag}\b", manual)], name


def test_every_public_name_is_in_the_manual():
    page = prose(ROOT / "docs/python.md")
    assert not [name for name in covgen.__all__ if not re.search(rf"`(covgen\.)?{name}[`(]", page)]


def test_the_citation_points_to_the_method():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["preferred-citation"]["url"] == "https://arxiv.org/abs/1610.00710"
