"""Progress: a bar on a terminal, and plain lines in a log."""

import sys
import time

LOG_SECONDS = 30.0  # a log gets a line at each output time, and at least this often
BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Progress:
    """Silent unless `shown`. A run that `may_stop` sooner has at most the time left to its end."""

    def __init__(
        self, shown: bool, name: str, start: float, end: float, may_stop: bool = False
    ) -> None:
        self._shown, self._start, self._end, self._may_stop = shown, start, end, may_stop
        self._began = self._latest = time.monotonic()
        self._bar = None
        if shown and sys.stdout.isatty():
            from tqdm import tqdm

            self._bar = tqdm(desc=name, initial=start, total=end, file=sys.stdout, bar_format=BAR)

    def update(self, now: float, steps: int, milestone: bool = False) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(f"t = {now:.4g}", refresh=False)
            self._bar.update(min(now - self._bar.n, self._end - self._bar.n))
        elif self._shown and (milestone or time.monotonic() > self._latest + LOG_SECONDS):
            self._latest = time.monotonic()
            line = f"t = {now:<10.5g} {now / self._end:4.0%} after {steps} steps"
            print(line + self._time_left(now), flush=True)

    def _time_left(self, now: float) -> str:
        if not self._start < now < self._end:
            return ""
        seconds = (self._latest - self._began) * (self._end - now) / (now - self._start)
        return f"; {'at most' if self._may_stop else 'about'} {duration(seconds)} left"

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
