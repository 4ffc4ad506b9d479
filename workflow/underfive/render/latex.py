"""A table in LaTeX, with booktabs rules. The file compiles by itself, and a paper can also \\input it."""

import re
import unicodedata

from underfive.language import ENGLISH
from underfive.render.page import INDENT, PADDING, Page, Panel, alignment, plan_page, star_padding
from underfive.render.record import Line, Record, continued, numbered, simulated_mark, warning_lead
from underfive.render.table import Cell

_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩϕɑ",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "  # noqa: SIM905
        "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega phi alpha".split(),
        strict=True,
    )
)
_SYMBOLS = {
    **{"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∞": "infty", "√": "surd", "∑": "Sigma"},
    **{"→": "rightarrow", "←": "leftarrow", "∫": "int", "∝": "propto", "∼": "sim", "∈": "in", "ℓ": "ell"},
    **{"×": "times", "±": "pm", "·": "cdot", "′": "prime", "✓": "surd", "∆": "Delta"},
}
_TEXT = {
    **{letter: rf"\ensuremath{{\{name}}}" for letter, name in (_GREEK | _SYMBOLS).items()},
    **{letter: "\\" + letter for letter in "&%$#_{}"},
    # Braces stop ligatures such as --, and a [ or * from being read as part of the command before it.
    **{letter: "{" + letter + "}" for letter in "[]*-,!?'"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}"},
    **{"`": r"\textasciigrave{}", "−": r"\ensuremath{-}", "–": "{--}", "—": "{---}"},
    **{"\u00a0": "~", "\u2009": r"\,", "\u202f": r"\,"},
}
_KNOWN_TO_PDFLATEX = "‘’“”†‡•…‰€œŒłŁđĐŋŊı"
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u"},
    **{"\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030c": "v", "\u0323": "d", "\u0327": "c"},
}
_RAGGED = {"left": r"\raggedright", "right": r"\raggedleft", "center": r"\centering"}

_OPENING = r"""% Compile this file by itself, or \input it in a document that loads array, booktabs,
% longtable, pdflscape and the T1 font encoding.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\underfivebegin{}\def\underfiveend{}
\else
  \def\underfivebegin{%
    \documentclass{article}
    \usepackage[T1]{fontenc}
    \usepackage{lmodern,array,booktabs,longtable,pdflscape}
    \usepackage[a4paper,margin=2cm]{geometry}
    \begin{document}
    \expandafter\def\csname fnum@table\endcsname{LABEL}}
  \def\underfiveend{\end{document}}
\fi
\underfivebegin
% pdfLaTeX has no glyph for some scripts, and prints their code points. XeLaTeX and LuaLaTeX get the letters.
\providecommand{\underfivechar}[2]{\ifdefined\Umathchar#2\else[U+#1]\fi}"""


def escape(text: str) -> str:
    """Text that prints as it reads, whatever it holds."""
    clusters = re.findall("(?s).[\u0300-\u036f]*", unicodedata.normalize("NFC", text))
    return "".join(map(_accented, clusters)).replace("{,} ", ", ")


def _accented(cluster: str) -> str:
    apart = unicodedata.normalize("NFD", cluster)
    base, marks = apart[0], apart[1:]
    if len(cluster) == 1 and (cluster in _TEXT or ord(cluster) < 0x100):
        return _letter(cluster)
    if not (base.isascii() and base.isalpha() and marks and set(marks) <= set(_ACCENTS)):
        return "".join(map(_letter, cluster))
    for mark in reversed(marks):  # TeX needs a mark above to be inside a mark below.
        base = rf"\{_ACCENTS[mark]}{{{base}}}"
    return base


def _letter(letter: str) -> str:
    if letter in _TEXT:
        return _TEXT[letter]
    kind, *codes = unicodedata.decomposition(letter).split() or [""]
    if kind in ("<super>", "<sub>"):
        command = "textsuperscript" if kind == "<super>" else "textsubscript"
        return rf"\{command}{{{''.join(_letter(chr(int(code, 16))) for code in codes)}}}"
    if ord(letter) < 0x100 or letter in _KNOWN_TO_PDFLATEX:
        return letter
    return rf"\underfivechar{{{ord(letter):04X}}}{{{letter}}}"


