"""Copies what a run needs from earlier runs into its own inputs, so that it replays alone."""
