"""The comparison with other libraries. `make bench` runs it."""
