"""A spreadsheet saves in the code page of its country, and a feed's time zone says which country that is."""

from functools import cache
from importlib.resources import files

from extraboard.core.formats.text import WESTERN

_COUNTRIES = {
    "cp1250": "AL BA CZ HR HU MD ME PL RO RS SI SK",
    "cp1251": "BG BY KG KZ MK MN RU TJ UA",
    "cp1253": "CY GR",
    "cp1254": "AZ TR",
    "cp1255": "IL",
    "cp1256": "AE BH DZ EG IQ IR JO KW LB LY MA OM PK QA SA SY TN YE",
    "cp1257": "EE LT LV",
    "cp874": "TH",
    "cp932": "JP",
    "cp949": "KR",
    "cp950": "HK MO TW",
    "gb18030": "CN",
}
_OLD_NAMES = {"europe/kiev": "cp1251", "asia/istanbul": "cp1254", "asia/tel_aviv": "cp1255"}


def code_page_of(timezone: str) -> str:
    return _by_zone().get(timezone.lower(), WESTERN)


@cache
def _by_zone() -> dict[str, str]:
    pages = {country: page for page, countries in _COUNTRIES.items() for country in countries.split()}
    rows = (line.split("\t") for line in (files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8").splitlines())
    return {row[2].lower(): pages[row[0]] for row in rows if row[0] in pages} | _OLD_NAMES
