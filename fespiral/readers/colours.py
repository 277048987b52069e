"""From a picture's colours back to one value for each pixel."""

import numpy as np
from matplotlib import colormaps
from scipy.cluster.vq import vq

from ..arrays import Array

LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)

# Matplotlib's names for the colour scales that are recognized, each from low to high.
SCALES = (
    "afmhot hot gist_heat copper pink bone viridis inferno magma plasma cividis cubehelix "
    "gnuplot gnuplot2 gist_earth YlOrBr_r YlOrRd_r Oranges_r Blues_r "
    "jet turbo rainbow gist_rainbow_r hsv nipy_spectral gist_ncar brg terrain ocean "
    "coolwarm bwr seismic RdBu_r RdYlBu_r RdYlGn_r Spectral_r BrBG PuOr PiYG PRGn"
)
ON_SCALE = 14  # three quarters of the colours lie this near their scale, even in a JPEG
OFF_SCALE = 60  # a colour this far from it belongs to a label
SAMPLES = 2000
CHUNK = 20_000  # colours that are compared at once


def from_colours(colours: Array) -> Array:
    """The position along a known scale if the colours follow one, and else the brightness."""
    brightness, flat = (colours @ LUMA).astype(float), colours.reshape(-1, 3)
    sample = flat[np.random.default_rng(0).integers(len(flat), size=SAMPLES)].astype(float)
    sample = sample[np.ptp(sample, axis=1) > ON_SCALE]  # greys may be margins and labels
    if len(sample) < SAMPLES / 4:
        return brightness
    scales = [255 * colormaps[name](np.arange(256))[:, :3] for name in SCALES.split()]
    misses = [np.quantile(vq(sample, scale)[1], 0.75) for scale in scales]
    if min(misses) > ON_SCALE:
        return brightness
    scale = scales[int(np.argmin(misses))]
    _, first, inverse = np.unique(flat @ [65536, 256, 1], return_index=True, return_inverse=True)
    parts = np.array_split(flat[first].astype(float), len(first) // CHUNK + 1)
    nearest = np.hstack([vq(part, scale) for part in parts])
    position, distance = nearest[:, inverse].reshape(2, *brightness.shape)
    levels = scale @ LUMA
    if np.all(np.diff(levels) > 0):  # JPEG keeps the brightness much sharper than the hue
        position = np.interp(brightness, levels, np.arange(256))
    return np.where(distance < OFF_SCALE, position, np.nan)
