"""The log that several processes and sittings share."""

import multiprocessing
import os
import resource
import shutil
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from interruptions import PATH, die, forked, simple
from support import TESTS

from deap_srh import CheckpointError
from deap_srh.checkpoint.storage.event_log import EventLog

SETTINGS = {"bounds": [(0, 1)], "seed": 1}


def new_log(path=PATH):
    return EventLog(path, SETTINGS)


def add(log, *events):
    with log.locked() as news:
        for event in events:
            log.append(event)
    return news


def stored():
    return add(new_log()).events


def test_each_object_hears_what_the_others_wrote_once():
    first, second = new_log(), new_log()
    assert add(first, "a", {"x": np.arange(2.0)}) == ([], False)
    events, replaced = add(second, "b")
    assert (events[0], events[1]["x"].tolist(), replaced) == ("a", [0, 1], False)
    assert (add(first), add(first), add(second)) == ((["b"], False), ([], False), ([], False))
    assert (os.listdir(), first.size) == ([PATH.name], PATH.stat().st_size)


@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from(["append", "replace", "restart"]))))
def test_every_reader_can_rebuild_the_whole_history(steps):
    with tempfile.TemporaryDirectory() as folder:
        logs = [new_log(Path(folder, "log")) for _ in range(3)]
        views, history = [[], [], []], []
        for number, (who, action) in enumerate(steps):
            if action == "restart":
                logs[who], views[who] = new_log(Path(folder, "log")), []
            with logs[who].locked() as news:
                views[who] = [] if news.replaced else views[who]
                views[who] += [each for event in news.events for each in event]
                assert views[who] == history
                if action == "replace":
                    logs[who].replace(history)
                else:
                    logs[who].append([number])
                    views[who].append(number)
                    history.append(number)


def test_an_older_copy_or_a_removed_file_counts_as_replaced():
    add(log := new_log(), "a")
    shutil.copy(PATH, "backup")
    add(log, "b")
    shutil.copy("backup", PATH)
    add(new_log(), "c", "d")
    assert add(log) == (["a", "c", "d"], True)
    PATH.unlink()
    assert add(log) == ([], True)


def count_on(times):
    log, last = new_log(), 0
    for _ in range(times):
        with log.locked() as news:
            last = [last, *news.events][-1] + 1
            (log.replace if last % 10 == 0 else log.append)(last)


@pytest.mark.parametrize("kind", [multiprocessing.get_context("fork").Process, threading.Thread])
def test_writers_take_turns(kind):
    writers = [kind(target=count_on, args=(13,)) for _ in range(4)]
    for each in writers:
        each.start()
    for each in writers:
        each.join()
    assert stored() == [50, 51, 52]


def test_a_kill_frees_the_lock_and_keeps_what_was_appended():
    def killed():
        with (log := new_log()).locked():
            log.append("kept")
            die()

    forked(killed)
    assert stored() == ["kept"]


@pytest.mark.filterwarnings("error")
def test_a_last_record_that_is_torn_anywhere_is_dropped():
    add(log := new_log(), "a")
    start = log.size
    add(log, "torn")
    data = PATH.read_bytes()
    for end in range(start, len(data)):
        PATH.write_bytes(data[:end])
        assert add(new_log(), "b").events == ["a"]
        assert stored() == ["a", "b"]


def test_damage_to_the_last_record_warns_and_any_other_damage_is_refused():
    add(log := new_log(), "a", "b")
    start = log.size
    add(log, "last")
    data = PATH.read_bytes()
    for at in [*range(start), len(data) - 1]:
        PATH.write_bytes(damaged := data[:at] + bytes([data[at] ^ 0x40]) + data[at + 1 :])
        if at >= start:
            with pytest.warns(RuntimeWarning, match="last record .* is damaged"):
                assert stored() == ["a", "b"]
            continue
        try:
            assert stored() == ["a", "b", "last"]  # a record's number is no part of its event
        except CheckpointError:
            assert PATH.read_bytes() == damaged


def test_format_1_opens_whole():
    shutil.copy(TESTS / "fixtures" / "events-1" / "plain.log", PATH)
    first, second = add(new_log(), "later").events
    assert (first, second["x"].tolist(), stored()[2:]) == ("a", [0, 1], ["later"])


def of_a_newer_release():
    add(new_log())
    PATH.write_bytes(PATH.read_bytes().replace(b"events 1", b"events 2", 1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: add(EventLog(PATH, SETTINGS | {"seed": 2})), "seed was 2, not 1"),
        (of_a_newer_release, "upgrade deap_srh"),
        (lambda: simple(1, checkpoint=PATH), "written by a loop or minimize"),
        (lambda: PATH.write_text("my thesis"), "not a deap_srh checkpoint"),
    ],
)
def test_another_file_is_refused_and_left_alone(make, message):
    make()
    content = PATH.read_bytes()
    with pytest.raises(CheckpointError, match=message):
        add(new_log(), "a")
    assert (PATH.read_bytes(), os.listdir()) == (content, [PATH.name])


def test_a_loop_refuses_a_log():
    add(new_log(), "a")
    with pytest.raises(CheckpointError, match="written by an Optimizer"):
        simple(1, checkpoint=PATH)
    assert stored() == ["a"]


@pytest.mark.parametrize("path", ["missing/log", "."])
def test_an_unwritable_path_is_refused(path):
    with pytest.raises(CheckpointError, match="cannot write"):
        add(new_log(path))


def test_a_write_that_fails_leaves_the_log_as_it_was():
    def fill_the_disk():
        with (log := new_log()).locked():
            log.append("a")
            resource.setrlimit(resource.RLIMIT_FSIZE, (log.size + 99, resource.RLIM_INFINITY))
            for write in (log.append, log.replace):
                for event in (bytes(999), lambda: None):
                    with pytest.raises(CheckpointError, match="cannot write"):
                        write(event)
            log.append("b")

    assert forked(fill_the_disk) == 0
    assert (stored(), os.listdir()) == (["a", "b"], [PATH.name])


def test_writing_needs_the_lock_and_locking_twice_does_not_hang():
    add(log := new_log())
    with pytest.raises(RuntimeError, match="only inside"):
        log.append("a")
    with log.locked(), pytest.raises(RuntimeError, match="already"):
        add(log)
