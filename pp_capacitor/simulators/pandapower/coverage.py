"""What becomes of every table, column and option of pandapower. A test fails when pandapower has one that is not here.

The lists of whole tables and of options also steer the product: see `left_to_runpp` and `model_options`.
"""

from collections.abc import Iterable
from enum import Enum

import pandapower as pp

from ...errors import some
from .element_tables import DC_GRID, FACTS


class Treatment(Enum):
    MODELLED = "the compiled flow, a limit, a check or the optimal power flow has it"
    BY_RUNPP = "where it is in use, runpp solves every flow, with a notice"
    NO_EFFECT = "a label, data for another calculation, or a choice of how to reach the same solution"
    NOTICED = "it could matter and is not modelled, so a notice names it"


MODELLED, BY_RUNPP, NO_EFFECT, NOTICED = Treatment

_LABELS = "name type zone geo std_type"
_RANGES = "controllable min_p_mw max_p_mw min_q_mvar max_q_mvar"
_ANGLES = "min_angle_degree max_angle_degree"  # our own; any study but the optimal power flow gives a notice
_CURVE = "id_q_capability_characteristic reactive_capability_curve curve_style"
_TAP = "tap_side tap_neutral tap_min tap_max tap_step_percent tap_step_degree tap_pos tap_changer_type"
_TAP_TABLE = "id_characteristic_table tap_dependency_table"
# The phases are summed, as in runpp, with a notice where they differ.
_PHASES = {
    MODELLED: "bus p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar scaling in_service",
    NO_EFFECT: f"{_LABELS} sn_mva sn_a_mva sn_b_mva sn_c_mva current_source",
}

# The tables whose columns differ in their treatment. Most columns of no effect are for short circuits.
COLUMNS: dict[str, dict[Treatment, str]] = {
    "bus": {MODELLED: "vn_kv in_service min_vm_pu max_vm_pu", NO_EFFECT: _LABELS},
    "load": {
        MODELLED: f"bus p_mw q_mvar scaling in_service {_RANGES} "
        "const_z_p_percent const_i_p_percent const_z_q_percent const_i_q_percent",
        NO_EFFECT: f"{_LABELS} sn_mva",
    },
    "asymmetric_load": _PHASES,
    "asymmetric_sgen": _PHASES,
    "motor": {
        MODELLED: "bus pn_mech_mw loading_percent cos_phi efficiency_percent scaling in_service",
        NO_EFFECT: "name cos_phi_n efficiency_n_percent lrc_pu vn_kv rx",
    },
    "sgen": {
        MODELLED: f"bus p_mw q_mvar scaling in_service {_RANGES} {_CURVE} detuning_percent",
        NO_EFFECT: f"{_LABELS} sn_mva current_source k rx generator_type lrc_pu max_ik_ka kappa",
    },
    "storage": {
        MODELLED: f"bus p_mw q_mvar scaling in_service {_RANGES}",
        NO_EFFECT: f"{_LABELS} sn_mva soc_percent min_e_mwh max_e_mwh",  # neither runpp nor runopp follows the charge
    },
    "gen": {
        MODELLED: f"bus p_mw vm_pu scaling slack slack_weight in_service min_vm_pu max_vm_pu {_RANGES} {_CURVE} "
        "sn_mva vn_kv xdss_pu rdss_ohm",
        NO_EFFECT: f"{_LABELS} cos_phi pg_percent power_station_trafo",
    },
    "ext_grid": {
        MODELLED: f"bus vm_pu va_degree slack_weight in_service s_sc_max_mva rx_max {_RANGES}",
        NO_EFFECT: "name s_sc_min_mva rx_min r0x0_max x0x_max",
    },
    "shunt": {
        MODELLED: "bus p_mw q_mvar vn_kv step max_step id_characteristic_table step_dependency_table in_service "
        "detuning_percent",
        NO_EFFECT: "name",
    },
    "ward": {MODELLED: "bus ps_mw qs_mvar pz_mw qz_mvar in_service", NO_EFFECT: "name"},
    "xward": {
        MODELLED: "bus ps_mw qs_mvar pz_mw qz_mvar r_ohm x_ohm vm_pu in_service",
        BY_RUNPP: "slack_weight",
        NO_EFFECT: "name",
    },
    "switch": {MODELLED: "bus element et closed z_ohm in_ka", NO_EFFECT: _LABELS},
    "line": {
        MODELLED: "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km max_i_ka df parallel "
        f"in_service max_loading_percent alpha temperature_degree_celsius {_ANGLES}",
        BY_RUNPP: "tdpf wind_speed_m_per_s wind_angle_degree conductor_outer_diameter_m air_temperature_degree_celsius "
        "reference_temperature_degree_celsius solar_radiation_w_per_sq_m solar_absorptivity emissivity "
        "r_theta_kelvin_per_mw mc_joule_per_m_k",
        NO_EFFECT: f"{_LABELS} r0_ohm_per_km x0_ohm_per_km c0_nf_per_km g0_us_per_km endtemp_degree",
    },
    "trafo": {
        MODELLED: "hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent pfe_kw i0_percent shift_degree "
        "vector_group parallel df in_service max_loading_percent leakage_resistance_ratio_hv "
        f"leakage_reactance_ratio_hv {_TAP} {_TAP.replace('tap_', 'tap2_')} {_TAP_TABLE} {_ANGLES}",
        NO_EFFECT: f"{_LABELS} vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial xn_ohm rn_ohm pt_percent "
        "oltc power_station_unit",
    },
    "trafo3w": {
        MODELLED: "hv_bus mv_bus lv_bus sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv vn_mv_kv vn_lv_kv vk_hv_percent "
        "vk_mv_percent vk_lv_percent vkr_hv_percent vkr_mv_percent vkr_lv_percent pfe_kw i0_percent shift_mv_degree "
        f"shift_lv_degree vector_group in_service max_loading_percent tap_at_star_point {_TAP} {_TAP_TABLE}",
        NO_EFFECT: f"{_LABELS} vk0_x vkr0_x vk0_hv_percent vk0_mv_percent vk0_lv_percent vkr0_hv_percent "
        "vkr0_mv_percent vkr0_lv_percent",
    },
    "impedance": {
        MODELLED: "from_bus to_bus rft_pu xft_pu rtf_pu xtf_pu gf_pu bf_pu gt_pu bt_pu sn_mva in_service",
        NO_EFFECT: "name rft0_pu xft0_pu rtf0_pu xtf0_pu gf0_pu bf0_pu gt0_pu bt0_pu",
    },
    "dcline": {
        MODELLED: "from_bus to_bus p_mw loss_percent loss_mw vm_from_pu vm_to_pu min_p_mw max_p_mw min_q_from_mvar "
        "min_q_to_mvar max_q_from_mvar max_q_to_mvar in_service",
        NO_EFFECT: "name",
    },
    "poly_cost": {
        MODELLED: "element et cp0_eur cp1_eur_per_mw cp2_eur_per_mw2 cq0_eur cq1_eur_per_mvar cq2_eur_per_mvar2",
        NO_EFFECT: "redispatch_up_eur_per_mw redispatch_down_eur_per_mw",  # runopp doesn't read them either
    },
    "pwl_cost": {MODELLED: "element et power_type points"},
    # They act only with run_control, and get a notice without it. Those that aren't tap controllers go to runpp.
    "controller": {MODELLED: "object in_service order level", NO_EFFECT: "initial_run recycle"},
}

