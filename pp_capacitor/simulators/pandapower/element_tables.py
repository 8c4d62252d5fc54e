"""Which of pandapower's tables hold which kinds of element, and what the ends of each kind of branch are called."""

# An end names columns: "hv" stands for hv_bus in the table, and for p_hv_mw, q_hv_mvar and i_hv_ka in its results.
BRANCH_ENDS = {
    "line": ("from", "to"),
    "impedance": ("from", "to"),
    "tcsc": ("from", "to"),
    "trafo": ("hv", "lv"),
    "trafo3w": ("hv", "mv", "lv"),
}

CONVERTERS = ("ssc", "vsc", "vsc_stacked", "vsc_bipolar")
FACTS = ("svc", "tcsc", *CONVERTERS)

DC_NETWORK = ("bus_dc", "line_dc")
DC_GRID = (*DC_NETWORK, "load_dc", "source_dc")
