"""pandapower as the owner of a network: reading its nets, running them, and writing results into them."""
