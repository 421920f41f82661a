"""The manual as a static site, from its Markdown pages, the header and the Python package's docstrings."""
