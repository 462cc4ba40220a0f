"""NetworkX's own community tests, run against the backend."""

import os
import re
import subprocess
import sys

MODULES = ["louvain", "leiden", "modularity_max", "asyn_fluid"]
LOWER = "expects the very partition that NetworkX finds, whose modularity is lower than ours"
TIE = "expects NetworkX's choice among answers that are equally good"
ORDER = "expects the same communities in another order"
EXPECTED_FAILURES = {
    "test_directed_partition": ORDER,
    "test_karate_club_partition": LOWER,
    "test_undirected_selfloops": LOWER,
    "test_none_weight_param": LOWER,
    "test_multigraph": LOWER,
    "test_modularity_communities": LOWER,
    "test_resolution_parameter_impact": LOWER,
    "test_greedy_modularity_communities_components": LOWER,
    "test_greedy_modularity_communities_multigraph": LOWER,
    "test_best_n": LOWER,
    "test_cutoff_parameter": TIE,
    "test_expected_stable_across_code_changes_cpm": TIE,
}
# From NetworkX 3.7, a test of Leiden that fails by its order shares this name with one of Louvain.
AMBIGUOUS = {"test_directed_selfloops"}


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
    ran = set(re.findall(r"::(\w+)", done.stdout))  # Versions of NetworkX differ in their tests.
    assert failed - AMBIGUOUS == ran & set(EXPECTED_FAILURES), done.stdout[-5000:]
    assert done.stdout.count("\nPASSED") > len(failed)
