"""The ``pp-capacitor`` command. Heavy imports wait until a command runs, so that ``--help`` is instant."""

from .commands import app
from .terminal import escape_what_stdout_lacks


def main() -> None:
    """Run the command line."""
    escape_what_stdout_lacks()
    app(prog_name="pp-capacitor")
