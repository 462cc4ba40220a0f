"""Reach graphdc through NetworkX's own functions."""

import networkx as nx

import graphdc

G = nx.ring_of_cliques(6, 10)
print(len(nx.community.louvain_communities(G, backend="graphdc")), "communities by the backend")

graphdc.register()
print(len(nx.community.gale_communities(G, 3, seed=1)), "by a registered function")
