"""Values the loans in one pass over each partition, which reads and writes each loan once."""
