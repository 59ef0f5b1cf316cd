"""The `rlnn` command. Each sub-command imports what it needs, so that help and listing start at once."""

import argparse
import shlex
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from rlnn_core._version import __version__
from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.parameters import declared

FAILED, MISTAKE, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, or FAILED, MISTAKE or INTERRUPTED after a line on stderr."""
    arguments = _parser().parse_args(list(_guard_values(sys.argv[1:] if argv is None else argv)))
    # nbformat imports jsonschema, which would spend 0.7 s loading this optional checker of web addresses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that `kill` tidies up as Ctrl-C does.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *place, **options: _tell(f"warning: {message}")
            return arguments.command(arguments)
    except (ValueError, RuntimeError, OSError) as error:
        _tell(error)
        return MISTAKE if isinstance(error, ValueError) else FAILED
    except KeyboardInterrupt:
        _tell("interrupted; any results in the folder are those of runs that ended earlier")
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, previous)


def _book(arguments: argparse.Namespace) -> int:
    from rlnn_core.companion.site import build

    print(build(arguments.profile, arguments.out or Path("_build"), arguments.jobs, arguments.only))
    return 0


def _run(arguments: argparse.Namespace) -> int:
    from rlnn_core.companion.runs import run

    path = sources.notebook(arguments.notebook)
    out = arguments.out or Path("_runs", path.stem)
    outcome = run(path, _given(arguments), out=out, profile=arguments.profile, progress=True)
    short = {name: value for name, value in outcome.results.items() if not isinstance(value, list | dict)}
    for name, value in short.items():
        print(f"{name:<{max(map(len, short))}}  {format(value, '.8g') if isinstance(value, float) else value}")
    print(f"Wrote {out / path.stem}.html, with the executed notebook and results.json beside it", flush=True)
    if outcome.error:
        print("rlnn:", outcome.error.replace("\n", "\n  "), file=sys.stderr)
    return FAILED if outcome.error else 0


def _sweep(arguments: argparse.Namespace) -> int:
    from rlnn_core.companion.runs import sweep

    path = sources.notebook(arguments.notebook)
    out = arguments.out or Path("_runs", f"{path.stem}-sweep")
    options = {"jobs": arguments.jobs, "scheduler": arguments.scheduler, "profile": arguments.profile}
    found = sweep(path, arguments.grid, _given(arguments), out=out, progress=True, **options)
    failures = [f"run {number} failed: {run.error:.400}" for number, run in enumerate(found.runs, 1) if run.error]
    for failure in failures[:5]:
        _tell(failure)
    print(f"Wrote {out / 'results.csv'}: {len(found.runs)} runs, {found.reused} reused, {len(failures)} failed")
    return FAILED if failures else 0


def _list(arguments: argparse.Namespace) -> int:
    for path in [*map(sources.notebook, arguments.notebooks)] or sources.notebooks().values():
        try:
            print(f"{path.stem}: {sources.title(path)}")
            for name, parameter in declared(path).items():
                declaration = f"{name}: {parameter.type} = {_typed(parameter.default)}"
                print(f"    {declaration:<40}  {parameter.help}".rstrip())
        except ValueError as error:  # One notebook with a mistake saved in it must not hide the others.
            _tell(error)
        print()
    return 0


def _typed(value: object) -> str:
    """A value as it would be typed after -p NAME."""
    return shlex.quote(f"[{','.join(map(str, value))}]" if isinstance(value, list) else str(value))


def _guard_values(words: Sequence[str]) -> Iterator[str]:
    """Put a space before each -p value, so that `-1e-4` is not taken for an option; `_given` removes it."""
    for two_before, word in zip(["", "", *words], words, strict=False):
        is_value = two_before in ("-p", "--parameter") and word != "-p" and not word.startswith("--")
        yield " " + word if is_value else word


def _given(arguments: argparse.Namespace) -> dict[str, str]:
    given = {name: value.removeprefix(" ") for name, value in arguments.parameter}
    if len(given) < len(arguments.parameter):
        raise ValueError("a name is given twice with -p; keep one, or use `rlnn sweep` for several values")
    return given


def _tell(message: object) -> None:
    print("rlnn:", " ".join(str(message).splitlines()), file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rlnn", description="Build the book, or run its notebooks with your values.")
    parser.add_argument("--version", action="version", version=f"rlnn {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, handler: object, summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(command=handler)
        return command

    book = add("book", _book, "Run every notebook and build the book.")
    run = add("run", _run, "Run one notebook; keep it, a readable page and results.json.")
    sweep = add("sweep", _sweep, "Run one notebook over a grid of parameters; gather results.csv.")
    listing = add("list", _list, "Show the notebooks and their parameters.")
    for command, default in [(book, "_build"), (run, "_runs/NOTEBOOK"), (sweep, "_runs/NOTEBOOK-sweep")]:
        command.add_argument("--out", type=Path, metavar="DIR", help=f"folder to write to (default: {default})")
        command.add_argument("--profile", choices=["paper", "quick"], default="paper", help="quick is small sizes")
    book.add_argument("--only", nargs="+", metavar="NAME", help="run only these notebooks")
    for command in (run, sweep):
        command.add_argument("notebook", metavar="NOTEBOOK", help="a name from `rlnn list`, or the path of an .ipynb")
        command.add_argument(
            "-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a parameter"
        )
    sweep.add_argument("--grid", type=Path, required=True, metavar="FILE", help="YAML: a list of values for each name")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, not in local processes")
    for command in (book, sweep):
        command.add_argument("--jobs", type=int, metavar="N", help="notebooks at a time (default: one per core)")
    listing.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="names or paths (default: all shipped)")
    return parser


if __name__ == "__main__":
    sys.exit(main())
