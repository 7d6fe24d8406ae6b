"""The closed lists of an inventory: classes, categories, kinds of bond, flags and codes."""

import re

from pdd_native._base.currencies import currency_code, is_currency
from pdd_native.io.fields.field import Choices

_YES, _NO = "y,true,t,oui,o,vrai,x,ja,j,wahr", "n,false,f,non,faux,nein,falsch"
YES_NO = Choices({"yes": f"1,{_YES}", "no": f"0,{_NO}"})
COVERED = Choices({"yes": f"1,c,covered,{_YES}", "no": f"0,nc,not covered,{_NO}"})

_LINKED = r"uc|ul|unit ?linked|index ?linked|unites? de compte|fondsgebunden\w*"
# In C0090 of S.06.02, 1 and the taxonomy's x119 are yes; 2 and x91 are no.
UNIT_LINKED = Choices(
    {"yes": f"1,{_YES}", "no": f"0,2,{_NO}"},
    (
        (rf"x91|no_(?:{_LINKED}|linked)|euros?|general|eur", "no"),
        (rf"x119|{_LINKED}", "yes"),
    ),
)

_STATE = (
    r"government|govt|govies|gov|sovereigns?|souv|souveraine?s?|etats?|treasur(?:y|ies)|oat|"
    r"staatsanleihen?"
)
_BOND = (
    r"bonds?|obligations?|obligataires?|obligs?|fixed income|taux|\w*anleihen?|renten|tcn|"
    r"bmtn|emtn|titres? de creances?"
)
_EQUITY = r"equity|equities|actions?|shares?|stocks?|aktien?|participations?|foncieres? cotees?"
_FUND = r"funds?|\w*fonds|opc|opcvm|opci|fia|etfs?|sicav|fcp|fcpr|fpci|ucits"
_UNLISTED = (
    r"unlisted|unquoted|private|no_(?:cot\w+|listed|quoted|borsennotiert\w*)|participations?"
)


def _both(one: str, other: str) -> str:
    return rf"(?=.*\b(?:{one})\b)(?=.*\b(?:{other})\b)\w+"


# Each value, with its class and category. A layout maps an insurer's own labels to these.
CLASS_OF = {
    **{x: (x, "") for x in ("equity", "fund", "property", "bond", "loan", "deposit", "cash")},
    **{x: (x, "") for x in ("derivative", "other", "money market", "unit_linked")},
    **{f"{x} bond": ("bond", x) for x in ("corporate", "covered", "sovereign", "regional")},
    "securitisation": ("bond", "securitisation"),
    "type1 equity": ("equity", "type1"),
    "type2 equity": ("equity", "type2"),
    "unlisted equity": ("equity", ""),
    "money market fund": ("fund", ""),
    "bond fund": ("fund", ""),
}
_MONEY = r"money markets?|monetaires?|geldmarkt\w*"
CLASSES = Choices(
    dict.fromkeys(CLASS_OF, "")
    | {"cash": "cash collateral and margins,cash and derivatives,cash and/or derivatives"},
    (
        (_LINKED, "unit_linked"),
        (_both(_FUND, _MONEY), "money market fund"),
        (_both(_FUND, _BOND), "bond fund"),
        (_FUND, "fund"),
        (
            r"^(?:cash|tresorerie|treso|liquidites?|especes|disponibilites|kasse|bankguthaben)",
            "cash",
        ),
        (r"swaps?|futures?|options?|forwards?|derivatives?|derives?|derivate|cds|fx", "derivative"),
        (_MONEY, "money market"),
        (r"deposits?|depots?|comptes? a terme", "deposit"),
        (rf"{_both(_EQUITY, 'type ?1')}", "type1 equity"),
        (_both(_EQUITY, "type ?2|no_(?:ocde|oecd)"), "type2 equity"),
        (_both(_EQUITY, _UNLISTED) + r"|^no_cot\w+$", "unlisted equity"),
        (_both(_BOND, "convertibles?"), "corporate bond"),
        (_EQUITY, "equity"),
        (r"loans?|prets?|mortgages?$|darlehen", "loan"),
        (rf"covered|pfandbriefe?|securisees?|{_both(_BOND, 'foncieres?')}", "covered bond"),
        (r"abs|mbs|securiti[sz]ations?|titrisations?", "securitisation"),
        (r"regional|regions?|collectivites?|municipal|local authorit\w+", "regional bond"),
        (
            rf"corp|corporates?|entreprises?|privees?|credit|no_(?:{_STATE})|unternehmensanleihen?",
            "corporate bond",
        ),
        (_STATE, "sovereign bond"),
        (_BOND, "bond"),
        (r"property|properties|immo|immobil\w+|real estate|immeubles?|sci|scpi", "property"),
        (r"cash|tresorerie|liquidites?|banques?|comptes? courants?", "cash"),
        (r"fees?|frais|accruals|payables|receivables", "other"),
    ),
)

