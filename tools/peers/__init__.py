"""Side-by-side measurement of nearkin and its peers.

`compare` stages a file (`edgelist`), measures each contestant in a process of its own (`measure`,
`worker`), has peers score the partitions (`score`), and prints the figures (`table`).
"""


class ToolError(Exception):
    """A failure whose message is all that the user needs."""
