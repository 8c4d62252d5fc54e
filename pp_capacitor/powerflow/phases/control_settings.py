"""The settings of regulators and switched banks, as the records that `controls` reads."""

import numpy as np

MEAN, HIGHEST, LOWEST = range(3)  # of a control's phases

# The scales turn per unit into the volts of the control's own meter.
REGULATOR = np.dtype(
    [
        ("ends", np.int64, (3, 2)),  # of the voltages that it reads
        ("n_voltages", np.int64),
        ("of_voltages", np.int64),  # which of those it holds
        ("volts", float),
        ("local_ends", np.int64, (3, 2)),  # likewise, at its own winding, where the voltage has a limit
        ("local_volts", float),
        ("limit", float),  # infinite for none
        ("row", np.int64),  # of `Controls.rows`: the current into its winding, for the first of those voltages
        ("drop", complex),  # the volts that the line drop compensator adds for each MVA of that
        ("drop_in_size", float),  # likewise, for one that compensates by size alone
        ("set_point", float),
        ("band", float),
        ("taps_a_volt", float),  # negative if the tap is on another winding than the meter
        ("increment", float),
        ("lowest", float),
        ("highest", float),
        ("most_at_once", np.int64),
        ("delay", float),
        ("has_inverse_time", bool),  # the further off the voltage is, the shorter the delay
    ]
)

BY_VOLTAGE, BY_CURRENT, BY_KVAR, BY_POWER_FACTOR = range(4)
# Of a bank's switch. One that a model gives as off has its switch closed and no step in, and its control takes it for on.
AS_GIVEN, CLOSED_BUT_OFF, OPENED = range(3)
BANK_CONTROL = np.dtype(
    [
        ("kind", np.int64),
        ("on_at", float),  # in volts, amperes, kvar, or a power factor from 0 to 2, which leads above 1
        ("off_at", float),
        ("least_kvar", float),  # by power factor, it goes on only where this much flows
        ("least_kvar_if_closed", float),  # likewise, while it is `CLOSED_BUT_OFF`
        ("switch", np.int64),  # at the start
        ("ends", np.int64, (3, 2)),  # of the voltages that it reads
        ("n_voltages", np.int64),
        ("of_voltages", np.int64),
        ("volts", float),
        ("rows", np.int64, (2,)),  # of `Controls.rows`: the first and one past the last whose currents it reads
        ("of_currents", np.int64),
        ("amperes", float),
        ("on_below", float),  # volts that override the rest; infinite for none
        ("off_above", float),
        ("on_delay", float),
        ("off_delay", float),
        ("dead_time", float),  # adds to the delay of a bank that is `OPENED`
    ]
)
