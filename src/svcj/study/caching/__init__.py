"""Which results can be reused, and how studies share them safely.

`keys` gives a job its key, from the code that `sources` and `syntax` find. `store` keeps the files
that are named by their keys, under their `provisos`, and `stamps` vouches for those that have
fixed names. `locks` and `claims` keep builds and `svcj prune` out of one another's way.
"""
