"""Cluster an igraph graph, with one of igraph's own methods as the base."""

import igraph

import graphdc

graphdc.register()
g = igraph.Graph.Famous("Zachary")
clustering = g.community_pace(2, base=igraph.Graph.community_walktrap, seed=0)
print(clustering.summary(), f"and modularity {clustering.modularity:.2f}")
