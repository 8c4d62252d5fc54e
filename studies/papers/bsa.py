"""Chauhan and Agrawal: backtracking search."""

from common import Script
from ieee_placement import placement_cases


def main(arguments=None):
    script = Script("bsa", arguments)
    script.say("# Chauhan and Agrawal: backtracking search")
    placement_cases(script, "bsa", "BSA")
    script.say(
        "Table 2 is captioned as the 14-bus case, but its plans use buses up to 24, so they are replayed on ieee30, "
        "and no 14-bus plan with five banks is printed."
    )
    script.finish()


if __name__ == "__main__":
    main()
