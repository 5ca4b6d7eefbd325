"""The steps of a run, as plain functions from files to files. `pipeline` lists them in order."""
