"""DOT, UCINET DL, METIS, Pajek projects, and weights in formats that declare their edges."""

import igraph
import pytest

import graphdc
from tests.helpers import edges_of

WEIGHTED = {("a", "b"): 2, ("a", "c"): 0.5, ("b", "c"): 3}
LABELS = 'labels:\na, "b"\nc\ndata:\n'
SAME = {
    "DOT": '/* { */ graph { edge [weight=2]; a:n -- "b"; a -- c [weight=.5]; b -- c [weight=3] }',
    "DOT groups": "strict digraph G {\n a -> {b c} [weight=2]\n subgraph s { b -> c [weight=3] }\n"
    ' a -> c [weight="0.5"] }',
    "DL matrix": f"DL N=3\n{LABELS}0 2 .5\n2 0 3 .5 3 0\n",
    "DL embedded": "dl n = 3, labels embedded\ndata:\na b c\na 0 2 .5\nc .5 3 0\nb 2 0 3\n",
    "DL lower half": f"dl n=3 format=lowerhalf diagonal=absent\n{LABELS}2\n.5 3\n",
    "DL upper half": f"dl n=3 format=uh\n{LABELS}0 2 .5\n0 3\n0\n",
    "DL two matrices": "DL\nN=3 NM=2\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\na\nb\nc\n"
    "COLUMN LABELS:\na\nb\nc\nLEVEL LABELS:\nx\ny\nDATA:\n0 1 .5 0 0 3 0 0 0\n0 1 0 0 0 0 0 0 0\n",
    "DL edges": f"dl\nformat=edgelist1\nn=3\n{LABELS}1 2 2\n1,3,.5\n2 3 3\n",
    "Pajek project": "*Vector v\n*Vertices 3\n1\n2\n3\n*Network n\n*Vertices 3\n1 a\n2 b\n3 c\n"
    "*Edges\n1 2 2\n1 3 .5\n2 3 3\n*Partition p\n*Vertices 3\n1\n1\n2\n",
    "JSON strength": '{"nodes": ["a", "b", "c"], "links": [{"source": "a", "target": "b", '
    '"strength": 2}, {"source": "a", "target": "c", "strength": 0.5}, {"source": "b", '
    '"target": "c", "strength": 3}]}',
    "GEXF spells": '<gexf><graph><attributes class="edge"><attribute id="weight" title="Weight" '
    'type="float"/></attributes><nodes><node id="a"/><node id="b"/><node id="c"/></nodes><edges>'
    '<edge source="a" target="b" weight="1"><attvalues><attvalue for="weight" value="1.5"/>'
    '<attvalue for="weight" value=".5"/></attvalues></edge><edge source="a" target="c" '
    'weight=".5"/><edge source="b" target="c" weight="3"/></edges></graph></gexf>',
}


@pytest.mark.parametrize("variant", SAME)
def test_each_spelling_gives_the_same_graph(read, variant):
    assert edges_of(read(SAME[variant], "graph")) == WEIGHTED


def test_dl_agrees_with_igraph_where_that_can_read_it(read, tmp_path):
    graph = read("dl n=4\nformat=nodelist1\nlabels embedded:\ndata:\na b c\nb d\nc d\n", "g.dl")
    theirs = igraph.Graph.Read_DL(str(tmp_path / "g.dl"), directed=False)
    assert graph.nodes == theirs.vs["name"]
    assert graph.adjacency.toarray().tolist() == theirs.get_adjacency().data


def test_dl_may_have_two_modes(read):
    edges = {("left:1", "right:1"): 1, ("left:2", "right:3"): 4}
    assert edges_of(read("dl nr=2, nc=3\ndata:\n1 0 0\n0 0 4\n")) == edges
    assert edges_of(read("dl nr=2 nc=3 format=edgelist2\ndata:\n1 1\n2 3 4\n")) == edges


@pytest.mark.parametrize("name", ["g.graph", "g.txt"])
@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("% a note\n4 2\n2\n1 4\n\n2\n", (1, 1)),
        ("4 2 1\n2 5\n1 5 4 7\n\n2 7\n", (5, 7)),
        ("4 2 011 2\n9 9 2 5\n9 9 1 5 4 7\n9 9\n9 9 2 7\n", (5, 7)),
        ("4 2 100\n9 2\n9 1 4\n9\n9 2\n", (1, 1)),
    ],
)
def test_metis_is_read_with_or_without_its_suffix(read, name, text, weights):
    graph = read(text, name)
    assert (graph.nodes, edges_of(graph)) == (
        [1, 2, 3, 4],
        {(1, 2): weights[0], (2, 4): weights[1]},
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.dot", "graph { a -- }", "Graphviz cannot read"),
        ("g.dot", "graph { a -- b } graph { c -- d }", "holds 2 DOT graphs"),
        ("g.dot", "graph " + "{" * 5000, "nested more than 100"),
        ("g.dl", "dl n=2\ndata:\n0 1\n1\n", "too short"),
        ("g.dl", "dl n=2\ndata:\n0 1\n1 0\n1\n", "line 5: there is more data"),
        ("g.dl", "dl n=2 format=edgelist1\ndata:\n1 3\n", "line 3: '3' is not among"),
        ("g.dl", "dl n=9000000000\ndata:\n", "over the limit"),
        ("g.graph", "3 2\n2\n1 4\n2\n", "line 3: the file declares only"),
        ("g.graph", "3 9\n2\n1 3\n2\n", "declares 9 edges"),
        ("g.clu", "*Partition p\n*Vertices 2\n1\n2\n", "holds no network"),
        ("g.txt", "a 2\nb {}\nc {}\nb 0\nc 0\n", "multiline adjacency list"),
    ],
)
def test_a_fault_is_named(read, name, text, message):
    with pytest.raises(graphdc.GraphDCError, match=message):
        read(text, name)
