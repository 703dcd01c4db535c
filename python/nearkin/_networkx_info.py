"""What NetworkX lists about the backend. It reads this whenever it is imported."""

FUNCTIONS = ("louvain_communities", "louvain_partitions", "leiden_communities", "leiden_partitions")
NOTE = (
    "Communities are connected, and come largest first. `threshold` and `theta` are ignored. The "
    "levels are those of a top-down hierarchy, finest first; CPM has one level, and takes negative "
    "weights."
)


def get_info() -> dict[str, object]:
    return {
        "backend_name": "nearkin",
        "project": "nearkin",
        "package": "nearkin",
        "short_summary": "Fast, deterministic community detection.",
        "functions": {name: {"additional_docs": NOTE} for name in FUNCTIONS},
    }
