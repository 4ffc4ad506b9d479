"""The variables of a simulated file, with DHS's codes."""

from underfive.dhs.survey import SIMULATED_LABEL
from underfive.simulate.parameters import Preset

Entry = tuple[str, dict[int, str]]


def _coded(label: str, codes: str = "") -> Entry:
    pairs = (pair.split(" ", 1) for pair in codes.split("; ") if pair)
    return label, {int(code): text for code, text in pairs}


_YES_NO = "0 No; 1 Yes"
_HOW_OFTEN = "0 Not at all; 1 Less than once a week; 2 At least once a week"
_PROBLEM = "1 Big problem; 2 Not a big problem"
_VISITOR = "; 97 Not a dejure resident"

_WOMEN = {
    "caseid": _coded("Case identification"),
    "v000": _coded(f"{SIMULATED_LABEL}: country code and phase"),
    "v001": _coded("Cluster number"),
    "v002": _coded("Household number"),
    "v003": _coded("Respondent's line number"),
    "v005": _coded("Women's sample weight (6 decimals)"),
    "v006": _coded("Month of interview"),
    "v007": _coded("Year of interview"),
    "v008": _coded("Date of interview (CMC)"),
    "v011": _coded("Date of birth (CMC)"),
    "v012": _coded("Respondent's current age"),
    "v013": _coded("Age in 5-year groups", "1 15-19; 2 20-24; 3 25-29; 4 30-34; 5 35-39; 6 40-44; 7 45-49"),
    "v021": _coded("Primary sampling unit"),
    "v022": _coded("Sample stratum"),
    "v023": _coded("Stratification used in the sample design"),
    "v024": _coded("Region"),
    "v025": _coded("Type of place of residence", "1 Urban; 2 Rural"),
    "v106": _coded("Highest educational level", "0 No education; 1 Primary; 2 Secondary; 3 Higher"),
    "v113": _coded(
        "Source of drinking water",
        "11 Piped into dwelling; 12 Piped to yard/plot; 13 Public tap/standpipe; 14 Public tap/standpipe; "
        "21 Tube well or borehole; 31 Protected well; 32 Unprotected well; 42 Unprotected spring; "
        "43 River/dam/lake/ponds/stream; 61 Tanker truck; 71 Bottled water" + _VISITOR,
    ),
    "v116": _coded(
        "Type of toilet facility",
        "11 Flush to piped sewer system; 12 Flush to septic tank; 13 Flush to pit latrine; "
        "15 Flush, don't know where; 21 Ventilated improved pit latrine; 22 Pit latrine with slab; "
        "23 Pit latrine without slab/open pit; 31 No facility/bush/field" + _VISITOR,
    ),
    "v127": _coded("Floor material", "11 Earth; 12 Dung; 21 Wood planks; 33 Tiles; 34 Cement" + _VISITOR),
    "v128": _coded("Wall material", "12 Cane/palm; 21 Bamboo with mud; 31 Cement; 34 Blocks" + _VISITOR),
    "v129": _coded("Roof material", "12 Thatch; 22 Palm/bamboo; 31 Metal" + _VISITOR),
    "v130": _coded("Religion", "1 Catholic; 2 Other Christian; 3 Islam; 4 Traditionalist; 96 Other"),
    "v131": _coded(
        "Ethnicity",
        "1 Ekoi; 2 Fulani; 3 Hausa; 4 Ibibio; 5 Igala; 6 Igbo; 7 Ijaw/Izon; 8 Kanuri/Beriberi; 9 Tiv; "
        "10 Yoruba; 96 Other",
    ),
    "v135": _coded("Usual resident or visitor", "1 Usual resident; 2 Visitor"),
    "v155": _coded(
        "Literacy", "0 Cannot read at all; 1 Reads parts of a sentence; 2 Reads a whole sentence; 4 Blind"
    ),
    "v157": _coded("Frequency of reading a newspaper", _HOW_OFTEN),
    "v158": _coded("Frequency of listening to the radio", _HOW_OFTEN),
    "v159": _coded("Frequency of watching television", _HOW_OFTEN),
    "v190": _coded("Wealth index", "1 Poorest; 2 Poorer; 3 Middle; 4 Richer; 5 Richest"),
    "v191": _coded("Wealth index score (5 decimals)"),
    "v201": _coded("Total children ever born"),
    "v202": _coded("Sons at home"),
    "v203": _coded("Daughters at home"),
    "v204": _coded("Sons elsewhere"),
    "v205": _coded("Daughters elsewhere"),
    "v206": _coded("Sons who have died"),
    "v207": _coded("Daughters who have died"),
    "v212": _coded("Age at first birth"),
    "v459": _coded("Household has a bed net", _YES_NO),
    "v460": _coded("Children under 5 slept under a net", "0 No; 1 All children; 2 Some children; 3 No net"),
    "v467b": _coded("Getting medical help: permission", _PROBLEM),
    "v467c": _coded("Getting medical help: money", _PROBLEM),
    "v467d": _coded("Getting medical help: distance", _PROBLEM),
    "v467f": _coded("Getting medical help: going alone", _PROBLEM),
    "v501": _coded(
        "Marital status",
        "0 Never in union; 1 Married; 2 Living with partner; 3 Widowed; 4 Divorced; 5 Separated",
    ),
    "v502": _coded("In union", "0 Never in union; 1 Currently in union; 2 Formerly in union"),
    "v714": _coded("Currently working", _YES_NO),
    "v731": _coded("Worked in the last 12 months", "0 No; 1 In the past year; 2 Currently working"),
    "v743a": _coded(
        "Who decides on her health care",
        "1 Respondent alone; 2 Respondent and husband/partner; 4 Husband/partner alone; 5 Someone else",
    ),
    "sstate": _coded("State"),
}

