"""Draws any kind of graph: whole in this process, or a planted one piece by piece."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from structclust.engines.choice import store_for
from structclust.engines.opening import open_engine
from structclust.engines.table_engine import TableEngine
from structclust.errors import InputError
from structclust.evaluation.generators import lfr, planted, preferential, random_graphs, schematic
from structclust.evaluation.generators.graph import GeneratedGraph
from structclust.evaluation.generators.kinds import Recipe
from structclust.evaluation.generators.sampling import Sample
from structclust.evaluation.generators.shuffling import shuffled
from structclust.io.folder import check_writable, write_folder
from structclust.options import OutputOptions, SessionOptions

_WHOLE: dict[str, Callable[..., Sample]] = {
    "lfr": lfr.lfr,
    "rmat": random_graphs.rmat,
    "gnp": random_graphs.gnp,
    "group-random": random_graphs.group_random,
    "preferential": preferential.preferential,
    "ring": schematic.ring,
    "pairwise": schematic.pairwise,
    "dumbbell": schematic.dumbbell,
    "stars-cliques": schematic.stars_cliques,
}


def generated(recipe: Recipe, output: OutputOptions, session: SessionOptions) -> GeneratedGraph:
    out, is_planted = output.out, recipe.kind == "planted"
    if out is None and session == SessionOptions():
        session = replace(session, engine="embedded")
    elif out is None and not is_planted and session.engine != "embedded":
        raise InputError(
            f"Only planted graphs are drawn on Spark. Generate {recipe.kind} without it, or give OUT."
        )
    with open_engine(session, None, out=out) as (engine, spark):
        if out is not None:
            check_writable(store := store_for(out, spark), out, output.overwrite)
        with engine.stage("generate"):
            tables, counts = (_in_pieces if is_planted and (out or spark) else _whole)(engine, recipe)
        stated = {"kind": recipe.kind, "seed": int(recipe.seed), "shuffle": bool(recipe.shuffle)}
        summary = {
            "method": "generate",
            "parameters": stated | recipe.parameters,
            "engine": engine.name,
            **counts,
        }
        if out is None:
            return GeneratedGraph(summary, tables.__getitem__, spark)
        with engine.stage("write"):
            if spark and not is_planted:
                tables = engine.frames({name: engine.split(table, 1) for name, table in tables.items()})
            folder = write_folder(
                store, out, tables, summary, format=output.format, overwrite=output.overwrite
            )
        return GeneratedGraph(folder.summary, folder.table, spark)


def _whole(_engine: TableEngine, recipe: Recipe) -> tuple[dict[str, Any], dict[str, int]]:
    seed = int(recipe.seed)
    try:
        if recipe.kind == "planted":
            plan = planted.Plan(seed, **recipe.parameters)
            draws = _draws(plan, recipe.shuffle).items()
            tables = {name: pa.concat_tables(map(draw, range(plan.pieces))) for name, draw in draws}
        else:
            sample = _WHOLE[recipe.kind](seed, **recipe.parameters)
            count, edges, truth = shuffled(sample, seed) if recipe.shuffle else sample
            tables = {"edges": edges, "truth": truth, "vertices": pa.table({"id": np.arange(count)})}
    except MemoryError:
        raise InputError(
            f"This {recipe.kind} graph does not fit in memory. "
            "Ask for a smaller one, or have a planted one written to OUT."
        ) from None
    return tables, {name: len(tables[name]) for name in ("vertices", "edges")}


def _in_pieces(engine: TableEngine, recipe: Recipe) -> tuple[dict[str, Any], dict[str, int]]:
    plan = planted.Plan(int(recipe.seed), **recipe.parameters)
    tables = {
        name: engine.from_pieces(plan.pieces, draw, planted.SCHEMAS[name])
        for name, draw in _draws(plan, recipe.shuffle).items()
    }
    edges = sum(engine.each(partial(planted.piece_size, plan), engine.numbers(plan.pieces)))
    return tables, {"vertices": plan.vertices, "edges": edges}


def _draws(plan: planted.Plan, shuffle: bool) -> dict[str, Callable[[int], pa.Table]]:
    return {
        "edges": partial(planted.piece_edges, plan, shuffle),
        "truth": partial(planted.piece_truth, plan, shuffle),
        "vertices": partial(planted.piece_vertices, plan),
    }
