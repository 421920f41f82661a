"""Writes each language's declarations from include/slsht.h, so that none can drift from it."""
