"""What tables and network files share in decoding, and where they part."""

import codecs

import pytest

from pp_capacitor.encoding import network_text, table_text
from pp_capacitor.errors import InputError, Notice

TEXT = "name,p_kw\nZürich,100\n"
CYRILLIC = "\n".join(["name,p_kw", "Подстанция Северная,100", "Городская больница,200", ""])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_both_kinds_of_file_read_the_usual_encodings(encoding):
    content = TEXT.encode(encoding)
    assert table_text(content, "table.csv") == network_text(content).text == TEXT


def test_only_a_table_has_its_code_page_detected():
    content = CYRILLIC.encode("cp1251")
    with pytest.warns(Notice, match="read as cp1251"):
        assert table_text(content, "table.csv") == CYRILLIC
    assert network_text(content).code_page == "cp1252"


def test_a_stray_byte_in_a_table_is_announced_and_leaves_the_names_alone():
    with pytest.warns(Notice, match="stray bytes"):
        assert table_text(CYRILLIC.encode() + b"\xe9", "table.csv") == CYRILLIC + "\ufffd"


@pytest.mark.parametrize(
    "content", [codecs.BOM_UTF8 + TEXT.encode() + b"\xe9", TEXT.encode("utf-16")[:-1], TEXT.encode() + b"\0"]
)
def test_damage_bars_a_table_and_is_left_to_a_network_files_parser(content):
    with pytest.raises(InputError, match="is damaged"):
        table_text(content, "table.csv")
    assert network_text(content).text.startswith(TEXT.strip())
