"""From a picture's colours back to one value for each pixel."""

import numpy as np
from matplotlib import colormaps
from scipy.cluster.vq import vq

from ..arrays import Array
from ..errors import warn
from .colour_curve import traced_scale

LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)

# Matplotlib's names for the colour scales that are recognized, each from low to high.
SCALES = (
    "afmhot hot gist_heat copper pink bone viridis inferno magma plasma cividis cubehelix "
    "gnuplot gnuplot2 gist_earth YlOrBr_r YlOrRd_r Oranges_r Blues_r "
    "jet turbo rainbow gist_rainbow_r hsv nipy_spectral gist_ncar brg terrain ocean"
)
# One half of these looks like a scale from dark to bright, which may run the other way.
DIVERGING = "coolwarm bwr seismic RdBu_r RdYlBu_r RdYlGn_r Spectral_r BrBG PuOr PiYG PRGn"
ON_SCALE = 14  # colours lie this near their scale, even in a JPEG
OFF_SCALE = 60  # a colour this far from it belongs to a label
SAMPLES = 20_000
CHUNK = 20_000  # colours that are compared at once


def from_colours(colours: Array) -> Array:
    """The position along the scale that the colours follow, and else the brightness."""
    brightness, flat = (colours @ LUMA).astype(float), colours.reshape(-1, 3)
    scale = _scale(_sample(colours))
    if scale is None:
        return brightness
    _, first, inverse = np.unique(flat @ [65536, 256, 1], return_index=True, return_inverse=True)
    parts = np.array_split(flat[first].astype(float), len(first) // CHUNK + 1)
    nearest = np.hstack([vq(part, scale) for part in parts])
    position, distance = nearest[:, inverse].reshape(2, *brightness.shape)
    levels = scale @ LUMA
    if np.all(np.diff(levels) > 0):  # JPEG keeps the brightness much sharper than the hue
        position = np.interp(brightness, levels, np.arange(len(scale)))
    return np.where(distance < OFF_SCALE, position, np.nan)


def _sample(colours: Array) -> Array:
    """Colours from where the picture varies, so that plain margins do not count."""
    varies = np.any(colours[1:, 1:] != colours[:-1, :-1], axis=2)
    found = colours[1:, 1:][varies] if varies.any() else colours[0]
    return found[np.random.default_rng(0).integers(len(found), size=SAMPLES)].astype(float)


def _scale(sample: Array) -> Array | None:
    """Colours at even steps from low to high. None if the brightness must serve."""
    tinted = sample[np.ptp(sample, axis=1) > ON_SCALE][:2000]  # greys may be labels
    if np.mean(np.ptp(sample, axis=1) > ON_SCALE) < 1 / 4:
        return None
    known, traced = _known_scale(tinted), traced_scale(sample, sample @ LUMA, ON_SCALE)
    # A scale that is only like the picture's own would lose its ends.
    allowed = np.inf if traced is None else max(ON_SCALE / 2, _miss(tinted, traced) + 2)
    if known is not None and _miss(tinted, known) < allowed:
        return known
    if traced is None:
        warn(
            "the picture's colours follow no one colour scale, so its brightness stands for the "
            "height; export it in grey, or give the height map itself"
        )
        return None
    brighter = (traced[-1] - traced[0]) @ LUMA
    redder = (traced[-1] - traced[0]) @ [1, 0, -1]
    return traced if brighter + redder / 4 >= 0 else traced[::-1]


def _known_scale(sample: Array) -> Array | None:
    best, least = None, float(ON_SCALE)
    for name in f"{SCALES} {DIVERGING}".split():
        scale = 255 * colormaps[name](np.arange(256))[:, :3]
        position, distance = vq(sample, scale)
        low, high = np.quantile(position, [0.01, 0.99])
        one_half = name in DIVERGING.split() and not low < 118 < 138 < high
        if not one_half and (miss := np.quantile(distance, 0.75)) < least:
            best, least = scale, miss
    return best


def _miss(sample: Array, scale: Array) -> float:
    return float(np.quantile(vq(sample, scale)[1], 0.9))
