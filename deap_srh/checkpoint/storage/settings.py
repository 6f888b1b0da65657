"""Whether a file was made with this run's settings."""

from collections.abc import Mapping
from pathlib import Path

from ..identity.describe import describe, is_set
from .file import refusal


def settings_text(settings: Mapping[str, object], fractions: bool = True) -> dict[str, str]:
    return {
        name: describe(each, shows=is_set, fractions=fractions) for name, each in settings.items()
    }


def require_same(path: Path, saved: Mapping[str, str], ours: Mapping[str, str]) -> None:
    """A setting that only one side has is passed over, so that a later release may add one."""
    for name, text in ours.items():
        if (was := saved.get(name, text)) != text:
            raise refusal(path, f"it is another run's ({name} was {was}, not {text})")
