"""Any text given as a dictionary gives a survey or an InputError."""

import random
import re

import pytest

import recode_files as files
from underfive.dhs.formats.cspro_dictionary import parse_dcf
from underfive.dhs.formats.sas_dictionary import parse_sas
from underfive.dhs.formats.spss_dictionary import parse_sps
from underfive.dhs.formats.stata_dictionary import parse_dct, parse_do
from underfive.dhs.read import read_survey
from underfive.errors import InputError

ROUNDS = 100
PIECES = [
    *"\"'`;/.-=:@$()[]{}\n\0²٣é",
    "/*",
    "0",
    "-1",
    "9" * 12,
    "9" * 5000,
    "#delimit ;",
    "\nOccurrences=99\n",
]


def mutated(text, rng):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(rng.randint(1, 3)):
        numbers = [index for index, token in enumerate(tokens) if token.isdigit()]
        at = rng.choice(numbers) if numbers and rng.random() < 0.4 else rng.randrange(len(tokens))
        tokens[at : at + rng.choice([0, 1, 1, 1, 9])] = [rng.choice([*PIECES, "", *rng.choices(tokens, k=9)])]
    return "".join(tokens)[: rng.choice([None] * 9 + [rng.randrange(len(text))])]


@pytest.mark.parametrize("form", ["stata", "spss", "cspro", "sas"])
def test_a_damaged_dictionary_gives_a_survey_or_an_input_error(tmp_path, form):
    frame = files.births_recode()[["caseid", "v000", "v005", "v008", "v024", "b3", "b5", "b7"]].head(5)
    data = files.write_flat(frame, tmp_path, form)
    originals = {path: path.read_bytes() for path in sorted(tmp_path.iterdir()) if path != data}
    rng, outcomes = random.Random(1), set()
    for _ in range(ROUNDS):
        path = rng.choice(list(originals))
        path.write_text(mutated(originals[path].decode("utf-8", "replace"), rng), encoding="utf-8")
        try:
            outcomes.add(len(read_survey(data).data))
        except InputError:
            outcomes.add("refused")
        path.write_bytes(originals[path])
    assert outcomes == {5, "refused"}


@pytest.mark.parametrize("parse", [parse_dcf, parse_dct, parse_do, parse_sas, parse_sps])
@pytest.mark.parametrize(
    "text", ["a\n" * 10_000_001, "a" * 100_001, "1" * 51], ids=["size", "line", "number"]
)
def test_text_beyond_the_limits_is_refused(parse, text):
    with pytest.raises(InputError, match="which is the limit"):
        parse(text, "a file")


def test_an_item_cannot_occur_without_end():
    with pytest.raises(InputError, match="more than 50,000 variables"):
        parse_dcf("[Item]\nName=B3\nStart=1\nLen=4\nOccurrences=999999999999", "a file")
