"""A write changes only what graphdc wrote, and leaves its target holding the result."""

import copy
import gzip
import json
import os
from xml.etree import ElementTree

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import graphdc
from graphdc.cli import main
from graphdc.errors import FileError, InputError
from tests.helpers import nested, python, sets

RING = nx.ring_of_cliques(4, 6)
GRAPH_FILES = ["gexf", "graphml", "gml", "cyjs"]


def host(kind, **columns):
    """The ring in one library's type, and a function that returns its node attributes."""
    if kind == "networkx":
        G = RING.copy()
        for name, values in columns.items():
            nx.set_node_attributes(G, dict(enumerate(values)), name)
        return G, lambda: pd.DataFrame(list(G.nodes.values()))
    if kind == "igraph":
        g = igraph.Graph(list(RING.edges), vertex_attrs=columns)
        return g, lambda: g.get_vertex_dataframe().reset_index(drop=True)
    cells = AnnData(np.zeros((24, 1)), pd.DataFrame(columns, index=list(map(str, range(24)))))
    cells.obsp["connectivities"] = nx.to_scipy_sparse_array(RING)
    return cells, lambda: cells.obs.reset_index(drop=True)


hosts = pytest.mark.parametrize("kind", ["networkx", "igraph", "anndata"])


@hosts
@pytest.mark.parametrize(
    "columns",
    [
        {"community": [7] * 24},
        {"community": ["cat"] * 24, "community_confidence": [0.9] * 24},
        {"community_confidence": [0.9] * 24},
        {"community_name": ["mine"] * 24},
        {"community_0": [1] * 24},
    ],
    ids=" ".join,
)
def test_the_users_own_attribute_is_replaced_only_on_request(kind, columns):
    def base(patch, k, rng):
        raise SystemExit("the run began")

    G, table = host(kind, **columns)
    result, before = graphdc.pace(G), table()
    for write in (result.write, lambda G: graphdc.pace(G, base=base, n_jobs=1, write="community")):
        with pytest.raises(InputError, match="own 'community.*overwrite=True"):
            write(G)
        assert table().equals(before)
    graphdc.pace(G, write="community", overwrite=True)
    assert list(table()) in (
        ["community", "community_confidence"],
        ["community_confidence", "community"],
    )
    assert table().community.astype(int).tolist() == result.membership.tolist()


