"""The window. The only package that uses Qt; it computes no statistic."""