def to_latex(record: Record) -> str:
    page = plan_page(record)
    name = record.label if record.number or record.language == ENGLISH else numbered("table", "").strip()
    lines = [_OPENING.replace("LABEL", escape(name))]
    lines += [r"\begin{landscape}"] if page.landscape else []
    lines += [
        rf"\begingroup\fontsize{{{page.size}}}{{{page.size * 1.25:g}}}\selectfont",
        rf"\setlength{{\tabcolsep}}{{{PADDING:g}pt}}\setlength{{\LTcapwidth}}{{\linewidth}}",
        r"\setlength{\LTpost}{4pt}",
    ]
    for index, panel in enumerate(page.panels):
        lines += [r"\newpage"] if index > 0 and page.page_each else []
        lines += _longtable(record, page, panel, first=index == 0)
    lines.append(r"\raggedright")
    lines += [rf"\noindent\textbf{{{escape(warning_lead())}}} {escape(each)}\par" for each in record.warnings]
    lines += [rf"\noindent {escape(note)}\par" for note in record.notes]
    lines += [r"\endgroup", *([r"\end{landscape}"] if page.landscape else []), r"\underfiveend", ""]
    return "\n".join(lines)


def _longtable(record: Record, page: Page, panel: Panel, first: bool) -> list[str]:
    count, padding = len(panel.widths), star_padding(panel.rows)

    def column(start: int, cell: Cell) -> str:
        share = sum(panel.widths[start : start + cell.span]) / page.width
        ragged = _RAGGED[alignment(start, cell, panel.numeric)]
        return rf">{{{ragged}\arraybackslash}}p{{\dimexpr{share - 5e-5:.4f}\linewidth-2\tabcolsep\relax}}"

    def row(line: Line, heading: bool = False) -> str:
        texts = []
        for start, cell in line.placed():
            text = escape(cell.text)
            if text and (heading or line.style == "total" or (line.style == "section" and start == 0)):
                text = rf"\textbf{{{text}}}"
            if not heading and (stars := padding(start, cell)):
                text += rf"\phantom{{{stars}}}"
            if line.style == "indent" and start == 0:
                text = rf"\hangindent{INDENT:g}em\hspace*{{{INDENT:g}em}}{text}"
            if cell.span > 1:
                text = rf"\multicolumn{{{cell.span}}}{{{column(start, cell)}}}{{{text}}}"
            texts.append(text)
        return " & ".join(texts) + (r" \\*" if line.style == "section" else r" \\")

    def across(text: str) -> str:
        return rf"\multicolumn{{{count}}}{{l}}{{{text}}} \\"

    head = ([across(rf"\textbf{{{escape(simulated_mark())}}}")] if record.simulated else []) + [r"\toprule"]
    for line in panel.header:
        head.append(row(line, heading=True))
        if line is not panel.header[-1]:
            spanning = [(start, cell) for start, cell in line.placed() if cell.text and start]
            head += [rf"\cmidrule(lr){{{start + 1}-{start + cell.span}}}" for start, cell in spanning]
    head.append(r"\midrule")
    later = across(rf"\textit{{{escape(continued())}}}")
    body = []
    for index, line in enumerate(panel.rows):
        body += ([r"\addlinespace"] if index > 0 and line.style in ("section", "total") else []) + [row(line)]
    return [
        # Every longtable steps the counter, and a later panel is not a new table.
        *([r"\addtocounter{table}{-1}"] if not first else []),
        r"\begin{longtable}{",
        *(f"  {column(start, Cell(''))}" for start in range(count)),
        "}",
        rf"\caption{{{escape(record.title)}}} \\" if first else later,
        *(*head, r"\endfirsthead", later, *head, r"\endhead", r"\bottomrule", r"\endfoot"),
        *body,
        r"\end{longtable}",
    ]
