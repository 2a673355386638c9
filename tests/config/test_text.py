import pytest

from boilrig.config.text import decode_text, find_encoding

TEXT = 'wall = "130 °C"\n# Größe\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_text_is_the_same_however_it_was_saved(encoding, end):
    assert decode_text(TEXT.replace("\n", end).encode(encoding)) == TEXT


@pytest.mark.parametrize(("text", "page"), [('壁 = "130 °C"', "cp932"), ('壁 = "130 ℃"', "gbk")])
def test_a_degree_sign_gives_an_asian_code_page_away(text, page):
    assert decode_text(text.encode(page)) == text


@pytest.mark.parametrize(("name", "page"), [("Стенка", "cp1251"), ("Ściana", "cp1250"), ("壁温", "cp932")])
def test_an_expected_name_gives_the_code_page_away(name, page):
    assert find_encoding(f"time,{name}".encode(page), expected=[name.upper()]) == page


def test_utf8_that_is_cut_within_a_letter_is_still_utf8():
    assert decode_text("T (°C),°".encode()[:-1]).startswith("T (°C),")


def test_a_mark_overrules_the_code_page():
    assert find_encoding(TEXT.encode("utf-16"), "cp1251") == "utf-16"
