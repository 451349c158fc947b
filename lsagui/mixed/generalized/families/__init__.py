"""The outcome distributions, one small class each."""
