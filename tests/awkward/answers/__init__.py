"""The right answers for the made-up book, from the manual, the papers and the regulation.

Nothing here imports lgdflow, and no figure is copied from its output. Only the rules that the
book's loans meet are written out, so a loan of a new kind may need its rule added. When a test
fails, find out from the manual which side is wrong before changing either.
"""
