"""Trees from sets of clades. A clade is an integer with a bit for each of its cells."""

from collections.abc import Iterable, Sequence

from scistree_bench.model.tree import Tree


def clades_of(parent: Sequence[int], children_first: Iterable[int], n_cells: int) -> list[int]:
    """Each node's clade; `children_first` orders the inner nodes."""
    clades = [1 << cell for cell in range(n_cells)] + [0] * (len(parent) - n_cells)
    for node in (*range(n_cells), *children_first):
        if parent[node] >= 0:
            clades[parent[node]] |= clades[node]
    return clades


def clades_of_tree(tree: Tree) -> list[int]:
    return clades_of(tree.parent.tolist(), range(tree.n_cells, tree.n_nodes), tree.n_cells)


def greedy_tree(clades: Iterable[int], n_cells: int) -> Tree:
    """Takes each clade that fits with those taken before it."""
    cells = [1 << cell for cell in range(n_cells)] + [(1 << n_cells) - 1]
    parent, taken = [n_cells] * n_cells + [-1], set(cells)
    for clade in clades:
        if len(parent) == 2 * n_cells - 1:
            break
        parts, rest = [], 0 if clade in taken else clade
        while rest:
            node = rest.bit_length() - 1
            while cells[parent[node]] | clade == clade:
                node = parent[node]
            # The largest clade inside the new one must hang from one that holds the new one.
            if cells[parent[node]] & clade != clade:
                break
            parts.append(node)
            rest ^= cells[node]
        if parts and not rest:
            parent.append(parent[parts[0]])
            cells.append(clade)
            taken.add(clade)
            for node in parts:
                parent[node] = len(parent) - 1
    return Tree(parent, n_cells)
