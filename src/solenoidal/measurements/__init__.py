"""Files of measured vectors: reading them, judging a fit to them, and writing it out."""

from solenoidal.measurements.reader import Measurements, read

__all__ = ["Measurements", "read"]
