"""The review, which warns of inputs that are possible but look like a mistake."""
