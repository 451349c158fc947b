"""The analysis file as frozen, validated objects, and the problems that a user can meet."""
