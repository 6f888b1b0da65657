"""A progress bar on a terminal or in a notebook, and a few plain lines in a log file."""

import sys
import time
import warnings

_LOG_INTERVAL = 30.0  # seconds between lines: a day's run then logs under 3,000


class ProgressBar:
    def __init__(self, total: float | None, unit: str, done: int = 0) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a notebook without widgets gets the text bar
            from tqdm.auto import tqdm

        self._tqdm = tqdm
        self._total, self._unit, self._initial, self._done = total, unit, done, done
        self._note = ""
        self._started = self._logged = time.monotonic()
        self._bar = None
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            self._bar = tqdm(total=total, unit=unit, initial=done, dynamic_ncols=True)

    def set_total(self, total: float) -> None:
        self._total = total
        if self._bar is not None:
            self._bar.total = total

    def show(self, done: int, note: str = "") -> None:
        self._done, self._note = done, note
        if self._bar is not None:
            self._bar.set_postfix_str(note, refresh=False)
            self._bar.update(done - self._bar.n)
        elif time.monotonic() - self._logged > _LOG_INTERVAL:
            self._log()

    def print(self, text: str) -> None:
        """Print to stdout without tearing the bar."""
        self._tqdm.write(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        else:
            self._log()

    def _log(self) -> None:
        self._logged = time.monotonic()
        line = self._tqdm.format_meter(
            self._done,
            self._total,
            self._logged - self._started,
            ascii=True,
            unit=self._unit,
            postfix=self._note,
            initial=self._initial,
        )
        print(line, file=sys.stderr, flush=True)
