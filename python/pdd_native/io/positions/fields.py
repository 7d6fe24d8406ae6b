"""Every field of an inventory, declared once. The manual's table of columns is made from this."""

from typing import Any

from pdd_native.io.fields.field import Field, Fields
from pdd_native.io.positions import labels

_MOST = 1e30
_A_CODE = "a currency's code, such as USD"


def _amount(name: str, topic: str, meaning: str, **more: Any) -> Field:
    return Field(name, "number", topic, meaning, unit="amount", limits=(-_MOST, _MOST), **more)


def _currency(name: str, topic: str, meaning: str, **more: Any) -> Field:
    return Field(
        name, "text", topic, meaning, allowed=labels.currency, wanted=_A_CODE, labelled=True, **more
    )


# fmt: off
NAMES = (
    Field("id", "id", "", "The line's name in the results"),
    Field("isin", "id", "", "The security. One ISIN is one security", en="isin code,cusip",
          fr="cd_isin,code isin", de="wkn", codes="TPT 14,C0040"),
    Field("code", "id", "", "Your own code", en="ref,reference,asset id,security id,loan id",
          fr="identifiant,num_mp,code valeur", loose="ligne,line,loan,pret"),
    Field("name", "id", "", "Its label", en="security,instrument,description,holding name,"
          "security name,label", fr="nom,libelle,titre,designation,libelle valeur,intitule",
          de="bezeichnung", loose="valeur"),
    Field("ticker", "id", "", "Its symbol, by which prices mostly go", en="symbol",
          fr="mnemo,symbole"),
    Field("canton", "id", "line", "The ring-fenced fund that holds it", en="ring-fenced fund",
          fr="cd_canton,code canton,cantonnement,num_canton", codes="C0070,TPT 1",
          loose="portefeuille,portfolio,fund", labelled=True),
)
WHAT_IT_IS = (
    Field("asset_class", "text", "line", "Labels such as 'Obligations hors Etat' are understood",
          en="class,asset type,security type,instrument type",
          fr="cd_classe_actif,classe d'actif,classe actif,classe d'actifs,classe,type d'actif",
          de="anlageklasse", maybe="type,nature,categorie,category,type de titre,type d'instrument",
          allowed=labels.CLASSES, labelled=True),
    Field("cic", "text", "line", "The Solvency II code of its class, which wins over a label",
          en="cic code", fr="code cic,cd_cic", codes="TPT 12,C0290", allowed=labels.cic,
          wanted="a CIC such as FR31"),
    Field("unit_linked", "text", "line", "Whether policyholders bear its risk", unit="flag",
          en="ul,is unit linked,unit-linked flag",
          fr="uc,unites de compte,unite de compte,ind_uc,top uc,flag uc,support uc,en uc",
          de="fondsgebunden", codes="C0090", hint=r"\b(?:uc|linked|unites? de compte)\b",
          allowed=labels.UNIT_LINKED, labelled=True),
    Field("presence", "flag", "line", "Whether it is still held", blank=True),
    Field("valuation_date", "date", "date", "The date of the inventory", en="as of,as of date",
          fr="date de valorisation,date d'arrete,date d'inventaire", codes="TPT 6"),
)
CURRENCY = _currency(
    "currency", "line", "The line's own currency. GBp and GBX are pence",
    en="ccy", fr="devise,cd_devise,code devise,devise de cotation,monnaie",
    de="wahrung,waehrung", codes="TPT 21,C0280", maybe="*",
)
CURRENCIES = (
    CURRENCY,
    _currency("market_currency", "line", "The line's own, in a file whose `currency` is the fund's",
              de="marktwahrung"),
    _currency("price_currency", "line", "That of its price, if another", fr="devise du cours"),
    _currency("reporting_currency", "line", "That of converted amounts", codes="TPT 4",
              en="portfolio currency,fund currency", fr="devise du portefeuille,devise comptable",
              formerly="fund_currency"),
)
PROVISION = _amount(
    "provision", "cost", "The PDD booked at the last closing. Credits may have a minus sign",
    en="opening provision,provisions,impairment",
    fr="pdd,mt_pdd,provision d'ouverture,pdd n-1,provision n-1,stock pdd,stock de pdd,"
    "pdd ouverture,pdd d'ouverture,provision pdd,depreciation,provision pour depreciation,"
    "provision pour depreciation durable,depreciation durable",
    de="wertberichtigung", hint=r"\b(?:pdd|prov|provisions?|depreciations?|impairments?)\b",
    formerly="pdd",
)
AMOUNTS = (
    _amount("market_value", "value", "The whole line's value, with accrued interest",
            en="mv,fair value,solvency ii amount,total solvency ii amount",
            fr="mt_vm,val_marche,valeur de marche,vm,valeur boursiere,valeur de realisation,"
            "valorisation,juste valeur,valeur venale", de="marktwert,kurswert",
            codes="TPT 24,C0170", loose="spot"),
    _amount("local_market_value", "value", "The same in the line's own currency",
            en="market value local,local value", codes="TPT 22", formerly="local_value",
            fr="valeur de marche devise,valeur de marche en devise,vm devise,valeur en devise"),
    _amount("clean_value", "value", "A bond's value without accrued interest",
            en="clean market value,market value ex accrued",
            fr="valeur pied de coupon,valeur de marche hors coupon,vm hors coupon couru,"
            "valeur de marche hors coupon couru,valeur de marche pied de coupon"),
    _amount("accrued_interest", "value", "A bond's accrued interest", en="accrued",
            fr="coupon couru,coupons courus,interets courus,icne", de="stuckzinsen", codes="C0180"),
    _amount("appraisal", "value", "An appraised value, tested with no window",
            en="appraised value,appraisal value", fr="valeur d'expertise"),
    Field("quantity", "number", "value", "Shares or units held", unit="number",
          en="qty,shares,units,number of shares", de="stuck,anzahl", codes="TPT 18,C0130",
          fr="quantite,qte,nombre de titres,nb titres,nb_unit,nombre de parts,nb parts",
          limits=(-1e15, 1e15)),
    Field("price", "number", "value", "Of one share; of a bond, in percent of its nominal",
          unit="a share", en="last price,current price,unit price,market price", de="kurs",
          fr="cours,dernier cours,prix,cours de cloture,cours unitaire,valeur liquidative",
          limits=(0, 1e15)),
    _amount("book_value", "cost", "The cost, before any provision. Beside a purchase value and a "
            "provision, it may prove to be net", en="bv", fr="mt_vc,valeur comptable,vc",
            de="buchwert"),
    _amount("purchase_value", "cost", "The cost, before any provision",
            en="total cost,cost basis,cost,gross book value,acquisition value,acquisition cost,"
            "historical cost,book cost,gross value,purchase cost",
            fr="valeur d'achat,val_achat,cout d'acquisition,valeur brute,valeur brute comptable,"
            "valeur comptable brute,valeur d'acquisition,cout historique,prix de revient total,"
            "vbc,cout d'achat,valeur d'origine", de="anschaffungskosten", codes="C0160",
            hint=r"\b(?:brute?|gross|achat|acquisition|historique|historical)\b"),
    _amount("net_book_value", "cost", "The cost less the provision, which is added back",
            en="nbv,net value,book value net,carrying amount,carrying value",
            fr="val_nc,valeur nette comptable,vnc,mt_vnc,valeur comptable nette,valeur nette,"
            "valeur nette au bilan", de="nettobuchwert"),
    _amount("local_book_value", "cost", "The cost in the line's own currency",
            en="book value local,local cost",
            fr="valeur comptable devise,valeur comptable en devise,vc devise,"
            "valeur d'achat devise,valeur d'achat en devise"),
    Field("unit_cost", "number", "cost", "The cost of one share", unit="a share",
          en="purchase price,cost price,average cost,cost per share,buying price,buy price,"
          "average price", de="einstandskurs,kaufkurs", limits=(0, 1e15),
          fr="prix de revient unitaire,pru,cout unitaire,prix de revient,prix d'achat,"
          "cours d'achat,prix achat,prix revient,prix moyen,pmp,pump,prix d'achat unitaire"),
    PROVISION,
    _amount("closing_provision", "cost", "The provision after the closing, which a net value is "
            "net of", fr="pdd cloture,pdd de cloture,provision de cloture,pdd n,pdd fin"),
    _amount("charge", "moves", "The period's charge", fr="dotation,dotation pdd,dotations"),
    _amount("reversal", "moves", "The period's reversal", fr="reprise,reprise pdd,reprises"),
)
POLICY = (
    _amount("recoverable_value", "policy", "What an impaired line is written down to",
            en="recoverable amount,recoverable", fr="valeur recouvrable,vr"),
    Field("recovery", "weight", "policy", "The same, as a multiple of market value",
          fr="taux de recouvrement", limits=(0, 10)),
    Field("recovery_horizon", "number", "policy", "Or the years over which its value may grow",
          en="holding horizon,holding period", fr="horizon de detention,duree de detention",
          limits=(0, 100)),
    Field("recovery_rate", "rate", "policy", "The rate a year of that growth",
          fr="taux de capitalisation,taux sans risque", limits=(-1, 1)),
    Field("risk_premium", "rate", "policy", "Added to that rate", fr="prime de risque",
          limits=(-1, 1)),
    Field("rule", "text", "policy", "The line's own test", fr="regle,regle pdd",
          allowed=labels.RULES, labelled=True),
    Field("threshold", "weight", "policy", "Its own threshold", fr="seuil", limits=(0, 10)),
    Field("barrier", "weight", "policy", "Its own barrier", fr="barriere", limits=(0, 10)),
    Field("observations", "text", "policy", "The prices looked at in its window"),
    Field("acquired", "date", "policy", "When the lot was bought",
          en="acquisition date,purchase date,bought", de="kaufdatum",
          fr="date d'acquisition,date acquisition,date d'achat,date achat,dt_achat,date d'entree"),
    Field("value_date", "date", "policy", "The date of its value", en="price date,appraisal date",
          fr="date du cours,date d'expertise"),
    Field("appraised", "flag", "policy", "Whether its value is an appraisal", en="unlisted",
          fr="expertise,non cote", blank=False),
    Field("listed", "flag", "policy", "The opposite", en="quoted", fr="cote,cotee", blank=True),
    Field("underlying", "id", "policy", "Its name in the prices, or a stand-in such as an index",
          en="stand-in,proxy", fr="sous-jacent"),
    Field("volatility", "volatility", "policy", "A year, for forecasts", en="vol,sigma",
          fr="volatilite", limits=(0, 10)),
    Field("drift", "rate", "policy", "Its expected return a year", en="expected return",
          fr="rendement attendu,derive", limits=(-1, 1)),
    Field("dividend_yield", "rate", "payout", "Dividends a year, over market value",
          en="div yield,div,rent yield", de="dividendenrendite", limits=(0, 1),
          fr="taux de dividende,rendement du dividende,tx_dividendes,tx_div,tx_dividende,loyer"),
    Field("rent", "rate", "payout", "The same for property", en="rental yield",
          fr="tx_loyer,taux de loyer", limits=(0, 1)),
    Field("barrier_price", "number", "", "Marks the lines that a closing wrote"),
)
SPREAD = Field("spread", "rate", "spread", "The credit spread over the curve", codes="TPT 130",
               en="z-spread,credit spread", fr="spread de credit")
