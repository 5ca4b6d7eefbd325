"""The declarations of the configuration, the input fields, the result tables and the errors."""
