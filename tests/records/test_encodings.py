"""Text in a code page is read rightly, or with a warning that shows how it was read."""

import warnings

import pytest

from hozen import HozenWarning, InputError
from hozen.records import read_inspections


def ledger(names):
    rows = "".join(f"{name};2010;1\n{name};2015;2\n" for name in names.split(","))
    return "asset;date;grade\n" + rows


def assets(path, **options):
    return ",".join(read_inspections(path, scale="1,2", **options).pairs["asset"])


def same(first, second):
    return sorted(first.split(",")) == sorted(second.split(","))


GUESSED = [
    ("Łódź,Wrocław,Kraków", "cp1250"),
    ("Gdańsk,Poznań,Białystok", "cp1250"),
    ("Plzeň,Třebíč,České Budějovice", "cp1250"),
    ("Śląsk,Łódź", "iso8859_2"),
    ("Şişli,Iğdır,Çankaya", "cp1254"),
    ("Rīga,Liepāja,Cēsis,Ķekava", "cp1257"),
    ("Москва,Тверь,Казань", "cp1251"),
    ("Αθήνα,Πάτρα,Λάρισα", "cp1253"),
    ("北京,上海,南京长江大桥,郑州", "gbk"),
    ("서울,부산,한강대교", "euc_kr"),
    ("台北,高雄,關渡大橋", "big5"),
    ("東京,大阪,さくら橋", "euc_jp"),
    ("กรุงเทพ,เชียงใหม่", "cp874"),
]
SHORT = [
    (name, "cp1250") for name in ("Gdańsk", "Győr", "Plzeň", "Přerov", "Jičín", "Poreč", "Iaşi", "ŠKODA")
]
SHORT += [("Bacău", "cp1250"), ("Kętrzyn", "cp1250"), ("Rīga", "cp1257"), ("Klaipėda", "cp1257")]
SHORT += [("А,Б", "cp1251"), ("桥", "gbk"), ("교", "euc_kr"), ("Muğla", "cp1254"), ("Тверь", "koi8_r")]


@pytest.mark.parametrize(("names", "encoding"), GUESSED)
def test_a_few_words_give_the_code_page_away(write, names, encoding):
    with pytest.warns(HozenWarning, match=f"names no encoding .*{names.split(',')[0]}"):
        assert same(assets(write(ledger(names), encoding=encoding)), names)


@pytest.mark.parametrize(("names", "encoding"), SHORT)
def test_too_few_words_are_never_misread_in_silence(cautions, write, names, encoding):
    path = write(ledger(names), encoding=encoding)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = assets(path)
    assert same(found, names) or "--encoding" in cautions(caught)[0]
    assert same(assets(path, encoding=encoding), names)


@pytest.mark.parametrize(
    "names", ["Genève,Besançon,Château", "São João,Logroño,Málaga", "Tromsø,Århus,Næstved", "Città,12 m²,£5"]
)
def test_western_text_needs_no_warning(write, names):
    assert same(assets(write(ledger(names), encoding="cp1252")), names)


def test_a_column_name_settles_the_code_page(write):
    path = write(ledger("a").replace("asset", "编号"), encoding="gbk")
    with pytest.warns(HozenWarning, match="read as gb18030"):
        assert assets(path, asset="编号") == "a"


@pytest.mark.parametrize("encoding", ["gbk", "euc_kr", "euc_jp"])
def test_a_ditto_mark_survives_its_code_page(write, encoding):
    with pytest.warns(HozenWarning):
        assert assets(write("asset;date;grade\na;2010;1\n〃;2015;2\n", encoding=encoding)) == "a"


def test_no_option_is_offered_against_a_byte_order_mark(write):
    with pytest.raises(InputError, match=r"line 4: the file starts as utf-8-sig .* Retype it\.$"):
        assets(write(ledger("a").encode("utf-8-sig") + "é;2010;1".encode("cp1252")))
