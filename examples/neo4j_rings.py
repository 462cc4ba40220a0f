"""Find rings of accounts that share phones, devices and addresses, on invented data.

Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD. This adds `Account`, `Phone`, `Device` and
`Address` nodes to that database; integrations/neo4j shows how to start a server to try it on.
"""

import os
import random

import neo4j

import graphdc

RINGS = [range(0, 8), range(8, 14), range(14, 18)]
ACCOUNTS = range(400)
LINK = """
UNWIND $pairs AS pair MERGE (a:Account {number: pair[0]})
MERGE (shared:%s {value: pair[1]}) MERGE (a)-[:%s]->(shared)
"""
PAY = """
UNWIND $pairs AS pair MATCH (a:Account {number: pair[0]}), (b:Account {number: pair[1]})
MERGE (a)-[:PAID]->(b)
"""
TABLE = """
MATCH (a:Account) WHERE a.ring IS NOT NULL
OPTIONAL MATCH (a)-[:USED]->(device)
RETURN a.ring AS ring, count(DISTINCT a) AS accounts, count(DISTINCT device) AS devices
ORDER BY accounts DESC
"""


def invent(driver: neo4j.Driver) -> None:
    """Couples at one address, a call centre's number on many accounts, and three rings."""
    draw = random.Random(0)
    devices = [[account, f"own {account}"] for account in ACCOUNTS[18:]]
    for ring in RINGS:
        pool = [f"ring {ring.start}.{number}" for number in range(3)]
        devices += [[account, device] for account in ring for device in draw.sample(pool, 2)]
    phones = [[account, "call centre"] for account in draw.sample(ACCOUNTS, 150)]
    addresses = [[account, f"house {account // 2}"] for account in ACCOUNTS]

    driver.execute_query(
        "CREATE CONSTRAINT IF NOT EXISTS FOR (a:Account) REQUIRE a.number IS UNIQUE"
    )
    driver.execute_query(LINK % ("Device", "USED"), pairs=devices)
    driver.execute_query(LINK % ("Phone", "HAS_PHONE"), pairs=phones)
    driver.execute_query(LINK % ("Address", "LIVES_AT"), pairs=addresses)
    driver.execute_query(PAY, pairs=[[one, ring.start] for ring in RINGS for one in ring[1:]])


auth = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=auth) as driver:
    invent(driver)
    db = graphdc.Neo4jGraph(
        driver,
        label="Account",
        key="number",
        via=["Phone", "Device", "Address"],
        relationship=["HAS_PHONE", "USED", "LIVES_AT", "PAID"],
        type_weights={"USED": 3},
        max_shared=50,
    )
    graphdc.pace(db).write(db, "ring", skip_below=3, tree="compact")
    print(driver.execute_query(TABLE, result_transformer_=neo4j.Result.to_df))
