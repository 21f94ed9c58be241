"""Our implementation of SPhyR (El-Kebir); docs/sphyr.md describes it.

A state is 0 before the gain, 1 for mutant, and 2 to k + 1 after one of the k losses.
"""
