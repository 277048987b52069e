"""The table of a study, for the terminal and for LaTeX, and what it shows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..analysis import convergence
from ..case.tracked import NO_DIFFUSION
from .latex import escaped
from .report import format_table

Row = dict[str, Any]

TABLE = "study.csv"
REFERENCES = {
    "tracking": "front tracking",
    "finest": "finest level",
    "previous": "previous level",
    "exact": "the exact solution",
}
REFINED = {"core": "core_radius", "time": "time_step"}  # any other study is shown by its size
BIASED = {
    "finest": "The finest level makes the last orders too high; --against previous does not.",
    "tolerance": "The tolerance of this older study hides the orders; --overwrite mends that.",
    "partial": "What is not refined makes the orders too low; --against previous does not.",
}
PRINTED = (
    *("level", "size", "nodes", "area_error", "area_ahead", "area_behind", "order"),
    *("distance_error", "distance_order", "iterations", "cpu_seconds", "unconverged_steps"),
    "growth_rate",
)
FITS = {"A": "fitted_order", "D": "fitted_distance_order"}
LATEX_NOTES = "@{}p{34em}@{}"  # about as wide as the columns
LATEX_COLUMNS = {
    "size": ("cell size", ".3g"),
    "core_radius": ("core radius", ".3g"),
    "time_step": ("time step", ".3g"),
    "nodes": ("nodes", ".0f"),
    "area_error": ("$A$", ".2e"),
    "order": ("order", ".2f"),
    "distance_error": ("$D$", ".2e"),
    "distance_order": ("order", ".2f"),
    "cpu_seconds": ("CPU/s", ".1f"),
}


def describe_study(rows: Sequence[Row]) -> str:
    last = rows[-1]
    refined = REFINED.get(last["refined"], "size")
    columns = [refined if name == "size" else name for name in PRINTED]
    lines = [format_table(rows, columns), describe_method(last)]
    diffusing = last["reference_note"] == NO_DIFFUSION
    if last["reference_note"] and last["exact_growth_rate"] and not diffusing:
        lines.append(f"Front tracking is no fair reference: {last['reference_note']}.")
    if fits := [f"{name} {text}" for name, key in FITS.items() if (text := fitted(last, key))]:
        lines.append(f"Fitted orders: {', '.join(fits)}.")
    if last["order_note"]:
        lines.append(last["order_note"])
    orders = [row["order"] for row in rows if row["order"] is not None]
    if orders and orders[-1] < convergence.LOWEST_ORDER:
        lines.append("The area error is not converging between the last levels that have one.")
    lines.append(_describe_rates(rows))
    if last["exact_growth_rate"] and any(row["growth_rate"] for row in rows):
        lines.append(f"The exact rate in the whole plane is {last['exact_growth_rate']:.5g}.")
        if last["core_correction"] and not diffusing:
            lines[-1] += (
                " The core's correction is computed from it, so agreement does not validate the "
                "method."
            )
    return "\n".join(lines)


def describe_method(row: Row) -> str:
    """The table of an earlier release does not say whether its cores were corrected."""
    text = f"Errors at t = {row['time']:g}. Reference: {row.get('reference')}."
    if row.get("core_correction") is None:
        return text
    return f"{text} The cores' correction is {'on' if row['core_correction'] else 'off'}."


def fitted(row: Row, key: str, plus_minus: str = "±") -> str:
    """A fitted order with its standard error; empty if the levels are too few for that."""
    uncertainty = row.get(f"{key}_uncertainty")
    return "" if uncertainty is None else f"{row[key]:.2f} {plus_minus} {uncertainty:.2f}"


def latex_table(studies: Mapping[str, Sequence[Row]]) -> str:
    """A tabular that needs no package, with a block of rows for each label.

    It fits the 345 pt of a standard article's text, and its labels and notes are broken into lines.
    """

    def across(text: str) -> str:
        return rf"\multicolumn{{{len(LATEX_COLUMNS)}}}{{{LATEX_NOTES}}}{{\raggedright {text}}} \\"

    heads = " & ".join(head for head, _ in LATEX_COLUMNS.values())
    lines = [r"\noindent{\footnotesize\tabcolsep=2.7pt \medmuskip=0mu"]
    lines += [
        rf"\begin{{tabular}}{{@{{}}{'r' * len(LATEX_COLUMNS)}@{{}}}}",
        r"\hline",
        rf"{heads} \\",
    ]
    for label, rows in studies.items():
        lines.append(r"\hline")
        if label:
            lines.append(across(rf"\textbf{{{escaped(label)}}}"))
        for row in rows:
            cells = (_latex_number(row.get(key), form) for key, (_, form) in LATEX_COLUMNS.items())
            lines.append(" & ".join(cells) + r" \\")
        fits = {name: fitted(rows[-1], key, r"\pm") for name, key in FITS.items()}
        if listed := ", ".join(f"${text}$ for ${name}$" for name, text in fits.items() if text):
            lines.append(across(f"Fitted orders: {listed}."))
        lines.append(across(escaped(describe_method(rows[-1]))))
        if note := rows[-1].get("order_note"):
            lines.append(across(escaped(note.partition(";")[0].removesuffix(".") + ".")))
    return "\n".join([*lines, r"\hline", r"\end{tabular}}%", ""])


def _latex_number(value: float | None, form: str) -> str:
    if value is None:
        return "--"
    if math.isinf(value):
        return r"$\infty$"
    digits, _, exponent = format(value, form).partition("e")
    return rf"${digits} \times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"


def _describe_rates(rows: Sequence[Row]) -> str:
    with_rate = [row for row in rows if row["growth_rate"] is not None]
    advice = "time.until_steady = true runs until there is."
    if not with_rate:
        return f"There is no growth rate yet; {advice}"
    row = with_rate[-1]
    if row is rows[-1]:
        return f"Growth rate on the finest level: {_describe_rate(row)}"
    return (
        f"Growth rate on level {row['level']}: {_describe_rate(row)}\n"
        f"On finer levels there is none yet; {advice}"
    )


def _describe_rate(row: Row) -> str:
    rate = f"{row['growth_rate']:.5g}"
    if row["growth_rate_error"] is None:
        return f"{rate}. Its error needs more levels with a rate."
    rate += f", with a discretization error of up to {row['growth_rate_error']:.2g}"
    if row["verdict"] == convergence.CONVERGING:
        order, limit = row["growth_rate_order"], row["extrapolated_growth_rate"]
        return f"{rate}. It converges at order {order:.2g}, and extrapolates to {limit:.5g}."
    if row["verdict"] == convergence.AGREED:
        return f"{rate}. The levels agree as far as a rate can be measured, so it has no order."
    if row["verdict"] == convergence.TOO_FEW:
        return f"{rate}. An order needs three levels with a rate."
    return f"{rate}. The levels are not converging, so that is a guess: add finer ones."
