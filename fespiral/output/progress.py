"""Progress: a bar on a terminal, and plain lines in a log."""

import sys
import time

LOG_SECONDS = 30.0  # a log gets a line at each output time, and at least this often
BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"


class Progress:
    """Silent unless `shown`."""

    def __init__(self, shown: bool, name: str, start: float, end: float) -> None:
        self._shown, self._end = shown, end
        self._latest = time.monotonic()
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
            print(f"t = {now:<10.5g} {now / self._end:4.0%} after {steps} steps", flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
