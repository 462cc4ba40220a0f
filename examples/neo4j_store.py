"""Load Les Misérables into Neo4j, find its communities there, and query them.

Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD. This adds `Character` nodes to that database;
integrations/neo4j shows how to start a server to try it on.
"""

import os

import neo4j
import networkx as nx

import graphdc

LOAD = """
UNWIND $edges AS edge
MERGE (a:Character {name: edge[0]})
MERGE (b:Character {name: edge[1]})
MERGE (a)-[meets:MEETS]->(b) SET meets.weight = edge[2]
"""
LEADS = """
MATCH (c:Character) WITH c ORDER BY COUNT { (c)--() } DESC
RETURN c.community AS community, count(c) AS size, collect(c.name)[..3] AS leads ORDER BY community
"""

auth = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=auth) as driver:
    driver.execute_query(
        "CREATE CONSTRAINT IF NOT EXISTS FOR (c:Character) REQUIRE c.name IS UNIQUE"
    )
    driver.execute_query(LOAD, edges=list(nx.les_miserables_graph().edges(data="weight")))

    db = graphdc.Neo4jGraph(
        driver, label="Character", relationship="MEETS", key="name", write_labels=True
    )
    graphdc.pace(db, 6, write="community")

    for record in driver.execute_query(LEADS).records:
        print(record.data())
