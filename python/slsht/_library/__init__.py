"""The calls into the library, and arrays and units as it takes them."""
