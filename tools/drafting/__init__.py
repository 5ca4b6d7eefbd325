"""Drafts a configuration from a tape, for `lgdflow init --from`."""
