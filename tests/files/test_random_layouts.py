"""One feeder, written in seeded random layouts, must come back as pandapower's own copy of it."""

import random

import openpyxl
import pandapower.networks as pn
import pandas as pd
import pytest
import xlwt

import pp_capacitor as pc

KV, BASE_MVA = 12.66, 10
# For each column: its name in an option, some headers, and the factor from ohms or kW.
UNITS = {
    "r": [("r_ohm", ["R (ohm)", "Resistance [Ω]", "r_ohm"], 1), ("r_pu", ["R (p.u.)", "r_pu"], BASE_MVA / KV**2)],
    "x": [("x_ohm", ["X (ohm)", "Reactance [Ω]", "x_ohm"], 1), ("x_pu", ["X (p.u.)", "x_pu"], BASE_MVA / KV**2)],
    "p": [
        ("p_kw", ["P (kW)", "Active power kW"], 1),
        ("p_mw", ["Pd (MW)"], 1e-3),
        ("p_pu", ["P (pu)"], 1e-3 / BASE_MVA),
    ],
    "q": [
        ("q_kvar", ["Q (kvar)", "QL kVAr"], 1),
        ("q_mvar", ["Qd (Mvar)"], 1e-3),
        ("q_pu", ["Q (pu)"], 1e-3 / BASE_MVA),
    ],
    "no": [("line", ["Branch no.", "Line"], 1)],
    "from": [("from_bus", ["From", "From Bus", "Sending end"], 1)],
    "to": [("to_bus", ["To", "To Bus", "Receiving end"], 1)],
    "closed": [("in_service", ["Status", "In service"], 1)],
    "bus": [("bus", ["Bus", "Bus no.", "Node"], 1)],
    "code": [("type", ["Type", "Bus type"], 1)],
}
TEXT_STYLES = ["comma", "semicolon", "tab", "padded tabs", "spaces", "left", "right"]


@pytest.fixture(scope="module")
def feeder():
    net = pn.case33bw()
    line, load = net.line, net.load
    lines = pd.DataFrame({"no": line.index + 1, "from": line.from_bus + 1, "to": line.to_bus + 1})
    lines = lines.assign(r=line.r_ohm_per_km, x=line.x_ohm_per_km, closed=line.in_service.astype(int))
    return lines, pd.DataFrame({"bus": load.bus + 1, "p": load.p_mw * 1e3, "q": load.q_mvar * 1e3})


class Written:
    """A table as rows of cells, with its columns in a random order and in random units."""

    def __init__(self, rng, frame, ties=None):
        keys = rng.sample(list(frame), frame.shape[1])
        units = [rng.choice(UNITS[key]) for key in keys]
        self.names = [name for name, _, _ in units]
        self.header = [rng.choice(headers) for _, headers, _ in units] if rng.random() < 0.65 else None

        def rows(part):
            cells = [
                [float(f"{record[key] * factor:.12g}") for key, (_, _, factor) in zip(keys, units)]
                for record in part.to_dict("records")
            ]
            return [[int(cell) if cell.is_integer() else cell for cell in row] for row in rng.sample(cells, len(cells))]

        self.rows = rows(frame)
        self.ties = [] if ties is None else rows(ties)

    def grid(self):
        return ([self.header] if self.header else []) + self.rows + ([["Tie lines"]] if self.ties else []) + self.ties


def as_text(rng, table):
    style = rng.choice(TEXT_STYLES)

    def line(cells):
        cells = list(map(str, cells))
        if style == "padded tabs":
            return "".join(cell + "\t" * rng.randint(1, 3) for cell in cells).rstrip()
        if style in ("left", "right"):
            return "".join(cell.ljust(22) if style == "left" else cell.rjust(22) for cell in cells)
        return {"comma": ",", "semicolon": ";", "tab": "\t", "spaces": " "}[style].join(cells)

    lines = list(map(line, table.grid()))
    if table.header:
        lines[0] = rng.choice(["", "", "% ", "%", "# "]) + lines[0]
    return rng.choice(["", "% Data of Baran and Wu (1989)\n", "\n"]) + rng.choice(["\n", "\r\n"]).join(lines) + "\n"


