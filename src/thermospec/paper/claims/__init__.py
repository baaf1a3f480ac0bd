"""The rows of the validation."""
