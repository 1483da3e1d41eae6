"""How figures and the paper name things."""

MODELS = {"svcj": "SVCJ", "bates": "Bates", "heston": "Heston"}
# A scheme goes by its own name.
METHODS = {"quantlib": "QuantLib", "quantlib_tuned": "QuantLib, best grids"}
