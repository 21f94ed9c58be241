"""The base of the adapters whose programs come inside scphylo-tools."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from scistree_bench.baselines.external.adapter import Adapter, Workspace, find_program
from scistree_bench.baselines.external.peer_environment import HOW_TO_GET, find_package

_ENTRY = Path(__file__).with_name("scphylo_entry.py")


@dataclass(frozen=True)
class ScphyloAdapter(Adapter):
    """With `executable`, the authors' own build runs instead."""

    how_to_get = HOW_TO_GET
    file_in_package: ClassVar[str]

    def program(self) -> Path | None:
        if self.executable:
            return find_program(self.executable)
        package = find_package("scphylo")
        return next(package.folder.glob(self.file_in_package), None) if package else None

    def launch(self, workspace: Workspace, *arguments: object) -> str:
        package = None if self.executable else find_package("scphylo")
        entry = [package.python, "-I", _ENTRY, self.program_name] if package else []
        return workspace.run(*entry, self.program(), *arguments)

    def carrier(self) -> str:
        package = None if self.executable else find_package("scphylo")
        return f"from {package.version()}" if package else "not reported"