_BIRTHS = {
    "bidx": _coded("Birth column number"),
    "bord": _coded("Birth order number"),
    "b0": _coded("Child is twin", "0 Single birth; 1 1st of multiple; 2 2nd of multiple"),
    "b1": _coded("Month of birth"),
    "b2": _coded("Year of birth"),
    "b3": _coded("Date of birth (CMC)"),
    "b4": _coded("Sex of child", "1 Male; 2 Female"),
    "b5": _coded("Child is alive", _YES_NO),
    "b6": _coded("Age at death", "100 Died on day of birth; 101 Days: 1; 201 Months: 1; 301 Years: 1"),
    "b7": _coded("Age at death (months, imputed)"),
    "b8": _coded("Current age of child"),
    "b10": _coded(
        "Completeness of the date of birth", "1 Month and year given; 3 Year and age, month imputed"
    ),
    "b11": _coded("Preceding birth interval (months)"),
    "b12": _coded("Succeeding birth interval (months)"),
    "b13": _coded("Flag for age at death", "0 No flag; 8 Imputed, no units"),
    "b19": _coded("Months since birth"),
    "m1": _coded("Tetanus injections before the birth", "0 Received no injection; 8 Don't know"),
    "m3a": _coded("Assistance: doctor", _YES_NO),
    "m3b": _coded("Assistance: nurse/midwife", _YES_NO),
    "m4": _coded(
        "Duration of breastfeeding",
        "93 Ever breastfed, not currently; 94 Never breastfed; 95 Still breastfeeding; "
        "96 Breastfed until died",
    ),
    "m5": _coded("Months of breastfeeding", "93 Ever breastfed, not currently; 94 Never breastfed"),
    "m14": _coded("Number of antenatal visits", "0 No antenatal visits; 98 Don't know"),
    "m15": _coded(
        "Place of delivery",
        "11 Respondent's home; 12 Other home; 21 Government hospital; 22 Government health center; "
        "31 Private hospital/clinic",
    ),
    "m17": _coded("Delivery by caesarean section", _YES_NO),
    "m18": _coded(
        "Size of child at birth",
        "1 Very large; 2 Larger than average; 3 Average; 4 Smaller than average; 5 Very small; 8 Don't know",
    ),
    "m19": _coded("Birth weight in grams", "9996 Not weighed at birth; 9998 Don't know"),
    "m70": _coded("Baby's postnatal check within 2 months", _YES_NO + "; 8 Don't know"),
}

_AFTER_PHASE_3 = frozenset(
    {"v113", "v116", "v127", "v128", "v129", "v155", "v157", "v158", "v159", "v190", "v191", "v459", "v460"}
    | {"v467b", "v467c", "v467d", "v467f", "v731", "v743a", "m70"}
)
"""Not asked in phase 3, or coded in another way."""


def is_birth_variable(name: str) -> bool:
    return name in _BIRTHS


def codebook(preset: Preset) -> dict[str, Entry]:
    """The label and value labels of each variable of this survey, in file order."""
    book = _WOMEN | _BIRTHS
    absent = set(_AFTER_PHASE_3) if preset.phase <= 3 else set()
    absent |= {"b19"} if preset.phase < 7 else set()
    absent |= set() if preset.boundaries else {"sstate"}
    book["v024"] = ("Region", preset.regions)
    book["sstate"] = ("State", {area.code: area.name for area in preset.areas})
    if preset.phase >= 7:
        book["v113"] = (book["v113"][0], book["v113"][1] | {13: "Piped to neighbor"})
    if preset.v000[:2] != "NG":
        absent.add("v131")
        book["v130"] = _coded(
            "Religion", "1 Muslim; 2 Catholic; 3 Protestant; 4 Animist; 5 No religion; 96 Other"
        )
    for name in preset.not_collected:
        book[name] = _coded(f"NA - {book[name][0]}")
    return {name: entry for name, entry in book.items() if name not in absent}
