"""`python tests/write_fixtures.py` writes the checkpoints of the current format, and no others.

Run it before a format's first release. After that, its fixtures stay as they are.
"""

import shutil

from resumable import KINDS, run
from support import TESTS

from deap_srh.checkpoint.storage.file import FORMAT

if __name__ == "__main__":
    folder = TESTS / "fixtures" / f"checkpoint-{FORMAT}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for kind in KINDS:
        run(kind, 4, checkpoint=folder / f"{kind}.ckpt")
    print(f"wrote {len(KINDS)} checkpoints to {folder}")
