"""The limits that a plan must keep, a class each. `base` says what one must do, and `rules.OPTIONAL` lists them."""
