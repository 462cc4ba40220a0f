"""What NetworkX shows about the backend. Every `import networkx` loads this: keep it light."""

_METHOD = {'method : "pace" or "gale"': "How the patches are stitched (default: pace)."}
_NOTES = {
    "louvain_communities": "Declines other than the default `threshold` and `max_level`.",
    "leiden_communities": "Modularity or CPM. Declines `max_level` and `theta`.",
    "greedy_modularity_communities": "`cutoff` and `best_n` bound the number of communities.",
    "asyn_fluidc": "Returns exactly `k` communities. Declines other than the default `max_iter`.",
}


def backend_info() -> dict[str, object]:
    return {
        "backend_name": "graphdc",
        "project": "graphdc",
        "package": "graphdc",
        "short_summary": "Community detection by divide and conquer.",
        "functions": {
            name: {"additional_docs": note, "additional_parameters": _METHOD}
            for name, note in _NOTES.items()
        },
    }
