"""Copies what a run needs of earlier runs into its own inputs, so that it can be replayed alone."""
