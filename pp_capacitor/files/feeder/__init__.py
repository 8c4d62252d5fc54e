"""A feeder from tables of branches, buses and loads. `branch_table` leads through the steps."""
