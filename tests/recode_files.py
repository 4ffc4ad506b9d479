"""One small made-up survey, and writers that put it into each of DHS's formats."""

import zipfile
from functools import cache

import numpy as np
import pandas as pd
import pyreadstat

VALUE_LABELS = {
    "v024": {1: "Côte Nord", 2: 'Centre; "old" town', 3: "N'Zi/Comoé"},
    "v025": {1: "Urban", 2: "Rural"},
    "v106": {0: "No education", 1: "Primary", 2: "Secondary", 3: "Higher"},
    "b4": {1: "Male", 2: "Female"},
    "b5": {0: "No", 1: "Yes"},
    "m18": {1: "Very large", 3: "Average", 5: "Very small", 8: "Don't know"},
}
OF_BIRTHS = ["bidx", "bord", "b0", "b3", "b4", "b5", "b6", "b7", "b10", "b11", "m18"]


@cache
def _survey():
    random = np.random.default_rng(7)
    women, births = [], []
    for number in range(240):
        cluster, age = number // 20 + 1, int(random.integers(15, 50))
        interview = 1400 + cluster % 3
        ago = np.sort(random.choice(12 * (age - 14), random.poisson((age - 13) / 6), replace=False))
        woman = {
            "caseid": f"{cluster:>8}{number:>4}  2",
            "v000": "ZZ6",
            "v001": cluster,
            "v005": 600_000 + 70_001 * cluster,
            "v008": interview,
            "v011": interview - 12 * age - 3,
            "v013": age // 5 - 2,
            "v021": cluster,
            "v024": cluster % 3 + 1,
            "v025": cluster % 2 + 1,
            "v106": number % 4,
            "v201": len(ago),
            "v206": 0,
            "v207": 0,
        }
        for index, months in enumerate(ago):
            died = int(random.choice([0, 0, 2, 5, 9, 12, 18, 24, 36, 48, 72]))
            dead = random.random() < 0.25 and died <= months
            woman["v206"] += dead
            reported = 100 + number % 9 if died == 0 else 200 + died if died < 24 else 300 + died // 12
            births.append(
                {
                    "caseid": woman["caseid"],
                    "bidx": index + 1,
                    "bord": len(ago) - index,
                    "b0": 0,
                    "b3": interview - months,
                    "b4": random.integers(1, 3),
                    "b5": int(not dead),
                    "b6": reported if dead else np.nan,
                    "b7": died if dead else np.nan,
                    "b10": 1,
                    "b11": ago[index + 1] - months if index + 1 < len(ago) else np.nan,
                    "m18": random.choice([1, 3, 5, 8]) if months < 60 and index < 6 else np.nan,
                }
            )
        women.append(woman)
    women = pd.DataFrame(women)
    return women, women.merge(pd.DataFrame(births))


def births_recode():
    return _survey()[1].copy()


def womens_recode():
    women, births = _survey()
    slots = {}
    for name in OF_BIRTHS:
        wide = births.pivot(index="caseid", columns="bidx", values=name).reindex(women["caseid"])
        count = 6 if name.startswith("m") else 20
        for slot, column in wide.reindex(columns=range(1, count + 1)).items():
            slots[f"{name}_{slot:0{len(str(count))}}"] = column.to_numpy(float)
    return pd.concat([women, pd.DataFrame(slots)], axis=1)


def labels_of(frame):
    return {name: VALUE_LABELS[stem] for name in frame if (stem := name.split("_")[0]) in VALUE_LABELS}


def with_labels(frame):
    return frame.assign(**{name: frame[name].map(labels) for name, labels in labels_of(frame).items()})


def write_stata(frame, path, labels=None, **options):
    labels = labels_of(frame) if labels is None else labels
    pyreadstat.write_dta(frame, str(path), variable_value_labels=labels, **options)
    return path


def write_spss(frame, path, **options):
    labels = {_spss(name): codes for name, codes in labels_of(frame).items()}
    pyreadstat.write_sav(frame.rename(columns=_spss), str(path), variable_value_labels=labels, **options)
    return path


