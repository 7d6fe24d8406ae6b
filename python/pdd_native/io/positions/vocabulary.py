"""The columns that describe a position, under every header that stands for them.

Holdings, books and assets all take their columns from here, so a header that one of them knows
is known to all. Where a file has several headers for a field, the earliest in the list wins.
`TPT 19` is field 19 of the Tripartite Template, and `C0140` a column of S.06.02.
"""

from pdd_native.io.tables.cells import Kind
from pdd_native.io.tables.table import Column


def optional(name: str, kind: Kind, headers: str) -> Column:
    """A column that a file may lack, with its other headers separated by commas."""
    return Column(name, kind, tuple(headers.split(",")), required=False)


ID = optional(
    "id",
    "id",
    "isin,cd_isin,code isin,cusip,identifiant,num_mp,ref,reference,code,name,nom,libelle,ticker,"
    "symbol,mnemo,ligne,line,titre,TPT 14,C0040,symbole,asset id,security id,isin code,code valeur,"
    "loan id,wkn,security,instrument,valeur,designation,bezeichnung",
)
CANTON = optional("canton", "id", "cd_canton,code canton,ring-fenced fund,C0070,TPT 1")
CURRENCY = optional(
    "currency",
    "text",
    "devise,ccy,cd_devise,code devise,devise de cotation,monnaie,wahrung,waehrung,TPT 21,C0280",
)
ASSET_CLASS = optional(
    "asset_class",
    "text",
    "cd_classe_actif,classe d'actif,classe actif,classe d'actifs,class,classe,asset type,"
    "type d'actif,anlageklasse",
)
CIC = optional("cic", "text", "code cic,cic code,cd_cic,TPT 12,C0290")

MARKET_VALUE = optional(
    "market_value",
    "number",
    "valeur de marche,valeur marche,val_marche,mt_vm,vm,mv,valeur boursiere,valeur de realisation,"
    "valorisation,TPT 24,C0170,fair value,juste valeur,valeur venale,marktwert,kurswert",
)
BOOK_VALUE = optional("book_value", "number", "valeur comptable,mt_vc,vc,bv,buchwert")
NET_BOOK_VALUE = optional(
    "net_book_value",
    "number",
    "valeur nette comptable,vnc,val_nc,mt_vnc,valeur comptable nette,valeur nette,nbv,net value,"
    "book value net,carrying amount,carrying value,valeur nette au bilan,nettobuchwert",
)
PURCHASE_VALUE = optional(
    "purchase_value",
    "number",
    "valeur d'achat,val_achat,cout d'acquisition,total cost,cost basis,cost,valeur brute,"
    "valeur brute comptable,valeur comptable brute,gross book value,valeur d'acquisition,"
    "acquisition value,acquisition cost,cout historique,prix de revient total,anschaffungskosten,"
    "C0160",
)
PROVISION = optional(
    "provision",
    "number",
    "opening provision,pdd,mt_pdd,provision d'ouverture,pdd n-1,provision n-1,stock pdd,"
    "stock de pdd,pdd ouverture,pdd d'ouverture,provision pdd,provisions,depreciation,"
    "provision pour depreciation,provision pour depreciation durable,impairment",
)
QUANTITY = optional(
    "quantity",
    "number",
    "quantite,qte,qty,shares,units,nombre de titres,nb titres,nb_unit,nombre de parts,nb parts,"
    "stuck,anzahl,TPT 18,C0130",
)
UNIT_COST = optional(
    "unit_cost",
    "number",
    "prix de revient unitaire,pru,cout unitaire,prix de revient,prix d'achat,cours d'achat,"
    "purchase price,cost price,average cost,cost per share,prix achat,prix revient,buying price,"
    "buy price,average price,prix moyen,pmp,pump,einstandskurs,kaufkurs",
)
PRICE = optional("price", "number", "cours,dernier cours,prix,last price,current price,kurs")
DIVIDEND_YIELD = optional(
    "dividend_yield",
    "rate",
    "taux de dividende,rendement du dividende,tx_dividendes,div yield,div,tx_div,tx_dividende,"
    "tx_loyer,taux de loyer,rental yield,rent yield,loyer,dividendenrendite",
)

NOMINAL = optional(
    "nominal",
    "number",
    "par value,face value,mt_nominal,valeur nominale,principal,notional,notionnel,encours,"
    "capital restant du,TPT 19,C0140,notional amount,nominal amount,par amount,crd,"
    "outstanding balance,current balance,balance,nennwert",
)
_COUPON_RATE = "tx_coupon,tx_cpn,coupon rate,taux coupon,taux de coupon"
COUPON = optional(
    "coupon", "rate", f"{_COUPON_RATE},taux facial,interest rate,rate,taux,TPT 33,kupon,zinssatz"
)
# Takes the rate in files that also have a column "coupon", which then holds an amount.
COUPON_BESIDE_AMOUNT = optional("coupon_as_rate", "rate", _COUPON_RATE)
MATURITY = optional(
    "maturity",
    "maturity",
    "maturity date,mat_res,maturite,maturite residuelle,echeance,date d'echeance,date echeance,"
    "term,tenor,TPT 39,C0390,falligkeit,laufzeit",
)
REDEMPTION = optional("redemption", "weight", "tx_remboursement,taux de remboursement,par,TPT 41")
