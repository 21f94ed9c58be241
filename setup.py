"""Compiles the kernels; everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SCISTREE_BENCH_BOUNDS_CHECKS") == "1"

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent)],
        depends=[str(header) for header in sorted(source.parent.glob("*.h"))],
        # Fused multiply-adds round differently, which would let the processor change a tree.
        extra_compile_args=["-O3", "-g0", "-ffp-contract=off", "-Wno-unused-function"],
    )
    for source in sorted(Path("scistree_bench").rglob("*.pyx"))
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
