"""Our implementation of sitka (Salehi, Dorri and colleagues); docs/sitka.md describes it."""
