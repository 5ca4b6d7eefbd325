"""The steps of a run, each a plain function that reads files and writes files.

`pipeline.py` lists the steps in order.
"""
