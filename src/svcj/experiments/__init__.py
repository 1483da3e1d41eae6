"""The experiments. `registry` lists them, and `setup` and `accuracy` serve several.

In each folder, `plan` says what to run, `measure` solves, `tables` reads grids, and `report` makes
the figures and the paper's numbers. They are apart so that editing a figure solves nothing.
"""
