"""Turns the movement in provisions into the figures for the accounts, loan by loan.

That is what write-offs and sales use of the allowance, the interest on net amounts, the gain or
loss from concessions, and the impairment charge that is left.
"""
