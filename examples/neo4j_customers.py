"""Two jobs on a store of invented customers: the nightly run, and one customer's community.

Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD. This adds `Customer` nodes to that database;
integrations/neo4j shows how to start a server to try it on.
"""

import os

import neo4j
import networkx as nx

import graphdc

LOAD = """
UNWIND $pairs AS pair MERGE (a:Customer {number: pair[0]}) MERGE (b:Customer {number: pair[1]})
MERGE (a)-[:CALLED]->(b)
"""
SHOW = (
    "MATCH path = (a:Customer)-[:CALLED]->(b) WHERE a.number IN {0} AND b.number IN {0} RETURN path"
)


def nightly(db: graphdc.Neo4jGraph, changed: list[int]) -> None:
    """The same call serves on the first night, when no customer has a circle yet."""
    facts = graphdc.pace(db, previous="circle", changed=changed, write="circle").diagnostics
    print(f"{facts['update']} update, {facts['written']} written: {facts['update_why']}")


auth = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=auth) as driver:
    driver.execute_query(
        "CREATE CONSTRAINT IF NOT EXISTS FOR (c:Customer) REQUIRE c.number IS UNIQUE"
    )
    driver.execute_query(LOAD, pairs=list(nx.ring_of_cliques(50, 6).edges))
    db = graphdc.Neo4jGraph(driver, label="Customer", relationship="CALLED", key="number")

    nightly(db, [])
    driver.execute_query(LOAD, pairs=[[1000, friend] for friend in (14, 15, 16)])
    nightly(db, [1000])

    members = sorted(graphdc.community_of(db, 1000))
    print(f"To see customer 1000's community in Browser:\n{SHOW.format(members)}")
