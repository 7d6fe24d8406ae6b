"""The shocks of the standard formula, in words."""

_WORDS = {
    "central": "No shock",
    "equity": "Equity falls",
    "equity_type1": "Type 1 equity falls",
    "equity_type2": "Type 2 equity falls",
    "property": "Property falls",
    "spread": "Spreads widen",
    "rates_up": "Rates rise",
    "rates_down": "Rates fall",
    "lapse_up": "More lapses",
    "lapse_down": "Fewer lapses",
    "lapse_mass": "Mass lapse",
    "mortality": "More deaths",
    "longevity": "Fewer deaths",
    "catastrophe": "Catastrophe",
    "expenses": "Higher expenses",
}


def shock_in_words(name: str) -> str:
    """A user's own name stays as it is."""
    if name.startswith("currency_"):
        return f"{name.removeprefix('currency_')} moves"
    return _WORDS.get(name, name)
