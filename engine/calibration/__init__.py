"""From what was known of a segment to its parameters, each with its origin."""
