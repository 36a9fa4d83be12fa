"""`structclust overlap`."""

import argparse
from functools import partial

from structclust.api.overlap import overlap
from structclust.cli.arguments import Commands, add_method_parser
from structclust.cli.summary import run_method
from structclust.options.overlap import METRICS, RANKS


def register(commands: Commands) -> None:
    parser, add = add_method_parser(
        commands, "overlap", "find overlapping communities (RaRe, Iterative Scan)"
    )
    whole, number = partial(add, type=int, metavar="N"), partial(add, type=float)
    add("--seeds", help="rare (the default), edges, neighborhoods, or the folder of an earlier result")
    add("--around", nargs="+", metavar="ID", help="find just the community that holds these vertices")
    add("--scan", action=argparse.BooleanOptionalAction, help="improve the seeds by Iterative Scan (default)")
    add("--directed", action="store_true", help="take each row as an arc from its first vertex")
    add("--metric", choices=METRICS, help="what the scan raises (default: edge-ratio)")
    whole("--min-size", help="smaller clusters pay a penalty (default: 5)")
    whole("--max-size", help="larger clusters pay a penalty (default: 20)")
    number("--small-penalty", metavar="H1", help="the penalty of a single vertex (default: 0.1)")
    number("--large-penalty", metavar="H2", help="the penalty of the whole graph (default: 1)")
    add("--rank", choices=RANKS, help="rare: the order in which vertices are removed (default: pagerank)")
    number("--damping", metavar="C", help="rare: PageRank's damping factor (default: 0.85)")
    whole("--remove", help="rare: vertices removed from a component at a time (default: 15)")
    whole("--min-core", help="rare: the smallest component that is a core (default: 3)")
    whole("--max-core", help="rare: the largest (default: 15)")
    whole("--max-fail", help="edges: stop when so many in a row give nothing new (default: 5)")
    whole("--radius", metavar="K", help="neighborhoods: steps from the centre (default: 2)")
    whole("--centers", help="neighborhoods: how many (default: 100)")
    whole("--seed", help="of the random edges and centres (default: 0)")
    parser.set_defaults(run=partial(run_method, overlap))
