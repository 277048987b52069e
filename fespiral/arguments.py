"""The command line's grammar."""

import argparse
import re
from typing import Any, NoReturn

from .errors import InputError
from .version import __version__


class Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # As in Python 3.14, a list such as -0.2,-0.1 is a value and not an unknown flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def build_parser() -> Parser:
    parser = Parser(
        prog="fespiral",
        description="Simulate spiral steps on a faceted crystal. Try: fespiral run triangle",
        epilog="Exit status: 0 done, 1 failed computation, 2 bad input, 130 stopped by a signal.",
    )
    parser.add_argument("--version", action="version", version=f"fespiral {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, text: str) -> Any:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    def writing_command(name: str, text: str, out: str, example: str) -> Any:
        sub = command(name, text)
        sub.add_argument("--out", metavar="FILE" if name == "mesh" else "DIR", help=out)
        sub.add_argument(
            "--set",
            metavar="KEY=VALUE",
            action="extend",
            nargs="+",
            default=[],
            help=f"change a key of the case, such as {example}",
        )
        sub.add_argument("--overwrite", action="store_true", help="replace earlier results")
        sub.add_argument("--quiet", action="store_true", help="print only warnings and errors")
        return sub

    def case_command(name: str, text: str, out: str) -> Any:
        sub = writing_command(name, text, out, "mesh.size=0.02")
        sub.add_argument("case", metavar="CASE", help="a case file, or the name of a demo")
        sub.add_argument("--no-limits", action="store_true", help="allow any nodes and time steps")
        return sub

    run = case_command("run", "simulate a case", "the output folder (default: results/NAME)")
    run.add_argument("--resume", action="store_true", help="go on from the folder's checkpoint")

    demos = command("demos", "list the demos, or print one as a case file to start from")
    demos.add_argument("name", metavar="NAME", nargs="?")

    case_command("mesh", "mesh a case, and report size and quality", "the .msh file to write")

    study = case_command("study", "run a refinement study", "default: results/NAME-study")
    study.add_argument("--levels", metavar="N", type=int, default=3, help="default: 3")
    study.add_argument(
        "--refine",
        choices=("all", "mesh", "core", "time"),
        default="all",
        help="the cell sizes, the core radius, the time step, or all three (default)",
    )
    study.add_argument("--ratio", type=float, default=2.0, help="between levels (default: 2)")
    study.add_argument(
        "--start",
        type=float,
        help="level 0 is this much coarser than the case (default: 1, or 4 on default settings "
        "against front tracking)",
    )
    study.add_argument(
        "--against",
        choices=("tracking", "finest", "previous"),
        help="the reference: front tracking, the finest level, or each level's predecessor "
        "(default: the first that applies; previous with --refine time)",
    )
    study.add_argument(
        "--exact", metavar="FORMULA", help="measure against this u, a formula in x, y and t"
    )
    study.add_argument("--resume", action="store_true", help="a study always does")

    compare = command("compare", "draw several studies in one figure, and list them in one table")
    compare.add_argument("studies", metavar="DIR", nargs="+", help="the folders of the studies")
    compare.add_argument("--labels", metavar="TEXT", nargs="+", help="default: the folders' names")
    compare.add_argument("--out", metavar="DIR", help="default: results/comparison")

    sweep = case_command("sweep", "run a parameter sweep", "default: results/NAME-sweep")
    sweep.add_argument(
        "--vary",
        metavar="KEY=V1,V2,...",
        action="extend",
        nargs="+",
        default=[],
        help="a key and its values; several keys give all combinations",
    )
    seeds = "average runs with N seeds, and give the standard error"
    sweep.add_argument("--seeds", metavar="N", type=int, help=seeds)
    sweep.add_argument("--jobs", metavar="N", type=int, help="cases at once (default: all cores)")

    text = "compute the growth rate against the force, and compare or fit it to measured rates"
    curve = case_command("curve", text, "default: results/NAME-curve")
    curve.add_argument("--forces", metavar="F1,F2,...", help="default: those of --measured")
    curve.add_argument(
        "--measured", metavar="FILE", help="a text or .xlsx table of force and normal_speed"
    )
    for flag, form, text in (
        ("--columns", "ROLE=NAME", "which columns of --measured are the force, speed and error"),
        ("--rows", "NAME=VALUE", "use only the rows of --measured with these values"),
    ):
        curve.add_argument(flag, metavar=form, action="extend", nargs="+", default=[], help=text)
    curve.add_argument("--decimal", metavar="MARK", help='of --measured, "." or ",", if ambiguous')
    curve.add_argument(
        "--fit",
        metavar="KEY",
        action="extend",
        nargs="+",
        default=[],
        help="adjust these keys to --measured, such as parameters.k",
    )
    curve.add_argument("--seeds", metavar="N", type=int, help=seeds)
    curve.add_argument("--jobs", metavar="N", type=int, help="runs at once (default: all cores)")

    plot = command("plot", "draw snapshots and an animation from a finished or stopped run")
    plot.add_argument("folder", metavar="DIR")
    plot.add_argument("--times", metavar="T1,T2,...", help="the times of the snapshots")
    plot.add_argument("--superpose", action="store_true", help="draw them in one frame too")
    plot.add_argument("--microscope", action="store_true", help="in false colour, as a scan")
    plot.add_argument("--no-animation", action="store_true", help="draw only the snapshots")

    text = "measure one hillock or pit in a microscope image, and write a case for it"
    fit = writing_command("fit", text, "default: results/NAME-fit", "law.kinetic_exponent=5")
    fit.add_argument(
        "image",
        metavar="IMAGE",
        help="an instrument's file, or .gwy, .gsf, .npy, TIFF, text, PNG, JPEG",
    )
    fit.add_argument(
        "--pixel-size",
        metavar="W[,H]",
        help="a pixel's width and height (default: the file's, or 1)",
    )
    fit.add_argument(
        "--center",
        metavar="COLUMN,ROW",
        help="in pixels from the top left; chooses one of several hillocks",
    )
    fit.add_argument("--speed", metavar="V", type=float, help="of the fastest facet (default: 1)")
    fit.add_argument(
        "--channel", metavar="TITLE", help="the title or number of an image, in a file of several"
    )
    return parser
