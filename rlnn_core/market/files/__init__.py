"""Readers of quote files. A file is read in four steps.

1. `rows` turns a text file, a workbook (`workbooks`) or a pandas object (`frames`) into rows of text.
2. `tables` finds the header among them, and `headers` tells it what a header of quotes looks like.
3. `curve_layouts` and `volatility_layouts` say which point each cell quotes, with the help of `cells`, `tenors`,
   `dating`, `strikes` and `series`. From that, `quotes` makes one tidy set of quotes, whatever the layout was.
4. `curves`, `volatilities` and `fixings` interpret those by what the file says about them (`notes`, `meanings`).

Refusals and warnings get the file's name in `reporting`.
"""
