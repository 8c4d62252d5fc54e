"""Reading an OpenDSS model as data. OpenDSS never opens a user's file, and runs no text that wasn't written here.

`sources` finds the files and hands out their lines, and `words` splits a line as OpenDSS would. `script` looks each
command up in the lists of `vocabulary`, and writes it anew with its names in full, so what was checked is what runs.
It leaves elements to `elements`, with the lists of `properties` and the checks of `bounds`, and the options of Set and
Solve to `settings`. `data_files` and `shapes` put a file's numbers in the place of its name. `model` loads the outcome.
"""
