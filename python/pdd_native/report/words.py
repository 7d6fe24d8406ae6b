"""Words for the keys that tables hold. Files and JSON keep the keys."""

import re

# Only in these columns is a cell one of our keys, and never the user's own text.
KEY_COLUMNS = frozenset(
    ("item", "name", "shock", "asset_class", "category", "kind", "module", "method")
)

_WORDS = {
    "rate_up_loss": "loss if rates rise",
    "rate_down_loss": "loss if rates fall",
    "rates_up": "rates rise",
    "rates_down": "rates fall",
    "lapse_up": "lapses rise",
    "lapse_down": "lapses fall",
    "lapse_mass": "mass lapse",
    "equity_type1": "equity, type 1",
    "equity_type2": "equity, type 2",
    "pro_rata": "pro rata",
    "largest_first": "largest gains first",
    "market_scr": "market SCR",
    "eea_sovereign": "EEA sovereign",
    "other_sovereign": "other sovereign",
    "unit_linked": "unit-linked",
    "bscr": "basic SCR",
    "bscr_gross": "basic SCR, gross",
    "bscr_net": "basic SCR, net",
    "market_gross": "market risk, gross",
    "market_net": "market risk, net",
    "life_gross": "life risk, gross",
    "life_net": "life risk, net",
    "non_life": "non-life",
    "scr": "SCR",
    "mcr": "MCR",
    "ratio_without_pdd": "ratio without the PDD",
}


def in_words(key: str) -> str:
    """Anything that is not one of our keys stays as it is."""
    if currency := re.fullmatch(r"currency_([A-Z]{3})", key):
        return f"{currency[1]} falls"
    return _WORDS.get(key, key)
