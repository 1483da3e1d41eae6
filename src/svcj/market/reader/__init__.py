"""From a file to a table of quotes. `quotes.parse` runs the stages, in this order:

1. `opening/`     opens the file, as a sheet of text.
2. `columns/`     finds the column of each field, such as the strike or the bid.
3. `cells/`       parses numbers, dates and the symbols of contracts.
4. `selection`    selects the rows of one underlying and one day.
5. `meaning/`     settles maturities, units, and whether a number is a price or a volatility.
6. `forwards`     finds each quote's forward and discount.
7. `crosschecks`  checks the result against whatever else the file holds. `staleness` does so for
                  the forwards that come from parity.
"""
