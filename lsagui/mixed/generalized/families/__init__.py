"""The outcome distributions, one small class each.

They reach `scipy.special` through `scipy`, which loads it at first use and not with the window.
"""
