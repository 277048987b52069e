"""Tiny cases that combine shapes, kinetics, layers, processes, boundaries and signs at random."""

import numpy as np

HALF = 7.0  # of the face's width, in critical radii
FIXED = {"adapt": False, "gap_refinements": 0}  # or the mesh could depend on time.end


def random_tables(seed, length=1.0, time=1.0):
    """The tables of one case, in which the critical radius is `length` and v = length / time."""
    random, speed = np.random.default_rng(seed), length / time

    def pick(*options):
        return options[random.integers(len(options))]

    def points(values):
        return (length * np.array(values, dtype=float)).tolist()

    def shape():
        sides, turn = pick(3, 4, 4, 5, 6), pick(0, round(random.uniform(0, 90), 1))
        uneven = {"normals": [0, 100, 170, 270], "energies": [1, 1.3, 0.8, 1.1], "rotation": turn}
        rounded = {"gamma": "0.7 + 0.4 * abs(sin(angle))", "rotation": turn, "samples": 16}
        return pick("isotropic", uneven, rounded, *[{"sides": sides, "rotation": turn}] * 2)

    corners = [[-1, -1], [1, -1], [1, 0.5], [0.5, 0.5], [0.5, 1], [-1, 1]]
    domain = pick(
        {"rectangle": points([[-HALF, -HALF], [HALF, HALF]])},
        {"disc": {"radius": HALF * length}},
        {"polygon": points(HALF * np.array(corners))},
    ) | {"boundary": pick("natural", "natural", "open")}

    layers, sign = pick(1, 1, 1, 2), pick(1, 1, -1)
    force = pick(
        sign,
        1.5 * sign,
        f"{sign} * (1 + 0.04 * x / {length!r})",
        f"{sign} * (1 + 0.5 * sin(t / {time!r}))",
    )
    law = {"velocity": speed, "critical_radius": length, "wulff": shape(), "force": force}
    law |= pick({}, {}, {"kinetic_exponent": pick(2, 5)}, {"kinetics": "f * abs(f)"})
    law |= pick({}, {}, {}, {"kinetic_wulff": shape()})
    places = np.array([[-2.5, 0.3], [2.2, -0.6]]) + random.uniform(-0.5, 0.5, (2, 2))
    centers = [
        {"position": points(place), "multiplicity": layers * pick(1, -1, 1, -1, 2)}
        for place in places[: pick(0, 1, 1, 2)]
    ]
    tables = {
        "seed": seed,
        "domain": domain,
        "centers": centers,
        "law": law,
        "time": {"end": 4 * time},
        "mesh": {"size": 0.6 * length, "core_size": 0.3 * length, "grading": 0.2} | FIXED,
        "solver": {"core_correction": False, "scheme": pick(*["fast"] * 15, "paper")},
        "output": {"every": 2 * time, "grid": 0},
    }
    if layers > 1:
        tables["layers"] = [{}, {"velocity": pick(1, 0.5) * speed, "wulff": shape()}]
    if not centers:
        loop = [[-2.5, -2], [2.4, -2.2], [2.2, 2.3], [-2.1, 2]]
        tables["initial"] = {"steps": [{"points": points(loop[::sign]), "closed": True}]}
    if random.random() < 0.35:
        tables["diffusion"] = {"length": pick(2, 6) * length, "speed": pick(0.3, 1, 5) * speed}
    if random.random() < 0.35:
        rate = 0.005 / (length**2 * time)
        tables["nucleation"] = {"rate": pick(rate, f"{rate!r} * f^2")}
    if random.random() < 0.4:
        given = {"positions": points([[0, 3], [-4, -3], [3, -3.5], [-0.2, -1.5], [-4.5, 2.5]])}
        tables["stoppers"] = pick(given, {"spacing": pick(2.5, 4) * length})
        tables["stoppers"] |= {"radius": 0.8 * length} | pick({}, {}, {"lifetime": 3 * time})
        if "spacing" in tables["stoppers"]:
            dose = {"times": [0.5 * time, 3 * time]}
            tables["stoppers"] |= pick({}, {"adsorption_time": 2 * time}, dose)
    if random.random() < 0.3:
        steps = [layers * each for each in pick((0, 0), (1, 0), (-1, 2))]
        box = points([[-HALF, -HALF], [HALF, HALF]] + pick(np.zeros(2), random.uniform(-9, 9, 2)))
        tables["domain"] = {"rectangle": box, "boundary": "periodic", "steps": steps}
        if len(centers) == 2:
            centers[1]["multiplicity"] = -centers[0]["multiplicity"]
        else:
            centers.clear()
        if any(steps) or box[0][0] != -HALF * length:
            tables.pop("initial", None)
    return tables
