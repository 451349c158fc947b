"""Multilevel analysis of large-scale assessments.

The public interface is the `lsagui` command and the analysis file (docs/analysis-file.md).
The Python modules are internal and may change in any release.
"""

__version__ = "0.2.0"
