"""A throwaway Neo4j server on loopback, which the tests share with the benchmark."""

import os
import secrets
import socket
import subprocess
from pathlib import Path

import neo4j
import numpy as np

SCRIPT = Path(__file__).resolve().parents[1] / "integrations" / "neo4j" / "server.sh"


def free_port() -> int:
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


class Server:
    def __init__(self, folder: Path, **settings: str) -> None:
        self.folder, self.auth, port = (
            folder,
            ("neo4j", f"pass {secrets.token_hex(8)}"),
            free_port(),
        )
        self.uri = f"bolt://127.0.0.1:{port}"
        self.settings = settings | {"NEO4J_PASSWORD": self.auth[1], "BOLT_PORT": str(port)}
        self.driver = neo4j.GraphDatabase.driver(
            self.uri, auth=self.auth, notifications_min_severity="OFF"
        )

    def control(self, action: str) -> None:
        command = ["bash", SCRIPT, action, self.folder]
        subprocess.run(
            command, env=os.environ | self.settings, check=True, stdout=subprocess.DEVNULL
        )

    def __enter__(self) -> "Server":
        self.control("start")
        return self

    def __exit__(self, *details: object) -> None:
        self.driver.close()
        self.control("stop")

    def run(self, query: str, **values: object) -> list[tuple]:
        return [tuple(record) for record in self.driver.execute_query(query, values).records]

    def load(
        self, label: str, nodes: list, edges: list, kind: str = "KNOWS", batch: int = 2000
    ) -> None:
        """Nodes with the key `id`, and edges (source, target) or (source, target, weight)."""
        self.run(f"CREATE INDEX IF NOT EXISTS FOR (n:{label}) ON n.id")
        self.run("CALL db.awaitIndexes()")
        for first in range(0, len(nodes), batch):
            self.run(
                f"UNWIND $ids AS id CREATE (:{label} {{id: id}})", ids=nodes[first : first + batch]
            )
        link = (
            f"UNWIND $edges AS edge MATCH (a:{label} {{id: edge[0]}}), (b:{label} {{id: edge[1]}}) "
            f"CREATE (a)-[:{kind} {{weight: edge[2]}}]->(b)"
        )
        for first in range(0, len(edges), batch):
            self.run(link, edges=edges[first : first + batch])

    def load_matrix(self, label: str, adjacency, kind: str = "KNOWS", batch: int = 2000) -> None:
        edges = np.column_stack(adjacency.nonzero())
        self.load(
            label,
            list(range(adjacency.shape[0])),
            edges[edges[:, 0] < edges[:, 1]].tolist(),
            kind,
            batch,
        )
