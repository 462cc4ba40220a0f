"""Read a file, write one for Gephi and one for Cytoscape, and draw the result. Writes here."""

import matplotlib.pyplot as plt
import networkx as nx

import graphdc

nx.write_gml(nx.les_miserables_graph(), "miserables.gml")
result = graphdc.pace(graphdc.read("miserables.gml"))
for name in ("miserables.gexf", "miserables.cyjs", "miserables.html"):
    print(result.write(name), "nodes in", name)

figure, (left, right) = plt.subplots(1, 2, figsize=(12, 5), layout="constrained")
result.plot(left)
result.plot_consensus(right)
figure.savefig("miserables.png", dpi=100)
