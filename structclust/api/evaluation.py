"""Scores of a result, alone or against a truth."""

from dataclasses import dataclass
from typing import Annotated, Any

from structclust.api.signatures import takes
from structclust.evaluation.options import ScoreOptions
from structclust.options import EngineOptions, Option
from structclust.options.reading import Listing, TruthOptions
from structclust.options.run import ResultArgument


@dataclass(frozen=True)
class _Truth(ResultArgument):
    heading = "truth"

    truth: Annotated[
        Any, Option("a table, a community file, GML, a generated graph or another result", "FILE")
    ] = None


@dataclass(frozen=True)
class EvaluateArguments(_Truth, TruthOptions, ScoreOptions, EngineOptions): ...


@takes(EvaluateArguments)
def evaluate(arguments: EvaluateArguments) -> dict[str, Any]:
    """Score a result, alone or against known communities.

    A score that does not apply is absent, and an undefined one is None. Any result has `conductance`, and a
    partition also `modularity` and `coverage`. Against `truth`, two partitions have `nmi`, `ami` and `ari`.
    If either side overlaps, or with `overlapping`, there are `overlapping_nmi`, `f1` and `matching_accuracy`.
    These are over the `compared` vertices, which both sides have; `only_in_result` and `only_in_truth` count
    the others. For a result of `cluster`, `levels` has the same scores for each level.

    `truth` may also be a dict or Series from id to label, or a list of communities.
    """
    from structclust.api.previous import on_engine
    from structclust.evaluation.scoring import Clustering, scores_against, scores_alone
    from structclust.evaluation.truth import read_truth

    with on_engine(arguments.result, arguments.part(EngineOptions), arguments.truth) as (
        result,
        engine,
        spark,
    ):
        clustering = Clustering.of(engine, result, arguments.eps)
        if arguments.truth is None:
            return scores_alone(clustering)
        reading = Listing(subject="the truth", holds="truth", **vars(arguments.part(TruthOptions)))
        truth = read_truth(engine, spark, arguments.truth, reading, clustering.vertices.shards)
        return scores_against(clustering, truth, arguments.part(ScoreOptions)) | scores_alone(clustering)
