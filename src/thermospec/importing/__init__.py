"""Readers of what people and other programs write: text, numbers, and correlators from other codes."""
