"""Compiles the kernels; everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SCISTREE_BENCH_BOUNDS_CHECKS") == "1"

# Lets loops with conditions be vectorised; no result changes.
VECTORISE = ["-fno-trapping-math"]
HEADERS = Path("scistree_bench/engine")
SOURCES = sorted([*Path("scistree_bench").rglob("*.pyx"), *Path("baselines").rglob("*.pyx")])

extensions = [
    Extension(
        "scistree_bench." + ".".join(source.with_suffix("").parts).removeprefix("scistree_bench."),
        [str(source)],
        include_dirs=[str(HEADERS)],
        depends=[str(header) for header in sorted(HEADERS.glob("*.h"))],
        # Fused multiply-adds round differently, which would let the processor change a tree.
        extra_compile_args=["-O3", "-g0", "-ffp-contract=off", *VECTORISE, "-Wno-unused-function"],
    )
    for source in SOURCES
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
