"""List each method, the input it takes, whether it is installed, and how to get it."""

import argparse

from scistree_bench.methods.registry import method_names, named_method


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> None:
    names = method_names()
    width = max(map(len, names)) + 2
    print(f"{'method':{width}}{'input':15}{'installed':11}about")
    for name in names:
        method = named_method(name)
        remedy = method.missing()
        about = (type(method).__doc__ or "").partition("\n")[0]
        print(f"{name:{width}}{method.takes:15}{'no' if remedy else 'yes':11}{about}")
        for note in filter(None, [method.caveat, remedy and f"To get it: {remedy}."]):
            print(" " * (width + 26) + note)
