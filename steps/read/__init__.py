"""The steps that read each input, store it as it was known at the as-of date, and review it."""
