"""Generalized linear mixed models by adaptive Gauss-Hermite quadrature."""
