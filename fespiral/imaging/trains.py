"""The train of steps in one sector: where each lies, and whether they make a facet."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .sectors import best_run
from .view import local_mean, sample, vertex
from .wedge import SHORTEST, STRAIGHT, Wave

CLOSEST = 4  # pixels between steps
LEAST_STEPS = 3
LEAST_REGULARITY = 0.33  # rough surfaces and streaks reach 0.3
WEAKEST = 0.4  # of the typical step's contrast
MOST_UNEVEN = 1.6  # a gap over the period, or the period over a gap

TOO_FEW = f"fewer than {LEAST_STEPS} evenly spaced steps"
CURVED = "curved steps"
TOO_CLOSE = f"steps too close to resolve, under {CLOSEST} pixels apart; scan a smaller area"


@dataclass(frozen=True, eq=False)
class Train:
    """The steps of a wave with these `numbers`; some between them may be hidden.

    For each step and each place along the wedge, `points` has where it lies or would go on, and
    `strengths` about 1 if it is there. It may be `inside` its sector, and then also be `seen`.
    The steps have a common `normal`, about which their own ones `scatter`. From one end to the
    other, each turns by about the angle `sweep`.
    """

    wave: Wave
    numbers: Array
    points: Array
    strengths: Array
    inside: Array
    seen: Array
    normal: float
    scatter: float
    sweep: float

    @classmethod
    def of(cls, wave: Wave, most_bend: float) -> "Train":
        """Raises InputError with what the sector shows instead of straight, evenly spaced steps."""
        if wave.regularity < LEAST_REGULARITY:
            raise InputError(TOO_FEW)
        if wave.period < 0.97 * CLOSEST:
            raise InputError(TOO_CLOSE)
        wedge, (numbers, out) = wave.wedge, wave.crests()
        places = np.rint(out).astype(int), np.arange(len(wedge.along))
        inside = wedge.inside[places] & (out > 0) & (out < wedge.out[-1])
        own = inside & wedge.own[places]
        out, heights = _snapped(wave, out, own)
        typical = np.median(heights[own]) if own.any() else 0
        seen = own & (heights > WEAKEST * typical) & (typical > 0)
        clear = np.flatnonzero(seen.sum(axis=1) >= np.maximum(SHORTEST, inside.sum(axis=1) / 2))
        for n in clear:
            out[n] = np.interp(wedge.along, wedge.along[seen[n]], out[n, seen[n]])
        kept = _evenly_spaced(clear, out / wave.period, seen)
        tilt, scatter, bend, sweep = _shape(wedge.along, out[kept], seen[kept])
        if bend > most_bend:
            raise InputError(CURVED)
        points = wedge.point(out[kept], wedge.along)
        strengths = sample(wave.field, points) / typical
        normal = float((wedge.sector.normal - np.arctan(tilt)) % (2 * np.pi))
        inside, seen = inside[kept], seen[kept]
        return cls(wave, numbers[kept], points, strengths, inside, seen, normal, scatter, sweep)

    @property
    def period(self) -> float:
        return self.wave.period

    @property
    def is_plain(self) -> bool:
        """Whether it is beyond what chance makes of a rough surface."""
        return len(self.numbers) > LEAST_STEPS and bool(self.seen[self.inside].mean() > 0.7)

    @property
    def ends(self) -> list[float]:
        """How much of the steps is seen in the sector's first quarter, and in its last."""
        shares = np.cumsum(self.inside, axis=1) / self.inside.sum(axis=1, keepdims=True)
        return [self.seen[self.inside & end].mean() for end in (shares < 0.25, shares > 0.75)]


def _snapped(wave: Wave, out: Array, own: Array) -> tuple[Array, Array]:
    """Each crest moved onto the brightest line near it, and the field's value there."""
    wedge, width = wave.wedge, max(STRAIGHT, wave.period / 6)
    for reach in (0.3 * wave.period, min(0.2 * wave.period, 2)):
        out = np.where(own, local_mean(out, own, (0, width)), out)
        offsets = np.linspace(-reach, reach, 2 * int(reach) + 3)
        near = sample(wave.field, wedge.point(out + offsets[:, None, None], wedge.along))
        near = local_mean(near, own[None], (0, 0, width))
        best = np.clip(near.argmax(axis=0), 1, len(offsets) - 2)
        around = np.take_along_axis(near, np.add.outer([-1, 0, 1], best), axis=0)
        out = out + offsets[best] + (offsets[1] - offsets[0]) * vertex(*around)
    return out, around.max(axis=0)


def _evenly_spaced(steps: Array, periods: Array, seen: Array) -> Array:
    """The longest such run of these steps. What follows a wide break may be another hillock."""
    breaks = np.flatnonzero(np.diff(steps)[LEAST_STEPS - 1 :] > 2)
    steps = steps[: LEAST_STEPS + breaks.min(initial=len(steps))]
    shares = seen[steps[1:]] | seen[steps[:-1]]
    gaps = np.sum(np.diff(periods[steps], axis=0) * shares, axis=1) / shares.sum(axis=1)
    gaps /= np.diff(steps)
    even = (gaps > 1 / MOST_UNEVEN) & (gaps < MOST_UNEVEN) & (np.diff(steps) <= 2)
    run = best_run(np.where(even, 2 - 1.1 * np.diff(steps), -len(even)))  # no lone step at an end
    if len(run) < LEAST_STEPS - 1:
        raise InputError(TOO_FEW)
    return steps[run[0] : run[-1] + 2]


def _shape(along: Array, out: Array, seen: Array) -> tuple[float, float, float, float]:
    """The steps' mean tilt; its scatter, since all may err alike; their curvature times their
    distance, which is 1 on circles and negative if they are hollow; and their curvature times
    their length."""
    steps = [(along[on], step[on]) for step, on in zip(out, seen, strict=True)]
    weights = [len(x) * x.var() for x, _ in steps]
    tilts = np.array([np.polyfit(x, y, 1)[0] for x, y in steps])
    bends = [-2 * np.polyfit(x, y, 2)[0] * np.array([y.mean(), np.ptp(x)]) for x, y in steps]
    tilt, bend, sweep = np.average(np.column_stack([tilts, bends]), axis=0, weights=weights)
    return tilt, np.average((tilts - tilt) ** 2, weights=weights) ** 0.5, bend, sweep
