"""The earlier home of `contradicting`."""

from standsurv_cli.reading.rules.contradictions import contradicting

__all__ = ["contradicting"]
