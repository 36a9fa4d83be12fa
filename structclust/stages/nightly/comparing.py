"""The changes between two saved results, neither of which has its graph."""

from structclust.engines.base import Engine
from structclust.stages.ids.ranges import Roster
from structclust.stages.nightly.earlier import CHOSEN, Saved, align
from structclust.stages.nightly.matching import compare, partner_levels
from structclust.stages.outcome.result_tables import Outcome


def compare_saved(engine: Engine, old: Saved, new: Saved, level: int | None) -> Outcome:
    """Without a `level`, the clusters of their tables `vertices`. It is the new one's, if that has levels."""
    if level is None:
        ours = theirs = CHOSEN
        old, new = (each._replace(levels=None) for each in (old, new))
    elif new.levels is None:
        ours, theirs = CHOSEN, level
    else:
        ours, theirs = level, partner_levels(new.summary, old.summary)[level]
    vertices = engine.keep(new.vertices(None))
    roster = Roster.of_table(engine, engine.map(lambda table: table.select([0]), vertices))
    later = align(roster, new._replace(vertices=lambda _: vertices), new.name)
    earlier = align(roster, old, new.name, later.name_type)
    today = engine.map(lambda placed: placed.layer(ours).clusters, later.placed)
    tables, figures = compare(roster, earlier, today, theirs)
    return Outcome(tables, {"vertices": roster.size, **figures})
