import csv
import io
import logging
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from structclust.errors import InputError
from structclust.io.readers.delimited import parsing
from structclust.io.readers.delimited.dialect import Dialect
from structclust.io.readers.delimited.layout import Layout
from structclust.io.readers.records.validation import join_records
from structclust.io.readers.source import read_edges
from structclust.io.readers.streams import text
from structclust.options.reading import ReadOptions
from tests.io.readers.forms import FILES, tuples, undirected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("007,7\nNA,null\n", [("007", "7"), ("NA", "null")]),
        ("NA,null\n7,8\n", [("NA", "null"), ("7", "8")]),
        ("9007199254740993 9007199254740992\n", [(9007199254740993, 9007199254740992)]),
        ("-9223372036854775808,0\n", [(-(2**63), 0)]),
        ("9223372036854775808,1\n", [("9223372036854775808", "1")]),
        *[(f"{odd},1\n", [(odd, "1")]) for odd in ("+1", "-0", "0x1F", "1.0", "1e3", "-", "-01")],
        ("alice,bob\ncarol,dan\n", [("alice", "bob"), ("carol", "dan")]),
        ("a,b\nb,a\na,a\n", [("a", "b"), ("b", "a"), ("a", "a")]),
        ("node1,node2\nnode3,node4\n", [("node1", "node2"), ("node3", "node4")]),
        ("user1 user2\nuser3 user4\n", [("user1", "user2"), ("user3", "user4")]),
        ("go,to\nfrom,to\ngo,on\n", [("go", "to"), ("from", "to"), ("go", "on")]),
        ("ann,bob,NA\ncy,dan,3\n", [("ann", "bob"), ("cy", "dan")]),
        ("topic,sender,receiver\ntax,ann,bob\n", [("ann", "bob")]),
        ("ego,alter\n", []),
        ("départ,arrivée\n1,2\ndépart,arrivée\n2,3\n".encode("cp1252"), [(1, 2), (2, 3)]),
        ("follower,followee\nann,bob\n", [("ann", "bob")]),
        ("protein1 protein2 score\nP53 MDM2 900\n", [("P53", "MDM2")]),
        ('"V1","V2"\n"ann","bob"\n', [("ann", "bob")]),
        ("0,1\na,b\nb,c\nc,a\n", [("a", "b"), ("b", "c"), ("c", "a")]),
        ("target,source\na,b\n", [("b", "a")]),
        ("source,src,dst\nweb,1,2\n", [(1, 2)]),
        ('"from" "to"\n"1" 7 8\n"2" 8 9\n"3" 9 7\n', [(7, 8), (8, 9), (9, 7)]),
        ("sep=;\nsrc;dst\n1;2\n", [(1, 2)]),
        ("My graph\n1,2\n2,3\n", [(1, 2), (2, 3)]),
        ("1\t2\n2 3\n3\t\t4\n", [(1, 2), (2, 3), (3, 4)]),
        ("1 2 # first\n2 3\n", [(1, 2), (2, 3)]),
        ("1,2,\n2,3,\n", [(1, 2), (2, 3)]),
        ("New York,Los Angeles\n", [("New York", "Los Angeles")]),
        ("Doe, J;Roe, A\n", [("Doe, J", "Roe, A")]),
        ("a b 0,5\nb c 1,5\n", [("a", "b"), ("b", "c")]),
        ("# tags\n#ai,#ml\n#ml,#data\n", [("#ai", "#ml"), ("#ml", "#data")]),
        ('src,dst\n" a",5" nail\n', [(" a", '5" nail')]),
        ('src,dst\n"a\nb",c\n', [("a\nb", "c")]),
        ("Zoë".encode() + b"\xff,\xc9\x92\xe9\n", [("Zoëÿ", "É’é")]),
        ("", []),
        ("# nothing\n\n", []),
        ("src,dst\n", []),
    ],
)
def test_what_is_read_without_options(read, content, expected):
    assert tuples(read(content).edges) == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1 2 3\n", {"weight": 3}, [(1, 2, 3.0)]),
        ("1 2 3\n", {"src": "3", "dst": 1}, [(3, 1)]),
        ("a,b,c\nx,y,2\n", {"src": "B", "dst": "a", "weight": "c"}, [("y", "x", 2.0)]),
        ("a,b\nx,y\n", {"src": "b"}, [("y", "x")]),
        ("src,dst,weight\n1,2,-1\n", {"unweighted": True}, [(1, 2)]),
        ("cat,dog\nx,y\n", {"header": True}, [("x", "y")]),
        ("src,dst\nx,y\n", {"header": False}, [("src", "dst"), ("x", "y")]),
        ("3 1\n1 2\n", {"skip_lines": 1}, [(1, 2)]),
        ("a,b:c\n", {"delimiter": ":"}, [("a,b", "c")]),
        ("#a,b\n", {"comment": "none"}, [("#a", "b")]),
        ("!x\n%a,b\n", {"comment": "!"}, [("%a", "b")]),
        ("да,нет\n".encode("cp1251"), {"encoding": "cp1251"}, [("да", "нет")]),
        ("1;2;1,250\n", {"weight": 3, "decimal": "comma"}, [(1, 2, 1.25)]),
        ("1;2;1,250\n", {"weight": 3, "decimal": "point"}, [(1, 2, 1250.0)]),
        ("1;2;1.250\n1;3;0,5\n", {"weight": 3}, [(1, 2, 1250.0), (1, 3, 0.5)]),
        ('1,2,"1,250.5"\n1,3,+2\n', {"weight": 3}, [(1, 2, 1250.5), (1, 3, 2.0)]),
        ("1 2 1e-200\n1 3 1E200\n1 4 0\n", {"weight": 3}, [(1, 2, 1e-200), (1, 3, 1e200), (1, 4, 0.0)]),
        ("a b {}\n", {"weight": "weight"}, [("a", "b", 1.0)]),
        ("a b {'w': np.float64(2.5)}\nb c {}\n", {"weight": "w"}, [("a", "b", 2.5), ("b", "c", 1.0)]),
    ],
)
def test_options(read, content, options, expected):
    assert tuples(read(content, **options).edges) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2\n# x\n\n2,3,4\n3,4\n5\n", r"2 rows have a different number.*edges.csv, line 4: '2,3,4'"),
        ("src,dst\n1,2\n3,\n", r"1 row has a missing endpoint, in .*line 3"),
        (",2\n2,3\n3,4\n", r"missing endpoint.*line 1"),
        ("ann\nbob,cy\ncy,dan\n", r"different number.*line 1"),
        ('src,dst\n"a\nb",c\nd,\n', r"missing endpoint.*line 4"),
        ('src,dst\n1,2\n"3,4\n5,6\n', r"quote that is not closed.*line 3"),
        ('src,dst\n"a"b,c\n', r"broken syntax.*line 2"),
        *[
            (f"src,dst,weight\n1,2,1\n2,3,{bad}\n", r"(?s)weight, in .*line 3.*--unweighted")
            for bad in ("-1", "nan", "inf", "1e999", "", "heavy")
        ],
        ("src;dst;weight\n1;2;1,250\n", "--decimal comma"),
        ("who,when,whom\nx,1,y\n", r"(?s)'who', 'when', 'whom'.*--src and --dst"),
        ("src,dst,from,to\n1,2,3,4\n", "Cannot tell which columns"),
        ("source,weight,note\na,1,x\n", "Cannot tell which columns"),
        ("src,time\n1,2\n", "Cannot tell which columns"),
        ("src,weight\n1,2\n", "lacks a column"),
        ("1\n2\n", "lacks a column"),
        ("a,b;c\nd,e;f\n", "--delimiter"),
        ("0,1,1\n1,0,1\n1,1,0\n", "adjacency matrix"),
        ("a pp b\nb pp c\nc pp a\n", "--src 1 --dst 3"),
        pytest.param("1," * 3000, "more than 2,000 columns", id="wide"),
        pytest.param("1,2\n" + "x" * (5 << 20), "line of more than 4 MiB", id="long"),
        pytest.param("src,dst\n" + 'a","b\n' * 20_000, "quote that is not closed", id="chained quotes"),
    ],
)
def test_what_is_refused(read, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(content)
    assert len(str(refusal.value).splitlines()) <= 2


def test_an_absent_column_is_named_beside_those_present(read):
    with pytest.raises(InputError, match=r"(?s)no column 'cost'.*'src', 'dst'.*--weight"):
        read("src,dst\n1,2\n", weight="cost")


def test_the_widest_table_that_is_allowed(read):
    content = "x," * 1998 + "src,dst\n" + "0," * 1998 + "1,2\n\n" + "0," * 1998 + '"2" ,3\n'
    assert tuples(read(content).edges) == [(1, 2), (2, 3)]


def test_bad_rows_are_dropped_and_counted(read, caplog):
    graph = read('src,dst,weight\n1,2,1\n2\n,3,1\nx,4,-1\n"5,6,1\n6,7,2\n', bad_rows="drop")
    assert tuples(graph.edges) == [(1, 2, 1.0), (6, 7, 2.0)]
    assert graph.dropped == {"bad_rows": 4}
    assert "line 5: 'x,4,-1'" in caplog.text


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("1 2 1999\n", "--weight 3"),
        ("a,b\nc,d\ne,f\n", "give --header"),
        ("a,b\n1,2\n", "give --no-header"),
        ("Survey\nsrc,dst\n1,2\n", "Skipped as a title: 'Survey'"),
        ("src,dst\n#a,b\nc,d\n", "--comment none"),
        ("src,dst\nsrc,dst\n", "skipped as its repeats"),
        ("é,b\n".encode("cp1252"), "--encoding"),
        ("Иван Петров,Мария Иванова\nСергей Смирнов,Ольга Кузнецова\n".encode("cp1251"), "--encoding cp1251"),
        pytest.param("a b {}\n" * 300 + "b c {'weight': 2}\n", "give --weight weight", id="late weight"),
        ("1 2 -1\n", "a negative value counts as a tie"),
        ("src,dst,affinity\n1,2,0.5\n", "--weight affinity"),
        ("src,dst\n1.23457E+18,7\n", "looks rounded by a spreadsheet"),
        ("ann,2024-01-02\n", "Times such as '2024-01-02'"),
        ("1,2.0\n" * 5, "all ids are text"),
        ("1,2\n" * 5 + "3,n/a\n", "all ids are text"),
        ("% sym unweighted\n% 5 3 3\n1 2\n", "may be truncated"),
    ],
)
def test_no_guess_is_silent(read, caplog, content, said):
    caplog.set_level(logging.INFO, "structclust")
    read(content)
    assert said in caplog.text


