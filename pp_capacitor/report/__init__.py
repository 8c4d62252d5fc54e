"""Pages, figures and spreadsheets. A user's text stays text in all of them.

Nothing here knows a class of result. A result supplies its own page and tables, and a figure asks only for what
`drawable` lists.
"""
