"""The contract of a method. A plug-in needs only these names."""

from scistree_bench.methods.contract import Estimate, Method, Problem

__all__ = ["Estimate", "Method", "Problem"]
