"""Run jobs on a process pool, and keep each result as a line of JSON."""

import json
from concurrent.futures import ProcessPoolExecutor


def results(play, jobs, store, workers, stale=lambda run: False):
    """For each job, its fields and those of `play(**job)` in one dict.

    Jobs are dicts with the same names. One is played only if the store lacks it, or if its stored
    run is `stale`. Of two lines for one job, the later counts.
    """

    def key(run):
        return tuple(run.get(name) for name in jobs[0])

    stored = map(json.loads, store.read_text().splitlines()) if store.exists() else []
    done = {key(run): run for run in stored}
    missing = [job for job in jobs if key(job) not in done or stale(done[key(job)])]
    pool = ProcessPoolExecutor(workers)
    try:
        with store.open("a") as file:
            futures = [pool.submit(play, **job) for job in missing]
            for job, future in zip(missing, futures, strict=True):
                done[key(job)] = run = job | future.result()
                print(json.dumps(run), file=file, flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    return [done[key(job)] for job in jobs]
