"""What data and lineages have in common."""


class Named:
    cell_names: tuple[str, ...]
    site_names: tuple[str, ...]

    @property
    def n_cells(self) -> int:
        return len(self.cell_names)

    @property
    def n_sites(self) -> int:
        return len(self.site_names)
