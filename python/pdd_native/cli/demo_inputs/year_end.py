"""Synthetic files of a year end, as a French insurer would hold and download them."""

import numpy as np
import polars as pl

_INVENTORY = """\
Inventaire des placements au 31/12/2024 (données synthétiques)

Code;Canton;Classe d'actif;Devise;Quantité;PRU;VNC;PDD;Valeur d'expertise;Volatilité
AUTO;Vie;Actions;EUR;40 000;42,50;1 360 000,00;340 000,00;;
AUTO;Vie;Actions;EUR;20 000;39,00;620 000,00;160 000,00;;
AUTO;Retraite;Actions;EUR;30 000;26,00;780 000,00;0;;
BANK;Vie;Actions;EUR;35 000;52,00;1 520 000,00;300 000,00;;
MEDIA;Retraite;Actions;EUR;150 000;11,20;1 680 000,00;0;;
RETAIL;Vie;Actions;EUR;70 000;18,40;1 288 000,00;0;;
CHIPS;Vie;Actions;USD;20 000;60,00;1 200 000,00;0;;
OAT-2034;Vie;Obligations;EUR;;;5 000 000,00;0;;
BUREAUX;Retraite;Immobilier;EUR;;;4 000 000,00;0;3 100 000,00;8 %
"""
_SPLIT = np.datetime64("2024-09-10")


def year_end_files() -> dict[str, str]:
    """The text of each input, by its path. The other shares' prices are in prices.csv."""
    days = np.arange(np.datetime64("2023-01-02"), np.datetime64("2025-01-01"))
    days = days[np.is_busday(days)]
    walks = np.random.default_rng(7).normal(0, (0.015, 0.003), (len(days), 2)).cumsum(axis=0)
    share, dollar = np.exp(walks - np.linspace(0, 1, len(days))[:, None] * walks[-1]).T
    adjusted = share * np.geomspace(55, 38, len(days))
    traded = adjusted * np.where(days < _SPLIT, 2, 1)
    prices = pl.DataFrame({"Date": days, "Close": traded, "Adj Close": adjusted})
    rates = pl.DataFrame({"Date": days, "USD": 1.05 * dollar}).reverse()
    return {
        "year-end/inventaire.csv": _INVENTORY,
        "year-end/CHIPS.csv": prices.write_csv(float_precision=2),
        "year-end/splits.csv": f"id,date,ratio\nCHIPS,{_SPLIT},2\n",
        "year-end/eurofxref-hist.csv": rates.write_csv(float_precision=4),
    }
