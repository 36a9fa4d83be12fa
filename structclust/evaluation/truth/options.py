"""How to read a truth, or the plain table of an earlier run."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from structclust.errors import InputError
from structclust.options.declaring import Option, Options

LAYOUTS = ("auto", "table", "communities", "memberships")

ID_NAMES = ("id", "nodeid", "vertexid", "uniqueid", "node", "vertex")
CLUSTER_NAMES = ("community", "communityid", "cluster", "clusterid", "class", "modularityclass", "group")


@dataclass(frozen=True, kw_only=True)
class TruthOptions(Options):
    heading = "truth"

    subject: ClassVar[str] = "the truth"
    usual_names: ClassVar[dict[str, tuple[str, ...]]] = {"id": ID_NAMES, "label": ("label", *CLUSTER_NAMES)}
    """The first that a table has is taken."""

    id: Annotated[str | int | None, Option("its column of ids, by name or 1-based position", "COLUMN")] = None
    label: Annotated[
        str | int | None, Option("its column of labels, or its GML attribute (default: value)", "COLUMN")
    ] = None
    layout: Annotated[
        str, Option("a line of text is a row, a community, or an id with its labels", choices=LAYOUTS)
    ] = "auto"

    def error(self, cause: str, cure: str, by_flag: str = "") -> InputError:
        """`by_flag` is a further cure, for the commands that have these options."""
        return InputError(f"{cause} {cure}{by_flag}.")


@dataclass(frozen=True, kw_only=True)
class ClusterTable(TruthOptions):
    """A table of id and cluster. Its `label`, if it has both, is what a vertex is called."""

    subject = "the table of clusters"
    usual_names: ClassVar[dict[str, tuple[str, ...]]] = {
        "id": ID_NAMES,
        "label": ("cluster", "clusterid", *CLUSTER_NAMES, "label"),
    }

    def error(self, cause: str, cure: str, by_flag: str = "") -> InputError:
        return super().error(cause, cure)
