"""Cluster a NetworkX graph, look at the doubtful nodes, and follow the graph as it changes."""

import networkx as nx

import graphdc

G = nx.les_miserables_graph()
result = graphdc.pace(G, 5, write="community")
print(result.summary().to_string(index=False))
print("least sure:", sorted(G, key=result.confidence.get)[:3])

G.add_edges_from([("Reader", "Gavroche"), ("Reader", "Enjolras")])
later = graphdc.pace(G, 5, previous="community")
print(
    "the newcomer joins", later.labels["Reader"], "and Gavroche stays in", later.labels["Gavroche"]
)
