"""Every code block of the README and the manual runs, page by page, and prints what it shows.

A block with `title="name"` is a file. A `text` block without a title is the output of the block
before it, where `...` stands for anything. A page's Python blocks are one program.
`.ci/run` itself runs the README's set-up lines.
"""

import doctest
import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, python

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MODULES = ["", ".algorithms", ".benchmarks", ".distributed", ".hooks", ".plot", ".study", ".tools"]
MODULES += [".space"]


def shell(lines):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["sh", "-ec", lines], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )


def marked(page):
    return pytest.param(page, marks=[pytest.mark.slow] * (page.name != "README.md"), id=page.name)


def output(finished):
    assert finished.returncode == 0, f"{finished.args}\n{finished.stderr}"
    return finished.stdout


@pytest.mark.parametrize("page", [marked(p) for p in PAGES if "```" in p.read_text("utf-8")])
def test_code_blocks(page):
    Path("examples").symlink_to(ROOT / "examples")
    blocks = BLOCK.findall(page.read_text("utf-8"))
    assert 2 * len(blocks) == page.read_text("utf-8").count("```")
    program, printed, shown = {}, {}, {}  # by the number of the block
    for number, (language, title, body) in enumerate(blocks):
        if title:
            Path(title).write_text(body)
        elif language == "text":
            shown[max([*program, *printed])] = body
        elif "-m venv" in body:
            assert page.name == "README.md"
        elif language == "sh":
            printed[number] = output(shell(body))
        elif language == "diff":
            kept = [line[1:] for line in body.splitlines() if line[:1] != "-"]
            program[number] = "\n".join(kept)
        else:
            program[number] = body
    whole = "".join(f"\nprint('next block')\n{body}" for body in program.values())
    printed |= zip(program, output(python("-c", whole)).split("next block\n")[1:], strict=True)
    for number, text in shown.items():
        found = printed[number]
        assert doctest.OutputChecker().check_output(text, found, doctest.ELLIPSIS), found


@pytest.mark.parametrize("suffix", MODULES)
def test_every_public_name_has_an_example(suffix):
    module = importlib.import_module(f"deap_srh{suffix}")
    public = [getattr(module, name) for name in module.__all__]
    ours = [each for each in public if callable(each) and "deap_srh" in (each.__module__ or "")]
    assert [each for each in ours if ">>>" not in each.__doc__] == []
    assert f"::: deap_srh{suffix}" in (ROOT / "docs" / "api.md").read_text()
