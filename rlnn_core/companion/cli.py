"""The `rlnn` command. Each sub-command imports what it needs, so that help and listing start at once."""

import argparse
import shlex
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from rlnn_core._version import __version__
from rlnn_core.companion.runner import sources

FAILED, MISTAKE, INTERRUPTED = 1, 2, 130

_RUNS = Path("_runs")
_MOST_SHOWN = 5


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, or FAILED, MISTAKE or INTERRUPTED after a line on stderr."""
    arguments = _parser().parse_args(_guard_values(sys.argv[1:] if argv is None else argv))
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that `kill` tidies up as Ctrl-C does.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *place, **options: _tell(f"warning: {message}")
            return arguments.command(arguments)
    except ValueError as error:
        _tell(error)
        return MISTAKE
    except BrokenPipeError:
        return FAILED
    except (RuntimeError, OSError) as error:
        _tell(error)
        return FAILED
    except KeyboardInterrupt:
        advice = "; repeat the command to finish the remaining runs" if arguments.command is _sweep else ""
        _tell(f"interrupted{advice}{_earlier_results(arguments)}")
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, previous)


def _earlier_results(arguments: argparse.Namespace) -> str:
    """What to say of the results that an interrupted run has left in its folder, which could pass for its own."""
    if arguments.command is not _run:
        return ""
    out = arguments.out or _RUNS / Path(arguments.notebook).stem
    return f"; the results and files in {out} are those of an earlier run" if (out / "results.json").exists() else ""


def _book(arguments: argparse.Namespace) -> int:
    from rlnn_core.companion.site import build

    print(build(arguments.profile, arguments.out, arguments.jobs, arguments.only))
    return 0


def _run(arguments: argparse.Namespace) -> int:
    path, given = sources.notebook(arguments.notebook), _given(arguments)
    from rlnn_core.companion.runs import run

    out = arguments.out or _RUNS / path.stem
    outcome = run(path, given, out=out, profile=arguments.profile, progress=True)
    page = out / f"{path.stem}.html"
    short = {name: value for name, value in outcome.results.items() if not isinstance(value, list | dict)}
    for name, value in short.items():
        print(f"{name:<{max(map(len, short))}}  {format(value, '.8g') if isinstance(value, float) else value}")
    cause, *failures = (outcome.error or "").split("\n")
    if cause and not failures:
        _tell(f"{cause} (see {page})")
        return FAILED
    print(f"Wrote {page}, with the executed notebook and results.json beside it", flush=True)
    if failures:
        _tell(cause)
        print(*(f"  {failure}" for failure in failures), sep="\n", file=sys.stderr)
    return FAILED if failures else 0


def _sweep(arguments: argparse.Namespace) -> int:
    path, given = sources.notebook(arguments.notebook), _given(arguments)
    from rlnn_core.companion.runs import sweep

    out = arguments.out or _RUNS / f"{path.stem}-sweep"
    options = {"jobs": arguments.jobs, "scheduler": arguments.scheduler, "profile": arguments.profile}
    found = sweep(path, arguments.grid, given, out=out, progress=True, **options)
    failures = [(number, run.error) for number, run in enumerate(found.runs, start=1) if run.error]
    for number, error in failures[:_MOST_SHOWN]:
        cause, *parts = error.split("\n")
        more = ["(results.csv has the others)"] if len(parts) > 1 else []
        _tell(" ".join([f"run {number} failed: {cause}", *parts[:1], *more]))
    print(f"Wrote {out / 'results.csv'}: {len(found.runs)} runs, {found.reused} reused, {len(failures)} failed")
    return FAILED if failures else 0


def _list(arguments: argparse.Namespace) -> int:
    from rlnn_core.companion.runner.parameters import declared

    for path in [*map(sources.notebook, arguments.notebooks)] or sources.notebooks().values():
        print(f"{path.stem}: {sources.title(path)}")
        lines = {f"{name}: {item.type} = {_typed(item.default)}": item.help for name, item in declared(path).items()}
        for declaration, meaning in lines.items():
            print(f"    {declaration:<{min(40, max(map(len, lines)))}}  {meaning}".rstrip())
        print()
    return 0


def _typed(value: object) -> str:
    """A value as it would be typed after -p NAME."""
    return shlex.quote(f"[{','.join(map(str, value))}]" if isinstance(value, list) else str(value))


def _guard_values(words: Sequence[str]) -> list[str]:
    """Put a space before each -p value, so that `-1e-4` is not taken for an option; `_given` removes it."""
    words = list(words)
    for index in range(2, len(words)):
        is_option = words[index] == "-p" or words[index].startswith("--")
        if words[index - 2] in ("-p", "--parameter") and not is_option:
            words[index] = " " + words[index]
    return words


def _given(arguments: argparse.Namespace) -> dict[str, str]:
    given = {}
    for name, value in arguments.parameter:
        if name in given:
            raise ValueError(f"-p {name} is given twice; keep one, or use `rlnn sweep` for several values")
        given[name] = value.removeprefix(" ")
    return given


def _tell(message: object) -> None:
    print("rlnn:", " ".join(str(message).splitlines()), file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _tell(f"{message}; see `{self.prog} --help`")
        raise SystemExit(MISTAKE)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="rlnn", description="Build the book, or rerun its notebooks with other parameters.")
    parser.add_argument("--version", action="version", version=f"rlnn {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    book, run, sweep, listing = (
        commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for name, summary in [
            ("book", "Run every notebook and build the book."),
            ("run", "Run one notebook; keep it, a readable page and results.json."),
            ("sweep", "Run one notebook over a grid of parameters; gather results.csv."),
            ("list", "Show the notebooks and their parameters."),
        ]
    )
    for command, handler in [(book, _book), (run, _run), (sweep, _sweep), (listing, _list)]:
        command.set_defaults(command=handler)

    for command in (book, run, sweep):
        command.add_argument(
            "--profile", choices=["paper", "quick"], default="paper", help="full or small sizes (default: paper)"
        )
    book.add_argument("--only", nargs="+", metavar="NAME", help="run only these notebooks")
    for command in (run, sweep):
        command.add_argument("notebook", metavar="NOTEBOOK", help="a name from `rlnn list`, or the path of an .ipynb")
        command.add_argument(
            "-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a parameter"
        )
    sweep.add_argument("--grid", type=Path, required=True, metavar="FILE", help="YAML: a list of values for each name")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, not in local processes")
    for command, default in [(book, "_build"), (run, "_runs/NOTEBOOK"), (sweep, "_runs/NOTEBOOK-sweep")]:
        command.add_argument("--out", type=Path, metavar="DIR", help=f"folder to write to (default: {default})")
    book.set_defaults(out=Path("_build"))
    for command in (book, sweep):
        command.add_argument("--jobs", type=int, metavar="N", help="notebooks at a time (default: one per core)")
    listing.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="names or paths (default: all shipped)")
    return parser


if __name__ == "__main__":
    sys.exit(main())
