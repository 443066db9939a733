"""The conformance kit for authors of ordering backends."""

from incbuild.testing.conformance import BackendConformance

__all__ = ["BackendConformance"]
