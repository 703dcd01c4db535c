"""Side-by-side measurement of nearkin and its peers.

`compare` stages a file (`edgelist`), measures each contestant in a process of its own (`measure`,
`worker`), has peers score the partitions (`score`), and prints the figures (`table`).

`suite` does the same for a fixed list of graphs (`catalog`), some of them generated (`shapes`). It
keeps the staged files and the peers' results between runs (`store`), and prints one table of them
all (`suite_table`). It can also run GVE, which is no Python package (`gve`).
"""


class ToolError(Exception):
    """A failure whose message is all that the user needs."""


class RunTimeoutError(ToolError):
    """A contestant was stopped at the time limit."""
