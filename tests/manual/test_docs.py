"""Every example in the manual runs.

A page's Python blocks run in order in one namespace. A block whose info string has
`title="name"` is first written to that file.
"""

import re
import shlex
import sys
from pathlib import Path

import pytest

import epicore as ec
import reference
from epicore._cli import commands, main

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("README*.md")), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


def run_command(line, capsys):
    line, _, file = line.partition(" > ")
    capsys.readouterr()
    with pytest.raises(SystemExit) as stop:
        main(shlex.split(line, comments=True)[1:])
    assert stop.value.code == 0, line
    if file:
        Path(file.split()[0]).write_text(capsys.readouterr().out, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, title, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh":
            for line in re.findall(r"^epicore .*", code.replace("\\\n", " "), re.MULTILINE):
                run_command(line, capsys)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_public_names_signatures_and_defaults_are_those_of_the_reference():
    """`make reference` records an addition. Nothing that is in it may go or change."""
    assert reference.page() == reference.PAGE.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("module", "extra", "call"),
    [
        ("networkx", "networkx", lambda: ec.networks.Town(people=9).build().to_networkx()),
        ("distributed", "distributed", lambda: ec.ensemble(ec.Ship(), client="address")),
        ("shiny", "explore", lambda: commands.explore()),
    ],
)
def test_a_missing_extra_is_named(module, extra, call, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"\.\[{extra}\]"):
        call()
