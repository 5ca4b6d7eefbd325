"""One module for each page of the reference. docs/make_reference.py lists and calls them."""
