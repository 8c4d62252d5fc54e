"""pandapower needs a rating on every line. Its own converters use this one for "none"."""

UNRATED_KA = 99999.0
