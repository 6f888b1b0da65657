"""CI's check of underscore names can fail, and fails only across packages."""

from pathlib import Path

import pytest
from support import ROOT, python

OWNER = "_LIMIT = 1\nclass State:\n    def __init__(self):\n        self._stop = None\n"


@pytest.mark.parametrize(
    ("file", "line", "status"),
    [
        ("hooks/a.py", "state._stop", 1),
        ("loops.py", "state._stop = 1", 1),
        ("hooks/a.py", "getattr(state, '_stop', None)", 1),
        ("hooks/a.py", "from ..engine.state import _LIMIT", 1),
        ("loops.py", "import package.engine._inner", 1),
        ("engine/a.py", "from .state import _LIMIT; state._stop", 0),
        ("hooks/a.py", "from os import _exit; row._asdict(); state.__dict__", 0),
    ],
)
def test_the_check(file, line, status):
    for name, text in (("engine/state.py", OWNER), (file, line)):
        Path("package", name).parent.mkdir(parents=True, exist_ok=True)
        Path("package", name).write_text(text)
    finished = python(ROOT / ".ci" / "private_names.py", "package")
    assert (finished.returncode, finished.stderr) == (status, "")
    assert finished.stdout.count(f"package/{file}:1:") == status
