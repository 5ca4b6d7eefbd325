"""The mathematics of the LGD, provision and capital models, with no input or output.

Rates are fractions, times are years unless a name says otherwise, and arrays broadcast. Each file
keeps the symbols of its paper, and a number in brackets, such as (4.1), is an equation of that
paper. Throughout, Φ is the standard normal distribution function (SciPy's `ndtr`), Φ⁻¹ is its
inverse, the probit (`ndtri`), and φ is its density.
"""
