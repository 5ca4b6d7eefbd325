"""From the loans' results to the book's."""
