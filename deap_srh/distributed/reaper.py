"""Ends processes when this process ends, however it does."""

import os
import subprocess

# It reads ids until a blank line or the end of its input, which even SIGKILL brings about.
_SCRIPT = 'while read -r id && [ "$id" ]; do ids="$ids $id"; done; kill -s KILL -- $ids 2>/dev/null'


class Reaper:
    """A shell that waits to kill. It needs no help from a process that hangs in compiled code."""

    def __init__(self) -> None:
        reading, self._writing = os.pipe()
        self._shell = subprocess.Popen(
            ["/bin/sh", "-c", _SCRIPT], stdin=reading, start_new_session=True
        )
        os.close(reading)

    def watch(self, process: int) -> None:
        """The process with this id, and the group that it leads."""
        os.write(self._writing, b"-%d\n%d\n" % (process, process))

    def close(self) -> None:
        """Kill them now."""
        try:
            os.write(self._writing, b"\n")  # forked children keep the pipe open
        except BrokenPipeError:
            pass
        finally:
            os.close(self._writing)
        self._shell.wait()
