"""Random graphs in every shape come back as they were, if need be through the option that a refusal names."""

import random
import re
from itertools import combinations

import networkx as nx
import pytest

from structclust.errors import InputError
from structclust.io.readers.source import read_edges
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import tuples, vertices_and_pairs

ROUNDS = 8


def random_graph(chance, named):
    """Connected, with at least as many edges as vertices. Some are larger than the sample."""
    size = chance.choice([7, 9, 14, 30, 210])
    graph = nx.Graph((vertex, chance.randrange(vertex)) for vertex in range(1, size))
    graph.add_edges_from(chance.sample(list(combinations(range(size), 2)), chance.randint(size, 2 * size)))
    ordered = nx.Graph()
    names = random_names(chance, size, named)
    ordered.add_nodes_from(names)
    ordered.add_edges_from((names[a], names[b]) for a, b in sorted(map(sorted, graph.edges)))
    return ordered


def random_names(chance, size, named):
    if not named:
        return list(range(size))
    prefix = chance.choice(["gene", "node", "P", ""])
    if prefix:
        return [f"{prefix}{number + 1}" for number in range(size)]
    return list(dict.fromkeys("".join(chance.choices("bcdfghklmp", k=6)) for _ in range(2 * size)))[:size]


def entries(graph, chance):
    top = chance.choice([1, 1, 9])
    weights = {frozenset(edge): chance.randint(1, top) for edge in graph.edges}
    return [[weights.get(frozenset((a, b)), 0) for b in graph] for a in graph]


def edges(graph, chance):
    pairs = list(graph.edges)
    return chance.sample(pairs, len(pairs)) if chance.random() < 0.5 else pairs


def bare_matrix(graph, chance):
    return entries(graph, chance), nx.convert_node_labels_to_integers(graph)


def matrix_with_header(graph, chance):
    return [list(graph), *entries(graph, chance)], graph


def matrix_with_row_names(graph, chance):
    return [[name, *row] for name, row in zip(graph, entries(graph, chance), strict=True)], graph


def matrix_with_all_names(graph, chance):
    corner = chance.choice([[], ["name"], [""]])
    return [[*corner, *graph], *matrix_with_row_names(graph, chance)[0]], graph


def two_mode_matrix(graph, chance):
    names, split = list(graph), len(graph) // 2 + 1
    cells = [[int(chance.random() < 0.4) for _ in names[split:]] for _ in names[:split]]
    named = isinstance(names[0], str)
    rows, columns = (names[:split], names[split:]) if named else (range(split), range(len(names) - split))
    expected = nx.empty_graph([*(f"row:{a}" for a in rows), *(f"column:{b}" for b in columns)])
    for a, row in zip(rows, cells, strict=True):
        expected.add_edges_from(
            (f"row:{a}", f"column:{b}") for b, cell in zip(columns, row, strict=True) if cell
        )
    with_names = [["name", *columns], *([a, *row] for a, row in zip(rows, cells, strict=True))]
    return with_names if named else cells, expected


def adjacency_list(graph, chance):
    graph = graph.copy()
    graph.add_node("alone" if isinstance(next(iter(graph)), str) else len(graph))
    if chance.random() < 0.5:
        return [[vertex, *graph[vertex]] for vertex in graph], graph
    return [line.split() for line in nx.generate_adjlist(graph)], graph


def neighbour_table(graph, chance):
    count = chance.randint(3, 5)
    rows = [
        [vertex, *chance.sample([other for other in graph if other != vertex], count)] for vertex in graph
    ]
    return rows, nx.from_dict_of_lists({row[0]: row[1:] for row in rows})


def endpoint_rows(graph, chance):
    return list(zip(*edges(graph, chance), strict=True)), graph


def plain_edges(graph, chance):
    return edges(graph, chance), graph


def edges_with_more_columns(graph, chance):
    makers = [
        chance.random,
        lambda: chance.randint(1, 5),
        lambda: 1,
        lambda: chance.randint(10**9, 2 * 10**9),
    ]
    makers = chance.sample(makers, chance.randint(1, 3))
    return [[*edge, *(make() for make in makers)] for edge in edges(graph, chance)], graph


def numbered_edges(graph, chance):
    first = chance.choice([0, 1, 5000])
    return [[number, *edge] for number, edge in enumerate(edges(graph, chance), first)], graph