# The net's other entries, each as a whole.
_ENTRIES = {
    MODELLED: "f_hz sn_mva user_pf_options characteristic trafo_characteristic_table trafo_characteristic_spline "
    "shunt_characteristic_table shunt_characteristic_spline q_capability_characteristic",
    # A check of the base case can't find these: pandapower's stored matrix holds them at their solved point.
    BY_RUNPP: " ".join([*FACTS, *DC_GRID]),
    NO_EFFECT: "name version format_version converged OPF_converged std_types measurement group output_writer",
    NOTICED: "protection q_capability_curve_table",
}

# The options of runpp and runopp. Of these, a net's user_pf_options reach us.
_OPTIONS = {
    MODELLED: "calculate_voltage_angles trafo_model trafo3w_losses switch_rx_ratio neglect_open_switch_branches "
    "consider_line_temperature voltage_depend_loads enforce_p_lims enforce_q_lims delta delta_q p_lim_default "
    "q_lim_default",
    BY_RUNPP: "distributed_slack tdpf tdpf_delay_s tdpf_update_r_theta trafo_loading",
    # runpp itself ignores a run_control that is stored in the net.
    NO_EFFECT: "algorithm max_iteration tolerance_mva init init_vm_pu init_va_degree init_results check_connectivity "
    "numba lightsim2grid use_umfpack permc_spec recycle only_v_results v_debug verbose suppress_warnings "
    "copy_constraints_to_ppc run_control",
    NOTICED: "ac mode",
}


def by_name(groups: dict[Treatment, str]) -> dict[str, Treatment]:
    """Give each name's treatment."""
    return {name: treatment for treatment, names in groups.items() for name in names.split()}


ENTRIES = by_name(_ENTRIES)
OPTIONS = by_name(_OPTIONS)


def model_options(net: pp.pandapowerNet) -> dict[str, object]:
    """Return the net's own options that say what is solved. How to solve it is for us to choose."""
    return {name: value for name, value in net.user_pf_options.items() if OPTIONS.get(name) in (MODELLED, BY_RUNPP)}


def in_service(net: pp.pandapowerNet, tables: Iterable[str]) -> list[str]:
    """Name the rows that are in service, in one text for each table that has any."""
    texts = []
    for table in tables:
        if table in net and len(net[table]):
            rows = net[table].index[net[table].in_service.to_numpy(bool)]
            if len(rows):
                texts.append(f"{table} {some(rows)}")
    return texts


def left_to_runpp(net: pp.pandapowerNet) -> list[str]:
    """Name the elements and the options of a net that the compiled flow does not model."""
    reasons = in_service(net, _ENTRIES[BY_RUNPP].split())
    options = net.user_pf_options
    reasons += [f"the option {name}" for name in ("distributed_slack", "tdpf") if options.get(name)]
    if options.get("trafo_loading") == "power" and len(net.trafo) + len(net.trafo3w):
        reasons.append("the option trafo_loading")
    if options.get("enforce_q_lims") == 2:  # one generator at a time
        reasons.append("the option enforce_q_lims=2")
    return reasons
