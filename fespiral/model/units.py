"""The units that a case can declare its lengths to be in. They only label the results."""

LENGTH_UNITS = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "angstrom": 1e-10}  # in metres