def as_matrix(rng, name, table):
    ending = rng.choice(["\n", ";\n", "; % a remark\n"])
    body = "".join(" ".join(map(str, row)) + ending for row in table.rows)
    if table.ties:
        body += "% tie lines\n" + "".join(", ".join(map(str, row)) + ending for row in table.ties)
    header = f"% {'  '.join(table.header)}\n" if table.header else ""
    start = rng.choice([f"{header}{name} = [", f"{name}=[ ...\n{header}"])
    return f"{start}{body}];\nfor i = 1:3, y(i) = max({name}', i)'; end\n"


def write_workbook(rng, path, tables):
    margin = rng.randint(0, 2)
    grids = {name: [[None] * margin + row for row in table.grid()] for name, table in tables.items()}
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, grid in grids.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(grid):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell)
        book.save(path)
    elif path.suffix == ".ods":
        with pd.ExcelWriter(path, engine="odf") as book:
            for name, grid in grids.items():
                pd.DataFrame(grid, dtype=object).to_excel(book, sheet_name=name, header=False, index=False)
    else:
        book = openpyxl.Workbook(write_only=True)
        for name, grid in grids.items():
            sheet = book.create_sheet(name)
            for row in grid:
                sheet.append(row)
        book.save(path)


def random_tables(rng, lines, loads):
    """The branch table, and by chance a load table and a bus table, under names that tell nothing."""
    others = []
    if rng.random() < 0.3:
        lines = lines.join(loads.set_index("bus"), on="to")
        lines.loc[lines.closed == 0, ["p", "q"]] = 0
    else:
        others.append(loads)
    if rng.random() < 0.4:
        slack, load = rng.choice([(3, 1), (1, 3), (1, 0), (1, 2)])
        others.append(pd.DataFrame({"bus": range(1, 34), "code": [slack] + [load] * 32}))
    if rng.random() < 0.5:
        branch = Written(rng, lines)
    else:
        branch = Written(rng, lines[lines.closed == 1].drop(columns="closed"), ties=lines[lines.closed == 0])
    return dict(zip(rng.sample(["a", "Data2", "zz"], 3), [branch, *(Written(rng, frame) for frame in others)]))


def write_at_random(rng, folder, tables):
    """Return the path and the options."""
    columns = {name: table.names for name, table in tables.items() if not table.header}
    options = {"columns": columns or None}
    is_per_unit = any(name.endswith("_pu") for table in tables.values() for name in table.names)
    options["base_mva"] = BASE_MVA if is_per_unit else None
    ending = rng.choice([".m", ".xlsx", ".xls", ".ods", "", "", "", ""])
    path = folder / f"feeder{ending}"
    if ending == ".m":
        path.write_text("clear; clc;\n" + "".join(as_matrix(rng, *entry) for entry in tables.items()), encoding="utf-8")
    elif ending:
        write_workbook(rng, path, tables)
    else:
        path.mkdir()
        files = [path / (name + rng.choice([".txt", ".dat", ".csv"])) for name in tables]
        for file, table in zip(files, tables.values()):
            file.write_bytes(as_text(rng, table).encode())
        if len(files) < 3 and rng.random() < 0.6:
            path = files[0]
            lists = [None if table.header else table.names for table in tables.values()]
            options |= dict(zip(["columns", "bus_columns"], lists), buses=files[1] if files[1:] else None)
    return path, options


@pytest.mark.parametrize("seed", range(40))
def test_a_feeder_comes_back_from_any_layout(feeder, tmp_path, seed):
    rng = random.Random(seed)
    lines, loads = feeder
    path, options = write_at_random(rng, tmp_path, random_tables(rng, lines, loads))
    net = pc.read_network(path, vn_kv=KV, **options)

    read = net.line[["from_bus", "to_bus", "r_ohm_per_km", "x_ohm_per_km", "in_service"]].reset_index()
    assert read.to_numpy(float) == pytest.approx(lines.to_numpy(float))
    read = net.load[["bus", "p_mw", "q_mvar"]] * [1, 1e3, 1e3]
    assert read.to_numpy(float) == pytest.approx(loads.to_numpy(float))
    assert net.ext_grid.bus.tolist() == [1]
