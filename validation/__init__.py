"""Studies of whether the program's tests and intervals hold. docs/validation.md has the results."""
