"""What usual headers mean, in English, German, French, Spanish, Portuguese and Dutch."""

import re
import unicodedata
from functools import lru_cache

_CODE = "id|code|codigo|cod|no|nr|num|nbr|number|nummer|numero|n|key|ref|reference"
_NAME = "name|naam|nom|nombre|nome|description|desc|bezeichnung|libelle|descripcion|descricao|omschrijving"
_OF = "(?:de|del|do|da|du|dela|d|del)?"
_ITEM = "item|product|prod|article|art|artikel|produkt|produit|articulo|producto|produto|artigo|material|part|sku"
_SHOP = (
    "location|loc|store|shop|branch|site|outlet|filiale?|standort|laden|markt|geschaft|magasin|boutique|pointdevente"
    "|succursale|tienda|sucursal|ubicacion|local|loja|localizacao|winkel|filiaal|vestiging|locatie|emplacement|lieu"
)
_DEPOT = "warehouse|whse|dc|depot|plant|lager|lagerort|werk|entrepot|almacen|bodega|armazem|deposito|magazijn"
_UNITS = (
    "quantity|quantities|qty|units?|pieces|pcs|menge|anzahl|stuck|stueck|stuckzahl|stk|absatz|einheiten|quantites?|qte"
    "|unites|cantidad|cant|unidades|uds|quantidade|qtde?|aantal|hoeveelheid|stuks|eenheden"
)
_SOLD = "sales?|sold|verkaufte?|verkaufs|absatz|vendues?|vendidas?|ventes?|ventas?|vendas?|verkochte?|verkoop"
_PLAIN = "(?:total|net|netto|weekly|daily|pos|actual|numberof|noof)?"
_MEASURED = "(?:in)?(?:kg|g|l|lbs?|units|pcs|pieces|each|ea|cases|stk|stuck|st)?"
_DATE = "date|datum|fecha|data|dt"
_EVENT = "sales?|invoice|transaction|trans|txn|order|posting|business|calendar|receipt|verkaufs?|beleg|buchungs|"
_EVENT += "rechnungs|vente|venta|venda|verkoop|factuur|facture|factura|snapshot|stock|event"
_WEEK = "week|wk|woche|kw|kalenderwoche|semaine|semana"
_YEAR = "year|yr|jahr|annee|an|ano|jaar"
_MONTH = "month|monat|mois|mes|maand"
_STARTING = "start|starting|beginning|begin|commencing|of|beginn|nbeginn|nstart|du"
_BEGINNING = f"(?:{_WEEK})(?:{_STARTING})(?:{_DATE})?|wc|(?:debut|inicio){_OF}(?:{_WEEK})|startofweek"
_ENDING = (
    rf"(?:{_WEEK})(?:end|ending|ended|ends|nende|einde)(?:{_DATE}|on|sat|saturday|sun|sunday)?|we(?:date)?|endofweek"
    r"|fin(?:de)?(?:la)?(?:semaine|semana)|fimd[ea]semana|eindeweek|semainefinissantle|semanaterminada(?:el|em)?"
)


def _coded(things: str, marks: str) -> str:
    return f"(?:{things})s?(?:{marks})|(?:{marks}){_OF}(?:{things})"


