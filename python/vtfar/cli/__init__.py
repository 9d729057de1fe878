"""The `vtfar` command: a thin layer that parses options, calls the library and prints results.

Each subcommand has a module of its name. The exceptions are `import`, in `import_rays.py`, and
`info`, `plot` and `presets`, in `models.py`. `common.py` holds shared options and printing.
`apply_levels.py` and `apply_warnings.py` write for `apply`, and `status_screen.py` for `serve`.

To add a subcommand:

1. Write a `@click.command()` function in a new module here. Its docstring is its `--help`, and
   every option needs a `help`. `common.takes_model` gives it a MODEL argument with its options.
2. Raise ValueError for bad input, which becomes one line on standard error. Call
   `common.check_output` before the work. Print results to standard output, and notes with
   `common.note`.
3. Import it below, and add it to the `commands` of `main`.
4. Add a row to the table in `docs/command.md`, and a test in `tests/cli/`, where the `command`
   fixture runs it.

`server/__init__.py` says how to add a command to a running server.
"""

import functools
import signal
import sys
import threading
from typing import Any

import click

from ..version import __version__
from .apply import apply
from .ctl import ctl
from .doctor import doctor
from .fit import fit
from .import_rays import import_rays
from .models import info, plot, presets
from .probe import probe
from .serve import serve
from .sound import sound
from .taps import taps


class _Commands(click.Group):
    """Runs a subcommand, and turns the errors that a user can cause into one-line messages."""

    def invoke(self, ctx: click.Context) -> Any:
        if threading.current_thread() is threading.main_thread():
            # Exit by an exception, so that the writers remove their half-written files.
            for number in (signal.SIGTERM, signal.SIGHUP):
                if (before := signal.getsignal(number)) != signal.SIG_IGN:
                    signal.signal(number, lambda own, _: sys.exit(128 + own))
                    ctx.call_on_close(functools.partial(signal.signal, number, before))
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (ValueError, ImportError) as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from None
        except MemoryError:
            raise click.ClickException("there is not enough memory for this") from None


@click.group(
    cls=_Commands,
    commands=[apply, ctl, doctor, fit, import_rays, info, plot, presets, probe, serve, sound, taps],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="gr-vtfar")
def main() -> None:
    """Fit, inspect, apply and serve non-stationary fading channels.

    MODEL is a model file, a scenario file or the name of a preset.
    """