def times_first(graph, chance):
    time = chance.choice(
        [
            lambda step: f"2024-03-{step % 28 + 1:02}",
            lambda step: 1_400_000_000 + 20 * step,
            lambda step: step / 4,
        ]
    )
    return [[time(step), *edge] for step, edge in enumerate(edges(graph, chance))], graph


def relations_between(graph, chance):
    return [[a, chance.choice(["likes", "knows"]), b] for a, b in edges(graph, chance)], graph


def counted_edges(graph, chance):
    graph = nx.convert_node_labels_to_integers(graph, chance.randint(0, 1))
    return [[len(graph), len(graph.edges)], *edges(graph, chance)], graph


WRITERS = {
    bare_matrix: "--shape matrix",
    matrix_with_header: "--shape matrix",
    matrix_with_row_names: "--shape matrix",
    matrix_with_all_names: "--shape matrix",
    two_mode_matrix: "--shape two-mode-matrix",
    adjacency_list: "--shape adjacency-list",
    neighbour_table: "--shape adjacency-list",
    endpoint_rows: "--shape endpoint-rows",
    plain_edges: None,
    edges_with_more_columns: None,
    numbered_edges: "--src 2 --dst 3",
    times_first: "--src 2 --dst 3",
    relations_between: "--src 1 --dst 3",
    counted_edges: "--skip-lines 1",
}
"""Each with the option that a refusal has to name, or None if it may not be refused."""


def read_as_told(source, option):
    try:
        return read_edges(source, ReadOptions())
    except InputError as refusal:
        assert option and option in str(refusal) and "--bad-rows" not in str(refusal)
    pairs = re.findall(r"--(\S+) (\S+)", option)
    return read_edges(
        source, ReadOptions(**{k.replace("-", "_"): int(v) if v.isdigit() else v for k, v in pairs})
    )


@pytest.mark.parametrize("named", [False, True], ids=["numbers", "names"])
@pytest.mark.parametrize("write", WRITERS, ids=lambda write: write.__name__)
def test_every_shape_comes_back(write, named, tmp_path):
    for seed in range(ROUNDS):
        check(write, named, seed, tmp_path / "graph.txt")