def test_a_plain_file_is_read_without_a_word(read, caplog):
    caplog.set_level(logging.INFO, "structclust")
    graph = read("Source;Target;Weight\n1;2;0,5\n")
    assert not caplog.text
    assert graph.description == (
        "semicolon-separated text, header on line 1, decimal commas; src = 'Source', dst = 'Target', "
        "weight = 'Weight'"
    )


@pytest.mark.parametrize(
    "name", ["crlf", "utf-16", "title", "cells that span lines", "comments and blank rows", "joined files"]
)
def test_blocks_may_end_anywhere(name, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 7)
    assert undirected(read_edges(FILES[name].make(tmp_path), ReadOptions()).edges) == FILES[name].expected


def test_what_first_appears_past_the_sample(read):
    start = "src,dst,weight\n" + "1,2,1\n" * 200_000
    late = read(start.encode() + b'007,"\xe9\nb","0,5"\n').edges
    assert tuples(late[-2:]) == [("1", "2", 1.0), ("007", "é\nb", 0.5)]
    with pytest.raises(InputError, match="line 200002"):
        read(start + "1,2\n")


NAMES = st.text('ab07 ,;\t|"#é\n', min_size=1, max_size=4).filter(lambda name: name.strip())


@given(st.lists(st.tuples(NAMES, NAMES), min_size=1, max_size=8), st.sampled_from(",;\t| "))
def test_whatever_the_csv_module_writes_comes_back(tmp_path_factory, edges, delimiter):
    edges = [("x", "y"), *edges]
    content = io.StringIO()
    csv.writer(content, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows([("src", "dst"), *edges])
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(content.getvalue().encode())
    assert tuples(read_edges(path, ReadOptions()).edges) == edges


CELLS = st.sampled_from(
    ["1", "20", "07", "a", "a b", "", " 3", "4\t", '"5"', '"a,""b"', 'a"', '"', "#", "0,5", "+2"]
)


@settings(max_examples=150)
@given(st.lists(st.lists(CELLS, min_size=2, max_size=4), min_size=1, max_size=4), st.sampled_from(",\t "))
def test_pyarrow_and_the_grammar_agree_on_every_line(rows, delimiter):
    layout = Layout(Dialect(delimiter), ("a", "b", "c"), {"src": 0, "dst": 1, "weight": 2})
    lines = [f"{delimiter.join(row)}\n".encode() for row in rows]
    with mock.patch.object(parsing, "_regular_cells", return_value=None):
        by_grammar = parsing.parse_block(b"".join(lines), layout)
    one_by_one = join_records(parsing.parse_block(line, layout) for line in lines)
    assert one_by_one.table.equals(by_grammar.table)
    assert one_by_one.tally == by_grammar.tally
