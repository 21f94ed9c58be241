"""The wheel, built from the source distribution and run away from the checkout."""

import ast
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

from support import REPOSITORY

MAPPED = ("baselines", "conf", "simulators")
# A part may import only from its own layer and those before it.
LAYERS = [
    {"model", "conf"},
    {"likelihood"},
    {"engine"},
    {"io", "metrics", "methods", "simulators"},
    {"baselines"},
    {"report", "study"},
    {"_api", "_dollo", "_result", "__init__"},
    {"cli"},
]


def source_files():
    """Each source file, and its place in the installed package."""
    for name in ("scistree_bench", *MAPPED):
        for path in (REPOSITORY / name).rglob("*"):
            if path.suffix in (".py", ".pyi", ".yaml", ".html"):
                inside = path.relative_to(REPOSITORY)
                yield path, Path("scistree_bench", inside) if name in MAPPED else inside


def imported_by(node):
    if isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def test_imports_point_one_way():
    layer = {part: number for number, parts in enumerate(LAYERS) for part in parts}
    for path, inside in source_files():
        if path.suffix != ".py":
            continue
        for node in ast.walk(ast.parse(path.read_text())):
            for module in imported_by(node):
                package, imported, *_ = [*module.split("."), "__init__"]
                if package == "scistree_bench":
                    importer = Path(inside.parts[1]).stem
                    assert layer.get(imported, layer["__init__"]) <= layer[importer], (
                        f"{inside} imports {module}"
                    )


def test_the_public_interface_loads_no_baseline_and_no_heavy_library():
    program = "import sys, scistree_bench as sb; sb.infer([[0.1], [0.9]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"scistree_bench.baselines", "hydra", "mlflow", "matplotlib", "pandas"} & {*loaded}
    for path in (REPOSITORY / "scistree_bench").glob("_*.py"):
        assert "scistree_bench.baselines" not in path.read_text(), path


def test_no_folder_is_a_heap():
    for folder in {path.parent for path, _ in source_files() if path.suffix == ".py"}:
        files = [p for p in folder.iterdir() if p.suffix in (".py", ".pyx", ".pxd", ".h")]
        assert len(files) <= 22, f"{folder} needs subpackages"


def test_the_wheel_is_whole_and_runs_elsewhere(tmp_path, monkeypatch):
    def call(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    products = shutil.ignore_patterns(".*", "build", "results", "out", "*.so", "*.egg-info")
    shutil.copytree(REPOSITORY, tmp_path / "source", ignore=products)
    monkeypatch.setenv("SCISTREE_BENCH_CHECKS", "bounds")  # Less optimised, so quicker to build.
    call(sys.executable, "-m", "build", "--outdir", "dist", "source")
    shutil.rmtree(tmp_path / "source")
    (wheel,) = tmp_path.glob("dist/*.whl")
    names = set(zipfile.ZipFile(wheel).namelist())
    assert {str(inside) for _, inside in source_files()} <= names
    assert {name.split("/")[0].split("-")[0] for name in names} == {"scistree_bench"}

    # The libraries are borrowed as a plain folder, which leaves the editable install behind.
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env/bin/python"
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel)
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    where = call(python, "-c", "import scistree_bench.conf as c; print(c.__file__)")
    assert where.startswith(str(packages))

    command = tmp_path / "env/bin/scistree-bench"
    call(command, "run")
    assert "All 80 runs ended well" in (tmp_path / "results/quick/report/index.html").read_text()
    call(command, "simulate", "-o", "sim", "n_cells=10")
    call(command, "infer", "sim", "-o", "result", "--plot")
    assert "tree_accuracy" in call(command, "score", "sim", "result")
