"""Use each dependency once, through the installed command. Run it in an empty folder, which it writes to."""

import subprocess
import zipfile
from pathlib import Path


def check(line: str, expected: str) -> None:
    done = subprocess.run(["pp-capacitor", *line.split()], capture_output=True, text=True)
    if done.returncode or expected not in done.stdout:
        raise SystemExit(f"pp-capacitor {line} should print {expected!r}, and gave:\n{done.stdout}{done.stderr}")
    print(f"ok: pp-capacitor {line}")


def write_ods(path: str, rows: list[list[str]]) -> None:
    """Write the least that counts as an ods workbook, since nothing is installed here that writes one."""
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f'<table:table table:name="feeder">{body}</table:table>')


Path("sizes.csv").write_text("q_kvar;cost_per_year;Größe\n450;114;klein\n1200;204;groß\n", encoding="cp1252")
Path("day.csv").write_text("time,multiplier\n2025-01-01 00:00,0.4\n2025-01-01 12:00,1.0\n", encoding="utf-8")
write_ods("feeder.ods", [["from", "to", "r_ohm", "x_ohm", "p_kw", "q_kvar"], ["1", "2", "1", "1", "900", "400"]])

check("--help", "reconfigure")
check("place --help", "--max-banks")
check("place feeder69 --output plan.json --save-network net.json", "none can beat 24,906.40")
check("report plan.json", "plan.html")
check("evaluate net.json --output plan.xlsx", "145.286")
check("place feeder33 --catalogue sizes.csv --profile day.csv --switched --loss-per-kwh 50 --report day.html", "kvar")
check("evaluate feeder.ods --vn-kv 11", "Loss")
check("reconfigure feeder33 --max-operations 2 --lines 7,8,33,35 --prove", "optimal")
check("evaluate ieee34 890:150 --output banks.dss", "figures are OpenDSS's")
check("opf ieee30_opf --no-discrete", "a cost of 800.4")
check("compare sphere --algorithms lsmo,de --runs 3 --n-eval 300 --workers 2 --report runs.html", "lsmo")
