"""Which variables of a running function carry nothing from one generation to the next."""

import dis
from collections import defaultdict
from types import FrameType

from ..identity.code import nested_codes

_STORES = {"STORE_FAST", "STORE_FAST_STORE_FAST", "STORE_NAME", "STORE_GLOBAL"}
_NEVER_FALL_THROUGH = ("JUMP_ABSOLUTE", "JUMP_BACKWARD", "JUMP_FORWARD", "RETURN_")
_JUMPS = {*dis.hasjrel, *dis.hasjabs}


def temporaries(frame: FrameType) -> set[str]:
    """The variables that the frame assigns anew, on every path from here, before it reads them."""
    steps = list(dis.get_instructions(frame.f_code))
    position = {step.offset: index for index, step in enumerate(steps)}
    stores: dict[str, set[int]] = defaultdict(set)
    reads: dict[str, set[int]] = defaultdict(set)
    for index, step in enumerate(steps):
        if step.opcode in dis.haslocal or step.opname.endswith(("_NAME", "_GLOBAL", "_DEREF")):
            for name in step.argval if isinstance(step.argval, tuple) else (step.argval,):
                (stores if step.opname in _STORES else reads)[name].add(index)
    start = max(index for offset, index in position.items() if offset <= frame.f_lasti)

    def is_temporary(name: str) -> bool:
        reached, waiting = set(), [start]
        while waiting:
            if (index := waiting.pop()) in reached or index == len(steps):
                continue
            reached.add(index)
            if index not in stores[name]:
                step = steps[index]
                waiting += [position[step.argval]] if step.opcode in _JUMPS else []
                waiting += [] if step.opname.startswith(_NEVER_FALL_THROUGH) else [index + 1]
        return bool(reached & stores[name]) and not reached & reads[name]

    # A function that is defined here may read them at any time.
    shared = {name for code in nested_codes(frame.f_code)[1:] for name in code.co_names}
    return set(filter(is_temporary, stores.keys() - shared))
