"""CI's check for circles of imports can fail."""

from pathlib import Path

import pytest
from support import ROOT, python


@pytest.mark.parametrize(
    ("last", "status"),
    [
        ("import os", 0),
        ("from . import first", 1),
        ("def later():\n    from .first import second", 1),
        ("from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import package.first", 1),
    ],
)
def test_the_check(last, status):
    Path("package").mkdir()
    texts = {"__init__": "", "first": "from . import second", "second": "import package.last"}
    for name, text in (texts | {"last": last}).items():
        Path("package", f"{name}.py").write_text(text)
    finished = python(ROOT / ".ci" / "import_circles.py", "package")
    assert (finished.returncode, finished.stderr) == (status, "")
    assert ("package.first -> package.second" in finished.stdout) == bool(status)
