"""Saving and resuming: when to save, the file and its lock, the journal, checks and migrations."""

from .file import CheckpointError
from .saver import checkpoint_at

__all__ = ["CheckpointError", "checkpoint_at"]
