"""Finds what each loan must know of the rest of the book, and of the other files."""