@hosts
def test_a_name_given_as_previous_may_be_written(kind):
    G, table = host(kind, team=[9 - node // 6 for node in RING])
    graphdc.pace(G, previous="team").write(G, "team")
    assert table().team.astype(int).tolist() == [9 - node // 6 for node in RING]
    graphdc.pace(copy.deepcopy(G), 2).write(G, "team")  # It is graphdc's own from then on.
    assert table().team.nunique() == 2


@hosts
def test_a_rewrite_clears_the_companions_that_it_does_not_set(kind):
    G, table = host(kind, community_2020=[5] * 24)
    graphdc.pace(G, known=["fraud", *[None] * 23]).write(G, levels=True, cover=True, skip_below=7)
    graphdc.pace(G, known=["fraud", *[None] * 23]).write(G, levels=True, cover=True)
    assert {"community_name", "community_cover", "community_0"} <= set(table())
    graphdc.pace(G, write="community")
    assert set(table()) == {"community", "community_confidence", "community_2020"}


def test_a_subgraphs_ids_rise_above_those_that_stay():
    G = nested()
    whole, part = graphdc.pace(G, 4, write="community"), G.subgraph(range(150)).copy()
    result = graphdc.pace(part, 6)
    for _ in range(2):
        result.write(G, levels=True, cover=True)
        stored = nx.get_node_attributes(G, "community")
        others = [one for one in whole if 0 not in one]
        assert sets(nx.utils.groups(stored).values()) == sets([*others, *result])
        assert min(stored[node] for node in part) > max(stored[min(one)] for one in others)
        assert all(G.nodes[node]["community_cover"][0] == stored[node] for node in part)
    assert result.ids == list(range(6))


def test_a_continuing_community_keeps_its_id_and_a_new_one_takes_none_that_stays():
    G = nx.ring_of_cliques(8, 6)
    before = graphdc.pace(G, write="community").labels
    G.add_edges_from([*nx.complete_graph(range(100, 106)).edges, (100, 0)])
    part = G.subgraph([*range(10), *range(100, 106)])
    graphdc.pace(part, previous="community").write(G)
    assert nx.get_node_attributes(G, "community") == before | dict.fromkeys(range(100, 106), 8)


def test_scanpy_selects_by_our_categories():
    scanpy = pytest.importorskip("scanpy")
    counts = np.random.default_rng(0).random((72, 5))
    cells = AnnData(
        counts, obsp={"connectivities": nx.to_scipy_sparse_array(nx.ring_of_cliques(12, 6))}
    )
    result = graphdc.pace(cells, 12, write="community")
    assert cells.obs.community.cat.categories.tolist() == list(map(str, range(12)))
    assert set(cells.obs_names[cells.obs.community == "0"]) == result[0]
    scanpy.tl.rank_genes_groups(cells, "community", groups=["0"], reference="1", method="t-test")
    options = {"flavor": "igraph", "n_iterations": 2, "directed": False, "obsp": "connectivities"}
    scanpy.tl.leiden(cells, restrict_to=("community", ["0"]), **options)
    assert graphdc.Communities.from_labels(cells, "community") == result
    view = cells[:36]
    assert graphdc.pace(view, 6, write="part").diagnostics["written"] == 36
    assert (view.obs.part.nunique(), "part" in cells.obs) == (6, False)


@pytest.mark.parametrize("suffix", GRAPH_FILES)
@pytest.mark.parametrize("read_back", [False, True])
def test_a_graph_file_keeps_every_value_of_the_users(tmp_path, suffix, read_back):
    own = {"community": ["a", "b"] * 12, "community_name": ["c"] * 24, "y": [1, None] * 12}
    own |= {channel: list(range(24)) for channel in "rgb"}
    G, path = RING.copy(), tmp_path / f"out.{suffix}"
    for name, values in own.items():
        nx.set_node_attributes(G, {n: v for n, v in enumerate(values) if v is not None}, name)
    if read_back:
        getattr(nx, f"write_{suffix}", lambda *_: None)(G, path)
        if suffix == "cyjs":
            path.write_text(json.dumps(nx.cytoscape_data(G)))
    (result := graphdc.pace(path if read_back else G)).write(path)
    for _ in range(2):
        found = graphdc.read(path)._document.node_attributes
        assert {name: found.get(f"{name}_", found.get(name)) for name in own} == own
        assert found["community"] == result.membership.tolist()
        assert not [name for name in found if name.endswith("__") or name == "color_"]
        (result := graphdc.pace(path, 2)).write(path)


@pytest.mark.parametrize("suffix", GRAPH_FILES)
def test_a_multigraph_keeps_its_keys(tmp_path, suffix):
    G = nx.MultiGraph([("a", "b", "rail"), ("a", "b", "road"), ("b", "c", "sea")])
    graphdc.pace(G).write(path := tmp_path / f"out.{suffix}")
    read = getattr(nx, f"read_{suffix}", lambda _: nx.cytoscape_graph(json.loads(path.read_text())))
    assert set(read(path).edges) == set(G.edges)


@pytest.fixture
def edges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(RING).to_csv("edges.csv", index=False)
    pd.DataFrame({"id": range(24), "group": np.arange(24) // 6}).to_csv("nodes.csv", index=False)
    return tmp_path / "edges.csv"


def test_no_input_file_is_replaced_unless_asked(edges, tmp_path, monkeypatch):
    os.symlink("edges.csv", "soft.csv")
    os.link("edges.csv", "hard.csv")
    cases = [(graphdc.pace("edges.csv"), name) for name in ("edges.csv", "soft.csv", "hard.csv")]
    cases += [(graphdc.pace(graphdc.read("soft.csv")).levels[0], "edges.csv")]
    cases += [(graphdc.pace(graphdc.read("e*.csv")).cut(2), "edges.csv")]
    cases += [(graphdc.pace(graphdc.read(edges, nodes="nodes.csv")), "nodes.csv")]
    cases += [(graphdc.pace(RING, **{o: "nodes.csv"}), "nodes.csv") for o in ("known", "features")]
    cases += [(graphdc.Communities.from_labels(RING, "nodes.csv"), "nodes.csv")]
    pd.read_csv("nodes.csv").assign(age=30).to_csv("people.csv", index=False)
    cases += [(graphdc.pace(RING, previous="people.csv"), "people.csv")]
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.chdir(tmp_path.parent)
    for result, name in cases:
        with pytest.raises(InputError, match="would replace the .* overwrite=True"):
            result.write(tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert main([str(edges), "-o", str(edges), "--overwrite"]) == 0
    assert edges.read_text().startswith("node,community")


@pytest.mark.parametrize(
    ("suffix", "old", "new"),
    [
        ("cyjs", '"elements"', '"style": [{"selector": "node"}], "elements"'),
        ("cyjs", '"position"', '"classes": "hub", "position"'),
        ("gml", "graph [", "# From the survey.\ngraph ["),
        ("gml", "graph [", 'Creator "Ann"\ngraph ['),
    ],
)
def test_a_file_is_not_rewritten_in_place_at_a_loss(tmp_path, capsys, suffix, old, new):
    graphdc.pace(RING).write(path := tmp_path / f"g.{suffix}")
    assert main([str(path), "-k", "2", "-o", str(path)]) == 0
    path.write_text(text := path.read_text().replace(old, new, 1))
    assert main([str(path), "-o", str(path)]) == 1
    assert "in place would lose" in capsys.readouterr().err
    assert path.read_text() == text


@pytest.mark.parametrize("suffix", ["gexf", "graphml"])
def test_xml_keeps_its_comments_and_is_spared_once_it_has_changed(tmp_path, suffix):
    getattr(nx, f"write_{suffix}")(RING, path := tmp_path / f"g.{suffix}")
    text = path.read_text().replace("?>", "?><!--one--><?two a?>", 1)
    path.write_text(text.replace("<edge ", "<!--three--><edge ", 1) + "<!--four-->")
    first, second = graphdc.pace(path), graphdc.pace(path, 2)
    first.write(path, "a")
    first.write(path, "b")
    assert all(one in path.read_text() for one in ("-one-", "<?two a?>", "-three-", "-four-"))
    with pytest.raises(InputError, match="undo the changes"):
        second.write(path, "c")


@pytest.mark.parametrize("suffix", ["csv", "tsv.gz", "xlsx", "parquet", *GRAPH_FILES])
def test_odd_names_stay_distinct_and_come_back(tmp_path, suffix):
    names = ["=1+1", "'=1+1", "''=1+1", "a\rb", "a\nb", "a\r\nb", "\rc", " a", "a", "_x000D_"]
    G, labels = nx.path_graph(names), dict(zip(names, range(10, 20), strict=True))
    given = graphdc.Communities.from_labels(G, labels)
    for exact in (False, True):
        given.write(path := tmp_path / f"out.{suffix}", exact_names=exact)
        assert graphdc.Communities.from_labels(G, path).labels == labels


def test_two_nodes_that_would_share_a_cell_are_refused(tmp_path):
    with pytest.raises(InputError, match="both be written as '1'"):
        graphdc.pace(nx.path_graph([1, "1", 2])).write(tmp_path / "out.csv")


def test_a_gzip_header_names_the_file_inside(tmp_path):
    graphdc.pace(RING).write(path := tmp_path / "out.csv.gz")
    assert path.read_bytes()[10:].startswith(b"out.csv\0")
    assert gzip.decompress(path.read_bytes()).startswith(b"node,")


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_control_character_leaves_an_svg_well_formed(tmp_path):
    G = nx.relabel_nodes(RING, lambda node: f"a\x01{node}")
    graphdc.pace(G, known={"a\x010": "b\x02"}).write(tmp_path / "out.svg")
    texts = "".join(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())
    assert "a\ufffd" in texts
    assert "b\ufffd" in texts


def test_a_full_disk_is_a_file_error_in_every_table_format(tmp_path):
    code = """
        import resource, signal, graphdc, networkx as nx
        result = graphdc.Communities.from_labels(nx.path_graph(3000), range(3000))
        result.confidence
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
        for name in ("a.xlsx", "a.csv.gz", "a.parquet"):
            try:
                result.write(name)
            except Exception as error:
                print(type(error).__name__)"""
    assert python(code, cwd=tmp_path).split() == [FileError.__name__] * 3
    assert not list(tmp_path.iterdir())