def write_flat(frame, folder, kind, stem="ZZIR61FL", encoding="utf-8"):
    """The .DAT, with its lines cut after their last value, and the dictionaries of one kind."""
    cells = {
        name: [
            value if isinstance(value, str) else "" if np.isnan(value) else f"{value:.0f}" for value in column
        ]
        for name, column in frame.items()
    }
    widths = {}
    for name, values in cells.items():
        widths[name.split("_")[0]] = max(widths.get(name.split("_")[0], 1), *map(len, values))
    fields, start = {}, 1
    for name in cells:
        width = widths[name.split("_")[0]]
        fields[name] = (start, start + width - 1, name in ("caseid", "v000"))
        cells[name] = [value.rjust(width) for value in cells[name]]
        start += width
    lines = ["".join(row).rstrip() + "\r\n" for row in zip(*cells.values(), strict=True)]
    (folder / f"{stem}.DAT").write_bytes("".join(lines).encode())
    for suffix, text in DICTIONARIES[kind](fields, labels_of(frame)).items():
        (folder / f"{stem}{suffix}").write_text(text, encoding=encoding, newline="\r\n")
    return folder / f"{stem}.DAT"


def zipped(path, members):
    """A zip of `members`, each a file or bytes, under the names given."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content if isinstance(content, bytes) else content.read_bytes())
    return path


def _spss(name):
    return name.upper().replace("_", "$")


def _quoted(text):
    return '"' + text.replace('"', '""') + '"'


def stata_dictionary(fields, labels):
    dct = ['infix dictionary using "C:\\DATA\\X.DAT" {', "1 lines"]
    dct += [f"    {'str' if text else 'int'} {name} 1:{a:>4}-{b}" for name, (a, b, text) in fields.items()]
    do = ['infix using "C:\\DATA\\X.dct"', *(f'label variable {name} "About {name}"' for name in fields)]
    do.append("#delimit ;")
    for name, codes in labels.items():
        do += [f"label define {name.upper()}", *(f'  {code} "{text}"' for code, text in codes.items()), ";"]
    do += ["#delimit cr", *(f"label values {name} {name.upper()}" for name in labels)]
    return {".DCT": "\n".join([*dct, "}"]), ".DO": "\n".join(do)}


def spss_dictionary(fields, labels):
    lines = ["DATA LIST FILE='C:/DATA/X.DAT' RECORDS=1", " /"]
    lines += [f" {_spss(name)} {a}-{b}{' (A)' * text}" for name, (a, b, text) in fields.items()]
    lines += [".", "VARIABLE LABELS", *(f" /{_spss(name)} 'About {name}'" for name in fields), "."]
    lines.append("VALUE LABELS")
    for name, codes in labels.items():
        lines += [f" /{_spss(name)}", *(f"   {code} {_quoted(text)}" for code, text in codes.items())]
    return {".SPS": "\n".join([*lines, ".", "EXECUTE."])}


def cspro_dictionary(fields, labels):
    lines = ["[Dictionary]", "Version=CSPro 4.0", "", "[Record]", "Name=RECORD1"]
    for name, (a, b, text) in fields.items():
        stem, _, slot = name.partition("_")
        if slot and int(slot) > 1:
            continue
        lines += [
            "",
            "[Item]",
            f"Label=About {name}",
            f"Name={stem.upper()}",
            f"Start={a}",
            f"Len={b - a + 1}",
        ]
        lines += ["DataType=Alpha"] * text
        lines += [f"Occurrences={sum(other.startswith(stem + '_') for other in fields)}"] * bool(slot)
        if name in labels:
            lines += ["[ValueSet]", *(f"Value={code};{text}" for code, text in labels[name].items())]
    return {".DCF": "\n".join(lines)}


def sas_dictionary(fields, labels):
    keys = {name: f"F{number:05}_" for number, name in enumerate(labels)}
    lines = ["/* Made up; for tests */", "proc format;"]
    for name, codes in labels.items():
        lines += [
            f"value {keys[name]}",
            *(f"  {code} = {_quoted(text)}" for code, text in codes.items()),
            ";",
        ]
    lines += ["run;", "data user.x;"]
    for name in fields:
        lines.append(
            f'attrib {name.upper()} {f"format={keys[name]}." if name in keys else ""} label="About {name}";'
        )
    lines += ["infile 'C:\\DATA\\X.DAT' missover;", "input"]
    for name, (a, b, text) in fields.items():
        lines.append(f" @{a} {name.upper()} {'$' * text}{b - a + 1}.{'' if text else 0}")
    return {".SAS": "\n".join([*lines, ";", "run;"])}


DICTIONARIES = {
    "stata": stata_dictionary,
    "spss": spss_dictionary,
    "cspro": cspro_dictionary,
    "sas": sas_dictionary,
}
