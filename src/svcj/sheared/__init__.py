"""The sheared compact scheme: fourth order on a stretched mesh, with a nine-point factorisation.

Read `equation` first, then `pair`, `operators` and `mixed`. `stepping` and `exercise` take the time
steps of a European and of an American put. `solver` has the entry point.
"""
