"""Reads maps as other packages hold them: where their values lie, and which are missing."""
