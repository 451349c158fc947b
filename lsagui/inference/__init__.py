"""From estimates by run and replicate to errors, degrees of freedom and tests."""
