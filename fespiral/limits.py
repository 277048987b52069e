"""Limits on the input, set well above real use, so that a slip is refused at once."""

NODES = 5_000_000  # this one and the next two yield to --no-limits
STEPS = 1_000_000
ITERATIONS = 1_000_000  # of one time step
BIRTHS = 1_000_000
CENTERS = 5_000
STOPPERS = 50_000  # on the face at one time
MULTIPLICITY = 1_000
FACETS = 360
LAYERS = 64
POINTS = 100_000  # in a domain's polygon or a drawn step
FRAMES = 10_000
GRID = 8_192
LEVELS = 12
SWEEP_CASES = 10_000
DIFFUSION_LENGTH = 100_000  # in critical lengths
SEED = 2**32 - 1
TEXT_BYTES = 2 * 2**20  # a case file, a CSV file or a .geo script
MESH_BYTES = 4 * 2**30
MAGNITUDE = 1e30  # numbers lie within this and, unless they are zero, lengths above its inverse
FIELD = 1e6  # radians of a given u; each 2π of its range is a step to be drawn
SMALLEST_CORE = 1e-7  # relative to the domain's diameter