# The third character of a Complementary Identification Code, or its last two.
CIC_CLASSES = {
    **dict.fromkeys("1256", "bond"),
    **{"3": "equity", "4": "fund", "7": "cash", "8": "loan", "9": "property", "0": "other"},
    **dict.fromkeys("ABCDEF", "derivative"),
    **{"42": "bond fund", "43": "money market fund", "73": "deposit", "74": "deposit"},
}

BOND_CATEGORIES = {
    "corporate": "corporates,corporate bond,corp,entreprise,entreprises,credit",
    "covered": "covered bond,obligation securisee,obligation fonciere,pfandbrief",
    "eea_sovereign": "eea government,souverain eee",
    "other_sovereign": "non-eea sovereign,non-eea government,souverain hors eee",
    "securitisation": "securitization,titrisation,abs",
    # Whether these two are exempt follows from their country and currency.
    "sovereign": "government,government bond,govt,souverain,souv,etat",
    "regional": "region,local authority,collectivite",
}
EQUITY_CATEGORIES = {
    **{f"type{n}": f"equity type {n},actions type {n},action de type {n},t{n}" for n in (1, 2)},
    **{f"strategic_type{n}": f"strategique type {n}" for n in (1, 2)},
    **{f"long_term_type{n}": f"long terme type {n}" for n in (1, 2)},
}
CATEGORIES = Choices(BOND_CATEGORIES | EQUITY_CATEGORIES)

KINDS = Choices(
    {
        "bullet": "in fine,fixed,fixe,taux fixe,tf,fixed rate,bond,obligation,endfallig,callable,"
        "perpetual",
        "amortising": "amortizing,linear,lineaire,constant amortisation,amortissement constant,"
        "amortissable,ratentilgung",
        "annuity": "annuite,annuites,annuite constante,annuites constantes,annuitat",
        "zero": "zero coupon,zc,nullkupon,strip",
        "floating": "float,floater,floating rate,frn,variable,taux variable,tv,revisable",
        "inflation_linked": "oati,oatei,linker,index-linked",
        "step_up": "",
        "payer_swap": "swap,payer,swap payeur",
        "receiver_swap": "receiver,swap receveur",
        "flows": "flow,cash flow,cash flows,flux",
    },
    ((r"inflation\w*|indexee?s?", "inflation_linked"),),
)
DAY_COUNTS = Choices(
    {
        "ACT/ACT": "act/act icma,act/act isma,actual/actual,actual/actual icma,exact/exact,"
        "actual/actual isma",
        "30/360": "bond basis,30/360 bond basis,30/360 isda,30a/360",
        "ACT/360": "actual/360,exact/360,a/360",
        "ACT/365F": "act/365,act/365 fixed,actual/365,actual/365 fixed,exact/365",
        "30E/360": "eurobond basis,30/360 european,30/360 icma,30/360 isma,isma 30/360",
        "30/360 US": "30u/360,us 30/360,30/360 sia,30us/360",
        "ACT/ACT ISDA": "actual/actual isda,exact/exact isda,act/365 isda",
    }
)
# The Tripartite Template has 0 for any other frequency, and 52 for weekly.
FREQUENCIES = Choices(
    {
        "1": "annual,annually,yearly,annuel,annuelle,1Y,12M,jahrlich",
        "2": "semiannual,semiannually,half-yearly,semestriel,semestrielle,6M,halbjahrlich",
        "4": "quarterly,trimestriel,trimestrielle,3M,vierteljahrlich",
        "12": "monthly,mensuel,mensuelle,1M,monatlich",
        **dict.fromkeys(("0", "52"), ""),
    }
)
RULES = Choices(
    dict.fromkeys(("french", "french-volatile", "two-condition"), "")
    | {"appraised": "appraisal,expertise,unlisted,non cote,no window"}
)

NAMED_AS_CASH = re.compile(
    r"\b(?:cash|fees?|frais|liquidites?|tresorerie|especes|disponibilites|accruals?|payables?|"
    r"receivables?|margin|kasse|bankguthaben|gebuhren|compte courant|current account)\b"
)
NAMED_AS_FUND = re.compile(rf"\b(?:{_FUND}|fnd)\b")


def cic(label: str) -> str | None:
    """'FR21' for 'fr21 - Corporate bond', and '??21' for '21'."""
    found = re.match(r"(\w\w|\?\?)?([\dA-F][\d#])(?!\w)", label.upper())
    return f"{found[1] or '??'}{found[2]}" if found else None


def currency(label: str) -> str | None:
    return code if is_currency(code := currency_code(label)) else None
