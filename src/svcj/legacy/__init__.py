"""Code that a release offered, and that the project itself no longer needs.

Users' programs and papers may rely on it, so it keeps working. `svcj.moved` leads to it from its
released paths. Live code imports nothing from here, but for one call in `svcj.pipeline`.
"""
