"""What the user gets back: data, stored formats, summaries and pages. Nothing here solves.

A kind of result has its ``_fields``, which its ``_summary`` and its ``_page`` read, and a public class that joins
them. Importing this package loads neither pandapower nor matplotlib: each takes seconds, and a stored result is read
without them.
"""
