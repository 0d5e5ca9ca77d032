"""Calls and time of `rscg.root` beside its peers: `make bench-equations`."""
