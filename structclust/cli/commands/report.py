"""`structclust report`."""

from structclust.api.reporting import report
from structclust.cli.arguments import Commands
from structclust.cli.writing import add_writing_command


def register(commands: Commands) -> None:
    add_writing_command(commands, report, "RESULT -o FILE.html")
