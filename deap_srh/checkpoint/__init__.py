"""Saving and resuming: when to save, the file and its lock, the journal, checks and migrations."""

from .saver import checkpoint_at
from .storage.file import CheckpointError

__all__ = ["CheckpointError", "checkpoint_at"]
