"""The boundary to the program that owns a network. `interface` says what a study may ask of it."""
