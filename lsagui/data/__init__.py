"""Read, stack, merge and derive; labels and missing codes."""