# For each role, patterns from the surest to the least sure.
_ROLES = {
    "item": [
        f"{_coded(_ITEM, _CODE)}|(?:{_ITEM}|variant)?sku|stockcode",
        f"(?:{_ITEM})s?",
        "uniqueid|seriesid|series|ean|ean13|upc|gtin|plu|barcode|asin|reference|referencia|matnr",
        _coded(_ITEM, _NAME) + "|producttitle",
        "id|code|codigo|ref|rowlabels|zeilenbeschriftungen",
    ],
    "location": [_coded(_SHOP, _CODE), f"(?:{_SHOP})s?", _coded(_SHOP, _NAME), _coded(_DEPOT, f"{_CODE}|{_NAME}|")],
    "date": [
        f"{_DATE}|ds|timestamp|datetime|dateandtime|zeitstempel|horodatage|fechahora|datahora|datekey",
        f"(?:{_EVENT})(?:{_DATE}|day|time|timestamp|datetime)|(?:{_DATE})(?:of|{_OF})(?:{_EVENT})",
        f"{_ENDING}|{_BEGINNING}|(?:{_WEEK})(?:{_DATE})",
    ],
    "day": ["day|tag|jour|dia|dag"],
    "week": [
        f"(?:iso|cal|calendar|{_YEAR})?(?:{_WEEK})(?:{_CODE}|ofyear|{_YEAR})?|n?(?:{_CODE}){_OF}(?:{_WEEK})|yyyyww"
    ],
    "month": [f"(?:{_YEAR})?(?:{_MONTH})|yyyymm"],
    "year": [f"(?:iso|calendar|kalender)?(?:{_YEAR})"],
    "period": ["period|periode|periodo|zeitraum|time|createdat"],
    "quantity": [
        f"{_PLAIN}(?:{_SOLD}|items?|lineitem)?(?:{_UNITS}){_OF}(?:{_SOLD})?{_MEASURED}|{_PLAIN}itemssold",
        f"{_PLAIN}(?:{_SOLD}|demand|y|volume|salesvolume|verkaufe|nachfrage|demande|demanda|afzet|vraag){_MEASURED}",
        "(?:order|ordered|shipped|invoiced)(?:qty|quantity|units)|(?:qty|quantity|units)(?:ordered|shipped|invoiced)",
    ],
    "on_hand": [
        "(?:stock|qty|quantity|units|inventory)?onhand(?:qty|quantity|units)?|soh|qoh|(?:end|closing)(?:inventory|stock)",
        "(?:current)?(?:stock|inventory)(?:level|qty|quantity|units)?|(?:lager)?bestand|existencias?|inventario|estoque"
        "|voorraad|inventaire",
    ],
    "in_stock": [
        "(?:is)?(?:instock|available)|availability|verfue?gbar|auflager|disponible|enstock|disponivel|emestoque"
        "|beschikbaar|opvoorraad"
    ],
    "due": [
        "due(?:date|on|week)?",
        "eta|arrives|(?:expected)?(?:arrival|delivery|receipt)(?:date|week)?|expected(?:date)?|liefer(?:datum|termin)"
        f"|fallig|(?:{_DATE})?{_OF}(?:livraison|entrega)|leverdatum",
    ],
    "counted": [
        f"(?:snapshot|stock|count|inventory|stocktake|balance|report|asof|inventur|bestands)(?:{_DATE}|day)|asof|asat"
        f"|counted(?:on|at)?|(?:{_DATE})(?:of)?(?:count|counted)|stichtag"
    ],
    "purchase_order": [f"(?:purchaseorder|po|purchasingdocument|bestellung|bestell)(?:{_CODE})?"],
    "supplier": [f"(?:supplier|vendor|lieferant|fournisseur|proveedor|fornecedor|leverancier)(?:{_CODE}|{_NAME})?"],
    "on_order": ["(?:qty|quantity|units)?(?:onorder|open|outstanding|intransit)(?:qty|quantity)?|offenemenge"],
    "event": ["(?:event|holiday)(?:name)?|ereignis|feiertag|anlass|evenement|evento|festivo|feriado|feestdag", _NAME],
    "start": [f"(?:start|begin|from)(?:{_DATE})?|validfrom|von|beginn|(?:{_DATE})?{_OF}(?:debut|inicio)|desde|van"],
    "end": [f"(?:end|to|until|eind)(?:{_DATE})?|valid(?:to|until)|bis|ende|(?:{_DATE})?{_OF}(?:fin|fim)|hasta|tot"],
    "forecast": ["forecast|prognose|prevision|previsao|voorspelling"],
    "order_up_to": ["orderupto(?:level)?"],
    "reason": ["reason|comment|note|grund|raison|motif|motivo|reden"],
    "money": [
        ".*(?:revenue|turnover|price|value|amount|cost|margin|usd|eur|gbp|dollars|umsatz|preis|wert|betrag|chiffredaffaires"
        "|prix|montant|importe|precio|ingresos|valor|receita|preco|omzet|prijs|bedrag).*"
    ],
}
_PATTERNS = [(role, rank, re.compile(pattern)) for role, ranks in _ROLES.items() for rank, pattern in enumerate(ranks)]
_SUMMED = re.compile(r"^(?:sum of|summe von|somme de|suma de|soma de|som van) ", re.IGNORECASE)
# Added to the rank of a header that is known only without its remark, as "Quantity (cartons)" is.
_REMARKED = 10
_CURRENCIES = str.maketrans({"$": "usd", "€": "eur", "£": "gbp", "#": "no", "º": "", "ß": "ss"})

TOTAL = (
    "(?:grand |sub-? ?|sous-)?totals?|total g[eé]n[eé]ral|total geral|sum|summe|(?:gesamt|zwischen|end)summe|gesamt"
    "|insgesamt|(?:gesamt)?ergebnis|(?:eind|sub)?totaal|totale|totales|totaux|somme|suma|soma|(?:overall )?result"
    "|all (?:stores|shops|locations|branches|items|products)|alle (?:filialen|artikel|winkels)"
)


def unaccented(text: str) -> str:
    """Lower case, without accents."""
    return "".join(sign for sign in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(sign))


def plain(header: str) -> str:
    """A header's letters and digits, without the table's name that BI tools put before it."""
    header = _SUMMED.sub("", re.sub(r"^[^\[\]]*[^\[\]\s]\[(.+)\]$", r"\1", header))
    return re.sub(r"[\W_]+", "", unaccented(header.translate(_CURRENCIES)))


@lru_cache(maxsize=4096)
def meanings(header: str) -> dict[str, int]:
    """The roles that a header could name, each with its rank: 0 is the surest."""
    if not 0 < len(header) <= 60:
        return {}
    word = plain(header)
    found = {role: rank for role, rank, pattern in reversed(_PATTERNS) if pattern.fullmatch(word)}
    if not found and (remarked := re.fullmatch(r"([^(]+)\([^\d()]+\)", header)):
        return {role: rank + _REMARKED for role, rank in meanings(remarked[1]).items()}
    return found


def says_ending(header: str) -> bool:
    """Whether a header says that dates are the last days of weeks."""
    return re.fullmatch(_ENDING, plain(header.partition("(")[0])) is not None


def says_starting(header: str) -> bool:
    """Whether a header says that dates are the first days of weeks."""
    return re.fullmatch(_BEGINNING, plain(header.partition("(")[0])) is not None


def says_week(header: str) -> bool:
    """Whether a header says that its column holds weeks."""
    return "week" in meanings(header) or meanings(header).get("date", 0) % _REMARKED == 2
