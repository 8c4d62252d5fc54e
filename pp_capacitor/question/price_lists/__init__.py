"""Suppliers' price lists. `reading` leads through the steps."""
