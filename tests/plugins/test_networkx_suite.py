"""NetworkX's own community tests, run against the backend."""

import os
import re
import subprocess
import sys

MODULES = ["louvain", "leiden", "modularity_max", "asyn_fluid"]
KARATE = "expects the modularity optimum of the karate club; the evidence supports two communities"
PEAK = "expects the number of communities at modularity's peak; graphdc chooses by evidence"
TIE = "expects NetworkX's choice or order among answers that are equally good"
EXPECTED_FAILURES = {
    "test_karate_club_partition": KARATE,
    "test_undirected_selfloops": KARATE,
    "test_none_weight_param": KARATE,
    "test_modularity_communities": KARATE,
    "test_threshold": "compares NetworkX's modularity with graphdc's, which is not its objective",
    "test_resolution_parameter_impact": PEAK,
    "test_best_n": PEAK,
    "test_greedy_modularity_communities_components": TIE,
    "test_greedy_modularity_communities_multigraph": TIE,
    "test_greedy_modularity_communities_multigraph_weighted": TIE,
    "test_cutoff_parameter": TIE,
}


def test_only_the_expected_tests_fail(tmp_path):
    modules = [f"networkx.algorithms.community.tests.test_{name}" for name in MODULES]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-rA", "--tb=no", "--pyargs", *modules],
        env=os.environ | {"NETWORKX_TEST_BACKEND": "graphdc", "NETWORKX_FALLBACK_TO_NX": "True"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    failed = set(re.findall(r"^(?:FAILED|ERROR) .*?::(\w+)", done.stdout, re.MULTILINE))
    assert failed == set(EXPECTED_FAILURES), done.stdout[-5000:]
    assert done.stdout.count("\nPASSED") > len(failed)
