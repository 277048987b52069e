"""The `fespiral` command. Each subcommand imports only what it needs."""

import atexit
import gc
import os
import sys
import traceback
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .arguments import build_parser
from .errors import FespiralError, FespiralWarning, InputError, Interrupted, warn
from .parallel import Communicator, abort, is_root, on_root, start_alone_quickly, world
from .readers.reading import listening

if TYPE_CHECKING:
    from .case.case import Case
    from .face.source import Source


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status. Under MPI only rank 0 prints."""
    if argv is None:
        argv, sys.argv[1:] = sys.argv[1:], []  # PETSc would take the arguments for its own
        # Firedrake's imports make a million lasting objects. Searching them for garbage, again
        # and again as they come and once more at exit, would take a tenth of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        start_alone_quickly()
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    with warnings.catch_warnings():
        warnings.simplefilter("default", FespiralWarning)
        warnings.showwarning = lambda text, *_: print(f"warning: {text}", file=sys.stderr)
        return _carry_out(argv, world())


def _carry_out(argv: Sequence[str], comm: Communicator) -> int:
    try:
        options = build_parser().parse_args(argv)
        shown = is_root(comm) and not getattr(options, "quiet", False)
        with listening(lambda table: print(f"Read {table}", flush=True) if shown else None):
            text = COMMANDS[options.command](options)
        if shown:
            print(text, flush=True)
    except FespiralError as error:
        if is_root(comm):
            print(f"fespiral: {error}", file=sys.stderr, flush=True)
        if comm:
            comm.barrier()  # or the launcher may end rank 0 before it has spoken
        return error.status
    except KeyboardInterrupt:
        print("fespiral: interrupted", file=sys.stderr, flush=True)
        return abort(comm, Interrupted.status)
    except MemoryError:
        print("fespiral: out of memory; use a coarser mesh or more ranks", file=sys.stderr)
        return abort(comm, FespiralError.status)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return abort(comm, FespiralError.status)
    except Exception:
        traceback.print_exc()
        return abort(comm, FespiralError.status)
    return 0


def _pairs(items: list[str], flag: str) -> dict[str, str]:
    pairs = {}
    for item in items:
        key, equals, value = item.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"{flag} {item}: expected KEY=VALUE")
        if flag != "--set" and key.strip() in pairs:
            raise InputError(f"{flag} names {key} twice")
        pairs[key.strip()] = value
    return pairs


def _changes(options: Namespace) -> dict[str, Any]:
    from .face.table import parse_value

    return {key: parse_value(text) for key, text in _pairs(options.set, "--set").items()}


def _numbers(text: str | None, flag: str) -> list[float] | None:
    try:
        return [float(each) for each in text.split(",")] if text else None
    except ValueError:
        raise InputError(f"{flag} {text}: expected numbers between commas") from None


def _source(options: Namespace) -> "Source":
    from .face.source import read_source

    changes = _changes(options)
    return on_root(
        world(), lambda: read_source(options.case, not options.no_limits).changed(changes)
    )


def _case(options: Namespace) -> "Case":
    from .case.case import Case

    source = _source(options)
    return on_root(world(), lambda: Case(source))


def _common(options: Namespace) -> dict[str, Any]:
    return {"out": options.out, "overwrite": options.overwrite, "progress": not options.quiet}


def _run(options: Namespace) -> str:
    from .jobs.run import run
    from .output.report import describe_run

    result = run(_case(options), resume=options.resume, **_common(options))
    return describe_run(result.summary, result.folder)


def _demos(options: Namespace) -> str:
    from .face.demos import demo_text, demos

    if options.name:
        return demo_text(options.name).rstrip()
    return "\n".join(f"{name:22}{text}" for name, text in demos().items())


def _mesh(options: Namespace) -> str:
    from .mesh.session import write_msh
    from .output.files import replacing
    from .output.report import describe_mesh
    from .preparation.pilot import mesh_for

    case, path = _case(options), options.out and Path(options.out)
    adapted = _can_adapt(case)

    def job() -> str:
        if path and path.suffix != ".msh":
            raise InputError(f"--out {path}: the name must end in .msh")
        if path and os.path.lexists(path) and not options.overwrite:
            raise InputError(f"{path} exists; --overwrite replaces it")
        mesh = mesh_for(case) if adapted else case.triangulate()
        text = describe_mesh(mesh, case.open)
        if not path:
            return text
        with replacing(path) as temporary:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_msh(mesh, temporary)
        return f"{path}: {text}"

    return on_root(world(), job)


def _can_adapt(case: "Case") -> bool:
    """Adapting needs a pilot run, and so Firedrake, which all ranks must import together."""
    from .simulation.backend import load_firedrake

    if not case.numerics.adapted:
        return False
    try:
        load_firedrake()
    except FespiralError:
        if is_root(world()):
            warn("without Firedrake this is the mesh of mesh.adapt = false; a run would refine it")
        return False
    return True


def _study(options: Namespace) -> str:
    from .jobs.study import study
    from .output.study_report import describe_study

    if options.resume and options.overwrite:
        raise InputError("give --resume or --overwrite, not both")
    case, settings = _case(options), _common(options)
    settings["out"] = options.out or Path("results", f"{case.name}-study")
    settings |= {"refine": options.refine, "ratio": options.ratio, "start": options.start}
    rows = study(case, options.levels, against=options.against, exact=options.exact, **settings)
    return f"{describe_study(rows)}\nResults are in {settings['out']}: study.csv, .tex, .png, .pdf."


def _compare(options: Namespace) -> str:
    from .jobs.compare import compare

    paths = on_root(world(), lambda: compare(options.studies, options.out, labels=options.labels))
    return "Wrote " + ", ".join(map(str, paths))


def _sweep(options: Namespace) -> str:
    from .face.table import parse_values
    from .jobs.sweep import sweep
    from .output.report import BY_CONSTRUCTION, format_table

    vary = {key: parse_values(text) for key, text in _pairs(options.vary, "--vary").items()}
    source, settings = _source(options), _common(options)
    settings["out"] = options.out or Path("results", f"{source.name}-sweep")
    rows = sweep(source, vary, seeds=options.seeds, jobs=options.jobs, **settings)
    if options.quiet and is_root(world()):  # otherwise the progress has shown them
        for row in rows:
            if message := row["message"].replace("warning: ", ""):
                warn("".join(f"{key} = {row[key]}: " for key in vary) + message)
    columns = [*vary, "growth_rate"]
    if options.seeds:
        columns += ["growth_rate_uncertainty", "seeds", "died"]
    if all("step_speed" in row for row in rows):
        columns += ["step_speed", "relative_step_speed"]
    if any(row["exact_growth_rate"] for row in rows):
        columns += ["exact_growth_rate"]
    columns += ["mean_height", "unconverged_steps", "seconds"]
    notes = dict.fromkeys(row["message"] for row in rows if options.seeds and row["message"])
    if any(row["by_construction"] for row in rows):
        notes[f"Beside an exact rate, {BY_CONSTRUCTION}."] = None
    where = f"Results are in {settings['out']}: sweep.csv and sweep.png."
    return "\n".join([format_table(rows, columns), *notes, where])


def _curve(options: Namespace) -> str:
    from .jobs.curve import curve

    forces = _numbers(options.forces, "--forces")
    settings = {"measured": options.measured, "fit": options.fit, "jobs": options.jobs}
    settings["columns"] = _pairs(options.columns, "--columns")
    settings |= {"rows": _pairs(options.rows, "--rows"), "decimal": options.decimal}
    return str(curve(_source(options), forces, seeds=options.seeds, **settings, **_common(options)))


def _plot(options: Namespace) -> str:
    from .jobs.plot import plot

    times = _numbers(options.times, "--times")
    kinds = {"animation": not options.no_animation, "superpose": options.superpose}
    kinds["microscope"] = options.microscope
    paths = on_root(world(), lambda: plot(options.folder, times, **kinds))
    return "Wrote " + ", ".join(map(str, paths))


def _fit(options: Namespace) -> str:
    from .jobs.fit import fit

    pixel = _numbers(options.pixel_size, "--pixel-size")
    result = fit(
        options.image,
        options.out,
        pixel_size=pixel[0] if pixel and len(pixel) == 1 else pixel,
        center=_numbers(options.center, "--center"),
        speed=options.speed,
        changes=_changes(options),
        channel=options.channel,
        overwrite=options.overwrite,
    )
    return str(result)


COMMANDS = {
    "run": _run,
    "demos": _demos,
    "mesh": _mesh,
    "study": _study,
    "compare": _compare,
    "sweep": _sweep,
    "curve": _curve,
    "plot": _plot,
    "fit": _fit,
}
