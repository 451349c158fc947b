"""One module for each kind of analysis: spec and data in, result out."""
