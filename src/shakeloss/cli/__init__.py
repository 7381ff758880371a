"""The command line. It parses, shows and prints, and imports the engine only when it is needed."""

import gc
import os
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from shakeloss.cli import compare, data, serve, starting
from shakeloss.core.errors import InputError
from shakeloss.version import VERSION

app = typer.Typer(
    help="What an earthquake would do to a stock of buildings: damage, deaths and loss.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# Together these take a tenth off a short run's time and memory. A library would not set them.
_LEAN_LIBRARIES = {
    "ARROW_DEFAULT_MEMORY_POOL": "system",  # so that NumPy can reuse what Arrow frees
    "OPENBLAS_THREAD_TIMEOUT": "4",  # idle threads sleep, and do not spin on our cores
    "PYDANTIC_DISABLE_PLUGINS": "1",
}

JobFile = Annotated[
    Path, typer.Argument(metavar="JOB", help="A TOML job, or an OpenQuake job.ini.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Folder for the results; by default results/NAME."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Change a setting; may be repeated."),
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Threads; by default one per core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to compute on.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print only warnings and errors.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"shakeloss {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


app.command()(starting.init)
app.add_typer(data.app, name="data")


@app.command()
def run(
    job: JobFile,
    out: Out = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Run a job and write its results."""
    _run(
        job,
        out or Path("results", job.stem),
        settings,
        workers,
        no_report,
        quiet,
        scheduler=scheduler,
    )


@app.command()
def check(job: JobFile, settings: Settings = None) -> None:
    """Read and check every input, and say what would be computed."""
    from shakeloss.api import runs
    from shakeloss.api.loading import parse_settings
    from shakeloss.cli import printing, progress
    from shakeloss.core.notes import Notes

    notes, runner = Notes(), runs.make_runner(None)
    with progress.shown(quiet=True):
        planned = runs.plan(job, parse_settings(settings or []), runner, notes)
        notes.announce()
    printing.overview(planned.overview(), notes, planned.memory_needed(runner.workers)[0])


@app.command()
def convert(
    job: Annotated[Path, typer.Argument(metavar="JOB", help="An OpenQuake job.ini.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default it is printed.")
    ] = None,
) -> None:
    """Write an OpenQuake job as one of ours, in TOML."""
    from shakeloss.api import runs
    from shakeloss.core.notes import Notes

    text = runs.convert(job, out, Notes())
    print(f"Wrote {out}" if out else text.rstrip())


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a result.")],
) -> None:
    """Write report.html again from a saved result."""
    from shakeloss.api import runs

    print(f"Wrote {runs.rebuild_report(folder)}")


@app.command()
def demo(
    out: Out = None,
    settings: Settings = None,
    workers: Workers = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Run the 1895 Ljubljana earthquake on a synthetic stock of Slovenia's buildings."""
    from shakeloss import examples

    _run(examples.demo_job(), out or Path("results", "demo"), settings, workers, no_report, quiet)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Omit it for a list.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="By default NAME.")] = None,
) -> None:
    """Write a commented job and its data, ready to edit."""
    from shakeloss import examples
    from shakeloss.cli import printing

    if name is None:
        printing.examples({key: found.about for key, found in examples.EXAMPLES.items()})
    else:
        jobs = examples.write_example(name, folder or Path(name))
        print("Wrote the example. Run it with:\n")
        for job, out in jobs:
            print(
                f"    shakeloss run {shlex.quote(job.as_posix())} --out "
                f"{shlex.quote(out.as_posix())}"
            )


@app.command()
def models() -> None:
    """List the built-in models, with their sources and ranges of validity."""
    from shakeloss.cli import printing
    from shakeloss.inputs.built_in import built_in_models

    printing.models(built_in_models())


app.command()(compare.compare)
app.command()(serve.serve)


def _run(
    job: Any,
    out: Path,
    settings: list[str] | None,
    workers: int | None,
    no_report: bool,
    quiet: bool,
    *,
    scheduler: str | None = None,
) -> None:
    from shakeloss.api import runs
    from shakeloss.api.loading import parse_settings
    from shakeloss.cli import printing, progress
    from shakeloss.core.notes import Notes

    overrides, notes = parse_settings(settings or []), Notes()
    with progress.shown(quiet) as show:
        runner = runs.make_runner(workers, show)
        result = runs.execute(job, out, overrides, runner, not no_report, notes, scheduler)
    if not quiet:
        printing.outcome(result, out, not no_report)


def main() -> None:
    """Exit with 0 when done, 2 if the input is wrong, and 1 on a fault of ours."""
    gc.set_threshold(1_000_000)  # importing the libraries makes many objects and no garbage
    os.environ.update(_LEAN_LIBRARIES | os.environ)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="shakeloss")
    except InputError as error:
        count = len(error.problems)
        heading = "Error: " if count == 1 else f"Error: {count} problems in the input.\n"
        print(f"{heading}{error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: the machine ran out of memory. Try fewer workers.", file=sys.stderr)
        sys.exit(1)
    except Exception as error:
        error.add_note(
            f"This is a fault in shakeloss {VERSION}, not in your input. Please report it."
        )
        raise
    finally:
        gc.freeze()  # spares the interpreter a last pass over everything as it exits
