"""Load exports and tables of load levels. `reading` leads through the steps."""
