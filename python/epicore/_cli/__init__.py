"""The command line. Tables go to standard output, and progress to standard error."""

import io
import os
import sys
import warnings

from epicore._base.errors import InputError, warning_once
from epicore._cli.commands import app


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        # TOML and CSV in a file must not depend on the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings(), warning_once():
            warnings.showwarning = lambda text, *_: print(f"warning: {text}", file=sys.stderr)
            app(arguments)
    except (InputError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # Python would try to flush the closed pipe again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
