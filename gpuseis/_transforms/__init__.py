"""The transforms: from a user's arrays and options to operations, and back."""
