"""The steps that copy what a run needs from earlier runs, so that it can be replayed alone."""
