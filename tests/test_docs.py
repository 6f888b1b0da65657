"""Every code block of the README and the manual runs, page by page, and prints what it shows.

A block with `title="name"` is a file. A `text` block without a title is the output of the block
before it, where `...` stands for anything. `.ci/run` itself runs the README's set-up lines.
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
# What a page's `diff` is applied to.
PRELUDE = (
    "import sys; sys.path.insert(0, 'examples'); from quickstart import toolbox\n"
    "population = toolbox.population(50)\n"
)


def shell(lines):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["sh", "-ec", lines], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text()], ids=lambda p: p.name)
def test_code_blocks(page):
    Path("examples").symlink_to(ROOT / "examples")
    program, printed = "", None
    blocks = BLOCK.findall(page.read_text("utf-8"))
    assert 2 * len(blocks) == page.read_text("utf-8").count("```")
    for language, title, body in blocks:
        if title:
            Path(title).write_text(body)
        elif language == "text":
            assert doctest.OutputChecker().check_output(body, printed, doctest.ELLIPSIS), printed
        elif "-m venv" in body:
            assert page.name == "README.md"
        else:
            if language == "diff":
                body = PRELUDE + "\n".join(
                    each[1:] for each in body.splitlines() if each[:1] != "-"
                )
            if language != "sh":
                program += f"\nprint('next block')\n{body}"
            finished = shell(body) if language == "sh" else python("-c", program)
            assert finished.returncode == 0, body + finished.stderr
            printed = finished.stdout.rpartition("next block\n")[2]


@pytest.mark.parametrize("suffix", MODULES)
def test_every_public_name_has_an_example(suffix):
    module = importlib.import_module(f"deap_srh{suffix}")
    public = [getattr(module, name) for name in module.__all__]
    ours = [each for each in public if callable(each) and "deap_srh" in (each.__module__ or "")]
    assert [each for each in ours if ">>>" not in each.__doc__] == []
    assert f"::: deap_srh{suffix}" in (ROOT / "docs" / "api.md").read_text()
