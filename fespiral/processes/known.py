"""The effects that any case may have, in the order in which their tables are read."""

from .diffusion.effect import DiffusionEffect
from .nucleation.effect import NucleationEffect
from .stoppers.effect import StopperEffect

EFFECTS = (DiffusionEffect, StopperEffect, NucleationEffect)
