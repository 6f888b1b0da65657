"""When the file is written, how, and who may write it."""

import multiprocessing
import os
import resource
import shutil
import signal
import threading
import time

import pytest
from interruptions import PATH, die, forked, simple
from support import bowl, real_toolbox, wait_until

from deap_srh import CheckpointError, algorithms


def resumes_at():
    seen = []
    simple(50, checkpoint=PATH, hooks=[lambda state: seen.append(state.gen) or state.stop("seen")])
    return seen[0] - 1


def dies_at(gen):
    return lambda state: state.gen == gen and die()


@pytest.mark.parametrize("seconds", [0, 0.005])
def test_it_saves_after_generation_0(seconds):
    toolbox = real_toolbox()
    toolbox.register("evaluate", lambda genes: time.sleep(seconds) or bowl(genes))
    forked(simple, 50, toolbox, checkpoint=PATH, hooks=[dies_at(5)])
    assert resumes_at() == 0


def test_it_saves_every_so_many_generations():
    forked(simple, 50, checkpoint=PATH, checkpoint_every=3, hooks=[dies_at(8)])
    assert resumes_at() == 6


def test_it_saves_every_ten_seconds():
    def evolve():
        clock, skipped = time.monotonic, []
        time.monotonic = lambda: clock() + sum(skipped)
        wait = {3: 4, 6: 100, 8: 4}
        every_hook = [lambda state: skipped.append(wait.get(state.gen, 0)), dies_at(11)]
        simple(50, checkpoint=PATH, hooks=every_hook)

    forked(evolve)
    assert resumes_at() == 6


@pytest.mark.parametrize("every", [None, 1000])
@pytest.mark.parametrize(("to_save", "at_risk"), [(0.5, 10), (20, 80)])
def test_ctrl_c_loses_ten_seconds_unless_saving_is_slower_still(
    every, to_save, at_risk, monkeypatch
):
    """A generation takes a second."""
    clock, seconds = time.monotonic, []
    monkeypatch.setattr(time, "monotonic", lambda: clock() + sum(seconds))

    class Large:
        def __reduce__(self):
            seconds.append(to_save)
            return int, ()

    def play(state):
        state.memory["large"] = Large()
        seconds.append(1)
        if state.gen == 49:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simple(50, checkpoint=PATH, checkpoint_every=every, hooks=[play])
    assert seconds.count(to_save) <= 1 + 50 // (at_risk - 2)
    assert 49 - resumes_at() <= at_risk


def limit_files_at(gen, size):
    def hook(state):
        if state.gen == gen:
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    return hook


def test_a_kill_in_the_middle_of_a_write_leaves_the_last_file_whole():
    def evolve():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)  # the write that passes the limit is fatal
        simple(50, checkpoint=PATH, checkpoint_every=1, hooks=[limit_files_at(5, 3000)])

    assert forked(evolve) == -signal.SIGXFSZ
    assert resumes_at() == 4
    assert os.listdir() == [PATH.name]


def test_a_full_disk_warns_once_and_costs_neither_the_result_nor_the_last_file():
    def evolve():
        with pytest.warns(RuntimeWarning, match="cannot write the checkpoint") as caught:
            ends = simple(9, checkpoint=PATH, checkpoint_every=1, hooks=[limit_files_at(5, 500)])
        assert (len(caught), ends) == (1, simple(9))

    assert forked(evolve) == 0
    assert os.listdir() == [PATH.name]
    assert resumes_at() == 4


def test_memory_that_stops_pickling_warns_and_the_run_goes_on():
    def spoil(state):
        state.memory["code"] = state.gen > 2 and (lambda: None)

    with pytest.warns(RuntimeWarning, match="must pickle"):
        assert simple(5, checkpoint=PATH, checkpoint_every=1, hooks=[spoil]) == simple(5)
    assert resumes_at() == 2


def refused():
    with pytest.raises(CheckpointError, match="in use by another run"):
        simple(9, checkpoint="link")


def in_a_thread():
    passed = []
    thread = threading.Thread(target=lambda: passed.append(refused()))
    thread.start()
    thread.join()
    return 0 if passed else 1


@pytest.mark.parametrize("second", [lambda: forked(refused), in_a_thread, lambda: refused() or 0])
def test_a_second_live_run_is_refused_and_the_first_goes_on(second):
    os.symlink(PATH, "link")
    codes = []
    log = simple(3, checkpoint=PATH, hooks=[lambda state: codes.append(second())])[1]
    assert (codes, len(log)) == ([0] * 4, 4)
    assert sorted(os.listdir()) == ["link", PATH.name]


def test_the_lock_survives_a_backup_of_the_folder(tmp_path_factory):
    def back_up(state):
        shutil.copytree(".", backup, dirs_exist_ok=True)
        codes.append(forked(refused))

    os.symlink(PATH, "link")
    simple(0, checkpoint=PATH)
    backup, codes = tmp_path_factory.mktemp("backup"), []
    simple(2, checkpoint=PATH, hooks=[back_up])
    assert codes == [0, 0]
    assert simple(5, checkpoint=backup / PATH) == simple(5)


def test_a_kill_frees_the_path_even_if_a_worker_lives_on():
    def leave_a_worker(state):
        if state.gen == 2:
            waiting = (lambda: os.path.exists("done"),)
            worker = multiprocessing.get_context("fork").Process(target=wait_until, args=waiting)
            worker.start()
            die()

    try:
        forked(simple, 9, checkpoint=PATH, hooks=[leave_a_worker])
        assert simple(9, checkpoint=PATH) == simple(9)
    finally:
        open("done", "w").close()


def test_an_abandoned_iterator_gives_way_and_never_writes_again():
    toolbox = real_toolbox()
    arguments = (algorithms.eaSimple, toolbox.population(10), toolbox, 0.5, 0.5, 50)
    steps = algorithms.iterate(*arguments, verbose=False, checkpoint=PATH)
    next(steps), next(steps)
    simple(20, checkpoint=PATH)
    content = PATH.read_bytes()
    with pytest.raises(RuntimeError, match="ended by a later one"):
        next(steps)
    del steps
    assert (PATH.read_bytes(), os.listdir()) == (content, [PATH.name])
