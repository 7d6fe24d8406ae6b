"""Synthetic inputs for the demo of `pdd scr`."""

_ASSETS = """\
id,asset_class,category,issuer,currency,rating,market_value (EUR),nominal,coupon,maturity
STATE-8Y,bond,eea_sovereign,State A,EUR,AA,24300000,25000000,0.025,8
STATE-18Y,bond,eea_sovereign,State A,EUR,AA,14100000,15000000,0.03,18
STATE-B,bond,eea_sovereign,State B,EUR,BBB,9900000,10000000,0.0375,10
COVERED,bond,covered,Bank C,EUR,AAA,8900000,9000000,0.0275,6
BANK,bond,corporate,Bank C,EUR,A-,4950000,5000000,0.035,5
UTILITY,bond,corporate,Utility D,EUR,BBB+,3900000,4000000,0.04,12
MAKER,bond,corporate,Maker E,EUR,A,2950000,3000000,0.0325,7
RETAIL,bond,corporate,Retailer F,EUR,BB,1000000,1000000,0.055,4
PRIVATE,bond,corporate,Borrower G,EUR,,1450000,1500000,0.05,6
SHARE-E,equity,type1,Maker E,EUR,,1400000,,,
SHARE-H,equity,type1,Company H,EUR,,1300000,,,
SHARE-US,equity,type1,Company I,USD,,1200000,,,
UNLISTED,equity,type2,Company J,EUR,,1000000,,,
FUND,fund,,Fund K,EUR,,1200000,,,
OFFICE,property,,Office block,EUR,,7000000,,,
CASH,cash,,Bank C,EUR,,2000000,,,
"""
_YEARS = 20


def scr_inputs() -> dict[str, str]:
    """The text of each file, by its path among the demo's inputs."""
    payments = (f"{year},{6_000_000 - 100_000 * year}\n" for year in range(1, _YEARS + 1))
    return {"inventory.csv": _ASSETS, "liability_flows.csv": "time,amount\n" + "".join(payments)}
