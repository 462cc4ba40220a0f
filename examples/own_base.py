"""A base of your own. This one reads a node attribute, through the nodes of its patch."""

import networkx as nx

import graphdc

G = nx.karate_club_graph()


def by_club(patch, k, rng):
    return nx.get_node_attributes(G.subgraph(patch.nodes), "club")


print(graphdc.pace(G, base=by_club))
