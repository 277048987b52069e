"""Estimates of how much surface diffusion slows steps, for a resistance q and a length x_s."""

import numpy as np

SPACING = 19.0  # of a spiral's steps without diffusion, in critical radii
RINGS = 1000


def train_slowdown(q: float, length: float, spacing: float) -> float:
    """The factor by which diffusion slows straight steps. A lone one has an infinite spacing."""
    return float(1 + q / np.tanh(spacing / (2 * length)))


def center_share(q: float, length: float, critical_radius: float, arms: int = 1) -> float:
    """Roughly σ/f at a spiral's center; `critical_radius` is that at the force f.

    This is Cabrera and Levine's back stress. The spiral's turns are treated as concentric circles.
    They lower σ at the center, which raises the critical radius there, and so their own spacing.
    """
    from scipy.optimize import brentq  # slow to import
    from scipy.special import k0, k1

    def excess(share: float) -> float:
        gap = SPACING * critical_radius / share / arms
        radii = gap / length * np.arange(1, RINGS + 1)
        beyond = radii[-1] + radii[0] / 2  # from here on, the sum is an integral
        rings = radii @ k0(radii) + beyond * k1(beyond) / radii[0]
        return 1 - share - 2 * q * rings / train_slowdown(q, length, gap)

    return float(brentq(excess, 1e-12, 1, rtol=1e-6))
