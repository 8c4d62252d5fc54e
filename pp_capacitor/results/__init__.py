"""What the user gets back: data, stored formats and summaries. Nothing here solves."""