TERMS = (
    _amount("nominal", "nominal", "The amount outstanding; negative for a short position",
            en="par value,face value,principal,notional,notional amount,nominal amount,par amount,"
            "outstanding balance,current balance,outstanding principal,principal balance,"
            "outstanding,current upb,face amount,out prncp,loan balance,loan amount,loan amnt",
            fr="mt_nominal,valeur nominale,notionnel,encours,capital restant du,crd,"
            "montant nominal,nominale", de="nennwert,nominalwert,nennbetrag,restschuld",
            codes="TPT 19,C0140", loose="balance,amount,montant"),
    _amount("total_nominal", "nominal", "The same, not to be multiplied by a quantity"),
    Field("unit_nominal", "number", "nominal", "That of one bond", unit="a share",
          en="denomination,nominal per unit", de="stuckelung",
          fr="nominal unitaire,valeur nominale unitaire,coupure"),
    Field("coupon", "rate", "terms", "The yearly rate; of a floating line, its margin",
          en="interest rate,int rate,note rate", fr="taux facial,taux nominal,taux d'interet",
          de="kupon,zinssatz,zins", codes="TPT 33", loose="rate,taux"),
    Field("coupon_as_rate", "rate", "terms", "The same. It wins, as 'coupon' may be an amount",
          en="coupon rate", fr="tx_coupon,tx_cpn,taux coupon,taux de coupon"),
    Field("maturity", "maturity", "terms", "A date, years left, or a term such as 18M",
          en="remaining term,remaining maturity,residual maturity,maturity date,years to maturity,"
          "months to maturity", de="restlaufzeit,falligkeit,endfalligkeit", codes="TPT 39,C0390",
          fr="duree residuelle,mat_res,maturite,maturite residuelle,echeance,date d'echeance,"
          "date echeance,date de maturite", loose="term,tenor,laufzeit,loan term,end date,duree"),
    *(Field(f"maturity_{unit}", "number", "terms", f"The same in {unit}", unit=unit)
      for unit in ("years", "months", "days")),
    Field("redemption", "weight", "terms", "The share of the nominal repaid", blank=1.0,
          fr="tx_remboursement,taux de remboursement", codes="TPT 41", loose="par"),
    Field("kind", "text", "schedule", "How it pays. Plain 'swap' pays the fixed rate",
          en="amortisation,amortization", fr="amortissement,profil", de="tilgung,tilgungsart",
          maybe="type", formerly="type", allowed=labels.KINDS, labelled=True),
    Field("rate_type", "text", "schedule", "Fixed or floating", fr="type de taux", codes="TPT 32",
          allowed=labels.KINDS, labelled=True),
    Field("floating_margin", "rate", "schedule", "With it, a floater's coupon is its whole rate",
          en="margin", fr="marge", codes="TPT 37"),
    Field("fixing", "rate", "schedule", "The index rate set for a floater's running period"),
    Field("frequency", "text", "schedule", "Payments a year", de="zinsfrequenz", codes="TPT 38",
          en="freq,coupon frequency,payment frequency", fr="frequence,periodicite",
          allowed=labels.FREQUENCIES, wanted="1, 2, 4 or 12 a year"),
    Field("day_count", "text", "schedule", "Of dated lines", en="basis,day count convention",
          fr="base,base de calcul", de="zinsmethode", allowed=labels.DAY_COUNTS),
    Field("start_date", "date", "schedule", "When interest starts", en="accrual date,issue date",
          fr="date de jouissance,date d'emission"),
    Field("call_date", "date", "schedule", "Its option is noted, and not valued", codes="TPT 43"),
    Field("redemption_type", "text", "schedule", "Any but bullet is noted", codes="TPT 40"),
    Field("duration", "number", "terms", "The modified duration of a bond with no coupon given",
          en="modified duration,mod duration", fr="sensibilite,duration modifiee",
          codes="TPT 90,C0360", unit="years"),
    Field("clean_price", "fraction", "price", "In percent of the nominal, without accrued interest",
          fr="prix pied de coupon,cours pied de coupon"),
    SPREAD,
    Field("spread_bp", "number", "spread", "The same in basis points", unit="basis points",
          fr="spread_pb"),
)
CREDIT = (
    Field("category", "text", "category", "A bond's or a share's, for Solvency II",
          en="scr category,equity type", fr="type d'action", maybe="categorie,type",
          allowed=labels.CATEGORIES, labelled=True),
    Field("issuer", "text", "credit", "For concentration; of property, the building",
          en="issuer name,counterparty,borrower,obligor", de="emittent", codes="TPT 46,C0200",
          fr="emetteur,nom emetteur,nom de l'emetteur,contrepartie,emprunteur"),
    Field("issuer_code", "text", "credit", "Its LEI", en="lei,issuer lei", codes="TPT 47,C0210"),
    Field("issuer_group", "text", "credit", "Its group, which wins", en="ultimate parent,group",
          fr="groupe,groupe emetteur", codes="TPT 49,C0240"),
    Field("group_code", "text", "credit", "The group's LEI, which wins over its name",
          en="group lei", fr="lei groupe", codes="TPT 50,C0250"),
    Field("country", "text", "category", "The issuer's. Default: that of the ISIN",
          en="issuer country,location", fr="pays,pays emetteur", codes="TPT 52,C0270"),
    Field("credit_step", "text", "credit", "0 to 6; 9 is unrated", en="credit quality step,cqs",
          fr="echelon de credit", codes="TPT 59,C0340"),
    Field("rating", "text", "credit", "Such as AA-, Baa2 or A-1+. Of several, the second best",
          en="credit rating,external rating", fr="notation", codes="TPT 112,C0320", loose="note"),
    *(Field(f"rating_{name}", "text", "credit", "One agency's rating",
            en=f"{agency},{agency} rating", fr=f"notation {agency},note {agency}")
      for name, agency in (("sp", "s&p"), ("moodys", "moody's"), ("fitch", "fitch"))),
    Field("covered", "text", "category", "Whether it is a covered bond", codes="TPT 55",
          allowed=labels.COVERED),
    Field("guaranteed", "text", "category", "Whether its State guarantees it", codes="TPT 57",
          allowed=labels.YES_NO),
    Field("listing_zone", "text", "category", "1 or 2 is the EEA or the OECD", codes="TPT 13"),
    Field("type1", "weight", "category", "The share of equity of type 1", fr="tx_action_t1"),
    Field("type2", "weight", "category", "Of type 2", fr="tx_action_t2"),
    Field("strategic", "weight", "category", "Strategic", fr="tx_action_strat"),
)
PROJECTION = (
    Field("managed", "flag", "projection", "Whether it may be traded", blank=True,
          fr="ind_gestion,cessible,gere"),
    Field("index", "id", "projection", "The index that it follows",
          fr="indice,cd_indice,num_index"),
)

GROUPS = {
    "Names and classes": (*NAMES, *WHAT_IT_IS),
    "Currencies": CURRENCIES,
    "Amounts": AMOUNTS,
    "Closings and forecasts": POLICY,
    "Bonds and loans": TERMS,
    "Solvency II": CREDIT,
    "Projections": PROJECTION,
}
POSITIONS = Fields(*(field for group in GROUPS.values() for field in group))
FLOWS = Fields(
    NAMES[0],
    Field("time", "maturity", "terms", "When it is paid: years, or a date",
          en="date,year,years,period,month", fr="annee,mois", de="jahr"),
    _amount("amount", "nominal", "What is paid", en="cash flow,flow", fr="flux,montant,mt_cf",
            de="betrag"),
    CURRENCY,
    SPREAD,
    POSITIONS["spread_bp"],
)
# fmt: on
