"""The results that pass between the stages, and their files."""
