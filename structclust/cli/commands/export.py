"""`structclust export`."""

from structclust.api.reporting import export
from structclust.cli.arguments import Commands
from structclust.cli.writing import add_writing_command


def register(commands: Commands) -> None:
    add_writing_command(commands, export, "RESULT -o FILE.gexf|FILE.graphml")
