"""The models of loss given default (LGD): the papers' own, and how the monthly run applies them."""
