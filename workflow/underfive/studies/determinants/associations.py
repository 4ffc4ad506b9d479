"""The main results in sentences, about the covariates that the study's question names."""

from collections.abc import Iterator

import pandas as pd

from underfive.language import listed, say
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.studies.context import Context
from underfive.studies.determinants import joint, risks
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import Children
from underfive.studies.determinants.ratios import crude_and_adjusted
from underfive.studies.modelling import effects
from underfive.studies.modelling.words import interval_words, ratio_words, value_words
from underfive.studies.references import Shown
from underfive.terms import wording

MOST_LEVELS = 6
"""A covariate with more is described by its joint test and its range."""


def with_interval(fit: Fit, estimate: float, lower: float, upper: float, digits: int) -> str:
    texts = [fmt.number(value, digits) for value in (estimate, lower, upper)]
    return fmt.in_sentence(texts, kind=interval_words(fit).short)


class Associations:
    def __init__(self, context: Context, analyses: Analyses, children: Children) -> None:
        self.analyses, self.children = analyses, children
        self.fit, self.ratios = crude_and_adjusted(context, analyses)
        self.measure = ratio_words(self.fit)
        self.labels = {name: wording.shown(text) for name, text in children.labels.items()}
        self.tests = {each["covariate"]: each for each in self.fit.info["tests"]}

    def paragraphs(self, shown: Shown) -> Iterator[list[str]]:
        """The sentences of one for each covariate or interaction of the question."""
        model = self.children.model
        yield [
            say(
                "Table {table} and Figure {figure} give the crude and adjusted {ratios}, and Table {tests} "
                "the joint tests.",
                table=shown.numbers["table2"],
                figure=shown.numbers["figure1"],
                ratios=self.measure.several,
                tests=shown.numbers["joint_tests"],
            ),
            say("A time ratio above one means a longer life.") if effects.accelerated(self.fit) else "",
        ]
        paired = {name for pair in model.interactions for name in pair}
        for name in model.covariates:
            if self.analyses.asks_about(name) and name not in paired and name != "survey":
                yield self._covariate(name)
        for pair in model.interactions:
            if any(map(self.analyses.asks_about, (*pair, ":".join(pair)))):
                yield self._interaction(pair)

    def _ratio(self, record: effects.Record, remark: str = "") -> str:
        texts = effects.ratio_texts(record, self.analyses.decimals)
        return fmt.in_sentence(texts, kind=interval_words(self.fit).short, remark=remark)

    def _ratio_for(self, record: effects.Record, level: str, remark: str = "") -> str:
        return say("{value} for “{level}”", value=self._ratio(record, remark), level=value_words(level))

    def _test(self, name: str) -> str:
        test = self.tests.get(name)
        if test is None or pd.isna(test["p"]):
            return ""
        p = fmt.p_statement(test["p_corrected"])
        return p if self.fit.by_likelihood else say("posterior {p}", p=p)

    def _covariate(self, name: str) -> list[str]:
        own = effects.laid_out(self.ratios[self.ratios["covariate"] == name]).dropna(subset="term")
        crude, adjusted = (own[own["model"] == model].to_dict("records") for model in ("Crude", "Adjusted"))
        supported = [each for each in adjusted if not each["unsupported"]]
        if not supported:
            return [say("The data could not support an estimate for “{name}”.", name=self.labels[name])]
        test = self._test(name)
        own_test = test if len(adjusted) == 1 else ""
        said = [self._adjusted(name, supported, own_test)]
        if test and not own_test:
            said.append(say("The joint test of its levels gave {p}.", p=test))
        if len(crude) == len(adjusted) == 1 and not crude[0]["unsupported"] and self.analyses.exposures:
            said.append(
                say("The crude {ratio} was {value}.", ratio=self.measure.one, value=self._ratio(crude[0]))
            )
        if len(supported) < len(adjusted):
            said.append(say("The data could not support an estimate for its other levels."))
        if name in self.children.sample.caused_by_death:
            return [
                *said,
                say("A death can itself change this covariate, so these are not its effects on survival."),
            ]
        return [*said, self._risks(name, supported), self._fraction(name)]

    def _adjusted(self, name: str, supported: list[effects.Record], test: str) -> str:
        about, against = {"name": self.labels[name], "ratio": self.measure.one}, self.fit.references(name)
        if not supported[0]["level"]:
            value = self._ratio(supported[0], test)
            return say("For each unit of “{name}”, the adjusted {ratio} was {value}.", value=value, **about)
        if len(supported) > MOST_LEVELS or len(against) > 1:
            low, *_, high = sorted(supported * 2, key=lambda each: each["ratio"])
            return say(
                "For “{name}”, the adjusted {ratios} ranged from {lowest} to {highest}.",
                name=self.labels[name],
                ratios=self.measure.several,
                lowest=self._ratio_for(low, low["level"]),
                highest=self._ratio_for(high, high["level"]),
            )
        values = listed(self._ratio_for(each, each["level"], test) for each in supported)
        if not against:
            return say("For “{name}”, the adjusted {ratio} was {values}.", values=values, **about)
        return say(
            "For “{name}”, the adjusted {ratio} was {values}, compared with “{reference}”.",
            values=values,
            reference=wording.shown(against[0]),
            **about,
        )

    def _fraction(self, name: str) -> str:
        """Only for a named exposure, since the figure invites a causal reading."""
        own = risks.fractions(self.fit, self.children).query("covariate == @name and not unsupported")
        if name not in self.analyses.exposures or own.empty:
            return ""
        row, digits = own.iloc[0], self.analyses.coarse
        percent = with_interval(
            self.fit, 100 * row["fraction"], 100 * row["fraction_lower"], 100 * row["fraction_upper"], digits
        )
        return say(
            "If the association is causal, the percentage of deaths attributable to levels other than "
            "“{unexposed}” was {percent}, or {averted} deaths per 1,000.",
            unexposed=value_words(row["unexposed"]),
            percent=percent,
            averted=fmt.number(row["averted"], digits),
        )

    def _risks(self, name: str, supported: list[effects.Record]) -> str:
        """At the level whose ratio is furthest from one, and at the reference."""
        levels = {
            each["level"]: each for each in self.fit.info["risks"]["levels"] if each["covariate"] == name
        }
        furthest = levels.get(max(supported, key=lambda each: abs(each["mean"]))["level"])
        if furthest is None:
            return ""
        reference, digits = next(each for each in levels.values() if each["reference"]), self.analyses.coarse
        ends = furthest["difference_lower"], furthest["difference_upper"]
        return say(
            "The adjusted risk was {risk} per 1,000 for “{level}” and {reference_risk} for “{reference}”, a "
            "difference of {difference}.",
            risk=fmt.number(furthest["risk"], digits),
            level=value_words(furthest["level"]),
            reference_risk=fmt.number(reference["risk"], digits),
            reference=value_words(reference["level"]),
            difference=with_interval(self.fit, furthest["difference"], *ends, digits),
        )

    def _interaction(self, pair: tuple[str, str]) -> list[str]:
        name, other = (
            pair if self.analyses.asks_about(pair[0]) or not self.analyses.asks_about(pair[1]) else pair[::-1]
        )
        test, both = self._test(":".join(pair)), {"name": self.labels[name], "other": self.labels[other]}
        said: list[str] = [
            say(
                "The model let the effect of “{name}” differ by “{other}” (test of interaction, {p}).",
                p=test,
                **both,
            )
            if test
            else say("The model let the effect of “{name}” differ by “{other}”.", **both)
        ]
        own = joint.within_levels(self.fit).query(
            "covariate == @name and within == @other and not unsupported"
        )
        own = own[~own["level"].isin(effects.NO_ANSWER) & ~own["at"].isin(effects.NO_ANSWER)]
        for level, rows in own.groupby("level", sort=False) if len(own) <= MOST_LEVELS else ():
            values = listed(self._ratio_for(each, each["at"]) for each in rows.to_dict("records"))
            said.append(
                say(
                    "The adjusted {ratio} of “{level}” against “{reference}” was {values}.",
                    ratio=self.measure.one,
                    level=value_words(level),
                    reference=wording.shown(self.fit.references(name)[0]),
                    values=values,
                )
                if level
                else say(
                    "The adjusted {ratio} for each unit was {values}.", ratio=self.measure.one, values=values
                )
            )
        return said