def check(write, named, seed, path):
    chance = random.Random(f"{write.__name__} {named} {seed}")
    rows, expected = write(random_graph(chance, named), chance)
    delimiter = chance.choice(",;\t ")
    path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    found = vertices_and_pairs(read_as_told(path, WRITERS[write]))
    assert found == (set(expected), set(map(frozenset, expected.edges))), (seed, rows[:3])


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (',"a, A",b\n"a, A",NA,2\nb,,NA\n', {"shape": "matrix"}, [("a, A", "b", 2.0)]),
        (";a;b;c\na;0;0,5;0\nb;0;0;1\nc;0;0;0\n", {}, [("a", "b", 0.5), ("b", "c", 1.0)]),
        (",c,b,a\na,0,1,0\nb,1,0,0\nc,0,0,0\n", {}, [("a", "b"), ("b", "c")]),
        ('"X1" "X2" "X3"\n"1" 0 1 0\n"2" 0 0 1\n"3" 0 0 0\n', {}, [(1, 2), (2, 3)]),
        (",a,b,c\na,FALSE,TRUE,FALSE\nb,FALSE,FALSE,FALSE\nc,FALSE,FALSE,FALSE\n", {}, [("a", "b")]),
        ("a: b c\nb: c\nc: a b\n", {}, [("a", "b"), ("a", "c"), ("b", "c"), ("c", "a"), ("c", "b")]),
        ("1\t2,3\n2\t3\n3\t1,2\n", {}, [(1, 2), (1, 3), (2, 3), (3, 1), (3, 2)]),
        ("3\n0 1 2\n1\n2 0\n", {"shape": "adjacency-list"}, [(0, 1), (0, 2), (2, 0)]),
        ("source,1,2\ntarget,2,3\nweight,4,5\n", {}, [(1, 2, 4.0), (2, 3, 5.0)]),
        ("1 2\n2 3 0.5\n3 4\n", {"shape": "edges"}, [(1, 2), (2, 3), (3, 4)]),
        (
            "Our team\nsep=;\na;;b;c\nb;;c\nc;;a;b\nd\n",
            {},
            [("a", "b"), ("a", "c"), ("b", "c"), ("c", "a"), ("c", "b")],
        ),
        ("Ring\n1,2,3,4,5,6,7,8,\n2,3,4,5,6,7,8,9,\n", {}, [(n, n + 1) for n in range(1, 9)]),
        ("Paw\n4 5\n0 1\n0 2\n0 3\n1 2\n1 3\n", {}, [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3)]),
        ("s t u v w x y z\n0 1" + " 0" * 6 + ("\n0" + " 0" * 7) * 7, {}, [("s", "t")]),
        (",a,b,c\n0,0,1,0\n1,1,0,0\n2,0,0,0\n", {}, [("a", "b"), ("b", "a")]),
        ("ann,2024-01-02,bob\n", {}, [("ann", "bob")]),
        ("1 2 5\n2 3 7\n3 4 1\n4 5 2\n5 6 9\n6 7 3\n", {}, [(n, n + 1) for n in range(1, 7)]),
        ("2 1 0\n3 1 1\n4 1 1\n5 1 0\n", {}, [(n, 1) for n in range(2, 6)]),
        ("db,n,db2,m\na:b,c,a,b:c\n", {"src": "db+n", "dst": "3+4"}, [("a\\:b:c", "a:b:c")]),
        ("score,name_l,name_r,id_l,id_r\n1,x,y,7,8\n", {}, [(7, 8)]),
    ],
)
def test_what_is_read(read, content, options, expected):
    assert tuples(read(content, **options).edges) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (",a,b,c\na,0,1,-1\nb,1,0,-1\nc,-1,-1,0\n", {}, "(?s)negative.*line 2.*too many to skip"),
        (
            "0 1 1\n1 0\n1 1 0\n1 1 0\n",
            {"shape": "matrix", "bad_rows": "drop"},
            "(?s)line 2.*needs 3 entries",
        ),
        (",a,a\na,0,1\nb,1,0\n", {"shape": "matrix"}, "several rows or columns called 'a'"),
        (",b,c,d\na,1,0,0\nb,0,0,1\nc,0,0,1\n", {}, "--shape matrix; or --shape two-mode-matrix"),
        ("0 1 1\n1 0 1\n", {"shape": "matrix"}, "2 × 3 matrix"),
        pytest.param(("0," * 50_000 + "1\n") * 3, {}, "50,001 columns, and the limit is 50,000", id="wide"),
        ("1 2 3\n", {"shape": "endpoint-rows"}, "a row of sources"),
        ("1 2\n", {"shape": "matrix", "src": 1}, "has no columns"),
        ("5 4\n4 3\n3 2\n2 1\n1 0\n", {}, "--skip-lines 1; or --no-header"),
        ("1 2 2 3\n2 1 3\n3 3 1 2 4\n4 0\n", {}, "its degree"),
        ("1,2,3,4,5,6,7,NA\n2,3,4,5,6,7,8,9\n", {}, "--shape endpoint-rows"),
        ("5 3 4 1\n2 2 5 4\n1 4 3 3\n4 5 1 2\n3 1 2 5\n5 5 4 2\n", {}, "--shape two-mode-matrix"),
        ("".join(f"{n} {(n + 1) % 7} 0.5 {(n + 3) % 7} 0.7\n" for n in range(7)), {}, "their distances"),
        ("0 2\n1 {}\n2 {}\n", {}, "multiline adjacency list"),
    ],
)
def test_what_is_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_dropping_is_advised_only_for_a_few_rows(read, caplog):
    for good, advised in ((30, True), (10, False)):
        with pytest.raises(InputError) as refusal:
            read("src,dst\n" + "1,2\n" * good + "3,\n" * 3)
        assert ("--bad-rows drop" in str(refusal.value)) == advised
    read("src,dst\n" + "1,2\n3,\n" * 3, bad_rows="drop")
    assert "3 of 6 rows were dropped" in caplog.text


def test_a_line_of_counts_keeps_isolated_vertices(read):
    graph = read("6 7\n0 1\n0 2\n0 3\n0 4\n1 2\n1 3\n2 3\n")
    assert graph.vertices["id"].to_pylist() == [0, 1, 2, 3, 4, 5]
