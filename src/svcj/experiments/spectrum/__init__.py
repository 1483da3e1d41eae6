"""Computed evidence that the sheared scheme is stable. It does not depend on the study's model."""
