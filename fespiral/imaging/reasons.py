"""Why a scan shows no facet."""

import numpy as np
from scipy import fft, ndimage
from skimage.feature import peak_local_max

from ..arrays import Array
from .sides import HIDDEN, NOT_FITTED, STREAKS
from .trains import CLOSEST, LEAST_STEPS, TOO_CLOSE

WIDTH, BULGE = 4, 0.02  # a mound's top stands out over so many pixels, by this share of all heights
NO_CENTER = (
    f"no center has {LEAST_STEPS} evenly spaced steps around it: the image is only noise or shows "
    "no hillock, its center is out of view, or too few of its steps are in view"
)


def why_no_facet(values: Array, flaws: list[str]) -> str:
    """`values` span about 1. `flaws` are those of the centers that were beyond doubt."""
    xx, xy, yy = (ndimage.gaussian_filter(values, WIDTH, (n, 2 - n)) for n in range(3))
    bulge = -(WIDTH**2) * ((xx + yy) / 2 + np.hypot(xx - yy, 2 * xy))  # alike in all directions
    parallel = abs(np.mean((xx - yy + 2j * xy) * (xx + yy))) > 0.55 * np.mean((xx + yy) ** 2)
    smooth = ndimage.gaussian_filter(values, WIDTH / 2).var() > 0.7 * values.var()
    if smooth and not parallel and (mounds := len(peak_local_max(bulge, 2 * WIDTH, BULGE))) > 10:
        return (
            f"there are about {mounds} mounds or grains, but no steps can be counted on them: any "
            f"that they have are too faint, or under {CLOSEST} pixels apart. Scan a smaller area"
        )
    if curved := [flaw for flaw in flaws if NOT_FITTED in flaw]:
        return curved[0]  # its steps were counted, so any ripple is not all that there is
    window = np.outer(*map(np.hanning, values.shape))
    power = np.abs(fft.fft2(window * (values - ndimage.gaussian_filter(values, 1.5)))) ** 2
    frequency = np.hypot(fft.fftfreq(len(power))[:, None], fft.fftfreq(power.shape[1]))
    if frequency.flat[power.argmax()] > 1 / CLOSEST and power.max() > 200 * np.median(power):
        return f"the image shows only a ripple: interference, or {TOO_CLOSE}"
    if parallel and not flaws:
        return f"the lines all run one way: a terraced face with no center in view, or {HIDDEN}"
    return max(flaws, key=lambda flaw: STREAKS in flaw, default=NO_CENTER)
