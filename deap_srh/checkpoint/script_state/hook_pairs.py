"""Which of this script's hooks takes over the state of which saved hook."""

from collections.abc import Container, Mapping
from functools import partial
from typing import NamedTuple, TypeAlias

from ..identity.describe import describe
from ..storage.codec import Label

# By each hook's root: its kind, and the marks of the values that tell it from others of that kind.
HookSettings: TypeAlias = Mapping[str, tuple[str, dict[Label, str]]]


class Pairs(NamedTuple):
    roots: dict[str, str | None]  # each saved hook's root, and its partner's in this script
    notes: list[str]  # what a resume must warn of


def kind_of(hook: object) -> str:
    if isinstance(hook, partial):
        return kind_of(hook.func)
    return describe(hook) if hasattr(hook, "__name__") else type(hook).__name__


def pair_hooks(saved: HookSettings, ours: HookSettings, stateful: Container[str]) -> Pairs:
    """Pair each saved hook with one of its kind and settings, or else with the only one."""
    kinds = [kind for kind, _ in (*ours.values(), *saved.values())]
    pairs, free = Pairs(dict.fromkeys(saved), []), dict(ours)
    for root, (kind, settings) in saved.items():
        same = (r for r, (k, s) in free.items() if k == kind and settings.items() <= s.items())
        if (match := next(same, None)) is not None:
            pairs.roots[root] = match
            del free[match]
    for root, (kind, _) in saved.items():
        others = [name for name, (other, _) in free.items() if other == kind]
        if pairs.roots[root] is None and others:
            is_only = kinds.count(kind) == 2
            pairs.roots[root] = others[0] if is_only else None
            fate = "takes over the saved one's state" if is_only else "starts afresh"
            if root in stateful:
                pairs.notes.append(f"The hook {kind} has other settings now, and {fate}.")
    return pairs
