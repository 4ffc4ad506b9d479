"""The results in sentences: the children, the sequence of models, the checks and the surveys."""

from underfive.language import listed, marked, say, say_count
from underfive.render import format as fmt
from underfive.studies.context import Context
from underfive.studies.determinants import missing, surveys
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.associations import MOST_LEVELS, with_interval
from underfive.studies.determinants.children import Children
from underfive.studies.determinants.description import by_level, with_design
from underfive.studies.determinants.sequence import measures
from underfive.studies.modelling import effects
from underfive.studies.modelling.words import group_words, ratio_words
from underfive.studies.references import Shown
from underfive.terms import wording

_IF_SHOWN = {
    "attributable": marked("Table {number} gives the attributable fractions."),
    "within_levels": marked("Table {number} gives each effect within the levels of its interaction."),
    "profiles": marked("Figure {number} shows the adjusted survival of each profile."),
    "map": marked("Figure {number} shows the spatial effect."),
}


class Findings:
    """Each public method gives the sentences of one paragraph."""

    def __init__(self, context: Context, analyses: Analyses, children: Children, shown: Shown) -> None:
        self.context, self.analyses, self.children, self.numbers = context, analyses, children, shown.numbers
        self.fit, self.labels = context.fit(ADJUSTED), children.labels

    def participants(self) -> list[str]:
        children, digits = self.children, self.analyses.coarse
        read, _, lost = children.sample.account()
        total = next(by_level(with_design(children.data, children.model), None, children.model))
        said: list[str] = [say("The birth histories held {count:,} births.", count=read)]
        if lost:
            said.append(say("We excluded {births}.", births=listed(lost)))
        said.append(
            say(
                "The analysis had {children:,} children, of whom {deaths:,} died (Figure {figure}).",
                children=total["children"],
                deaths=total["deaths"],
                figure=self.numbers["flow"],
            )
        )
        said.append(self._missing())
        if not children.model.binary:
            months = children.data["time"].sum() - children.outcome.ages[0] * len(children.data)
            said.append(
                say("The children were at risk for {years} years in all.", years=fmt.count(months / 12))
            )
        risk = say(
            "The risk of {death} was {risk} {per_thousand} (95% CI {risk_lower} to {risk_upper}). Table "
            "{table} gives it for each group.",
            death=children.outcome.death,
            per_thousand=self.analyses.outcome.per_thousand,
            table=self.numbers["table1"],
            **{key: fmt.number(total[key], digits) for key in ("risk", "risk_lower", "risk_upper")},
        )
        return [*said, risk]

    def _missing(self) -> str:
        incomplete, table = int(missing.blanks(self.children).any(axis=1).sum()), self.numbers["missing"]
        if not incomplete:
            return say("No child lacked a value of any covariate (Table {table}).", table=table)
        if incomplete == len(self.children.sample.data):
            return say("Every child lacked some value (Table {table}).", table=table)
        return say_count(
            "Table {table} compares the {count:,} child who lacked a value with the others.",
            "Table {table} compares the {count:,} children who lacked a value with the others.",
            incomplete,
            table=table,
        )

    def _variation(self) -> list[str]:
        empty, decimals, said = (
            self.context.fit(next(iter(self.analyses.sequence))),
            self.analyses.decimals,
            list[str](),
        )
        spread = {(each["grouping"], each["measure"]): each for each in measures(self.fit, empty)}
        for (name, measure), each in spread.items():
            if measure == "median_ratio":
                variance, median = (
                    with_interval(self.fit, x["mean"], x["lower"], x["upper"], digits)
                    for x, digits in ((spread[name, "variance"], decimals + 1), (each, decimals))
                )
                said.append(
                    say(
                        "In the adjusted model, the variance by {group} was {variance}, and the median "
                        "{ratio} {median}.",
                        group=group_words(self.labels[name]),
                        variance=variance,
                        ratio=ratio_words(self.fit).one,
                        median=median,
                    )
                )
        return said

    def others(self) -> list[str]:
        """On the remaining tables and figures."""
        numbers = self.numbers
        said = [
            say("Table {number} gives the sequence of models.", number=numbers["table3"]),
            *self._variation(),
            say("Table {number} gives the adjusted risks of all groups.", number=numbers["table4"]),
            *(say(text, number=numbers[name]) for name, text in _IF_SHOWN.items() if name in numbers),
        ]
        said += [
            say(
                "Figure {number} shows the smooth effect of “{name}”.",
                number=numbers[f"smooth_{name}"],
                name=wording.shown(self.labels.get(name, name)),
            )
            for name in self.analyses.model.smooths
            if f"smooth_{name}" in numbers
        ]
        if factors := self.fit.info["vif"].values():
            said.append(
                say(
                    "The largest VIF was {vif} (Table {table}).",
                    vif=fmt.number(max(factors)),
                    table=numbers["joint_tests"],
                )
            )
        said.append(
            say(
                "Figure {number} checks the adjusted model, by comparing the deaths that it expects with "
                "those observed.",
                number=numbers["figure2"],
            )
            if self.children.model.binary
            else say(
                "Figure {number} checks the adjusted model, by comparing the survival that it predicts "
                "with the Kaplan-Meier curve.",
                number=numbers["figure2"],
            )
        )
        if "proportional_hazards" in numbers:
            said.append(
                say(
                    "Table {number} gives the tests of proportional hazards.",
                    number=numbers["proportional_hazards"],
                )
            )
        return said

    def across_surveys(self) -> list[str]:
        if not self.analyses.by_survey:
            return []
        data = surveys.estimates(self.context, self.analyses)
        pooled = data[data["kind"] == surveys.META].to_dict("records")
        where = say(
            "Table {table} and Figure {figure} give each survey's own estimates.",
            table=self.numbers["meta_analysis"],
            figure=self.numbers["meta_forest"],
        )
        means = (
            say(
                "Over {count:.0f} surveys, the meta-analysis gave a mean {ratio} of {value} for “{term}” "
                "({heterogeneity}).",
                count=each["surveys"],
                ratio=ratio_words(self.fit).one,
                value=fmt.in_sentence(effects.ratio_texts(each, self.analyses.decimals)),
                term=effects.term_words(each, self.labels),
                heterogeneity=surveys.heterogeneity(each),
            )
            for each in pooled
        )
        return [where, *(means if len(pooled) <= MOST_LEVELS else ())]
