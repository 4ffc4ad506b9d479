"""The results in sentences, about the covariates that the study's question names."""

from collections.abc import Iterator

import pandas as pd

from underfive.render import format as fmt
from underfive.studies.context import Context
from underfive.studies.determinants import joint, missing, risks, surveys
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import Children
from underfive.studies.determinants.description import by_level, with_design
from underfive.studies.determinants.ratios import crude_and_adjusted
from underfive.studies.determinants.sequence import measures
from underfive.studies.modelling import effects
from underfive.studies.references import Shown

_MOST_LEVELS = 6
"""A covariate with more is described by its joint test and its range."""


class Findings:
    """Each method gives the sentences of one paragraph."""

    def __init__(self, context: Context, analyses: Analyses, children: Children, shown: Shown) -> None:
        self.context, self.analyses, self.children, self.shown = context, analyses, children, shown
        self.fit, self.ratios = crude_and_adjusted(context, analyses)
        self.measure, self.labels = effects.ratio_name(self.fit).lower(), children.labels
        self.tests = {each["covariate"]: each for each in self.fit.info["tests"]}

    def _with_interval(self, estimate: float, lower: float, upper: float, digits: int) -> str:
        texts = [fmt.number(value, digits) for value in (estimate, lower, upper)]
        return fmt.in_sentence(texts, kind=effects.interval_words(self.fit)[1])

    def _ratio(self, record: effects.Record, remark: str = "") -> str:
        texts = effects.ratio_texts(record, self.analyses.decimals)
        return fmt.in_sentence(texts, kind=effects.interval_words(self.fit)[1], remark=remark)

    def _test(self, name: str) -> str:
        test = self.tests.get(name)
        if test is None or pd.isna(test["p"]):
            return ""
        return f"{'' if self.fit.by_likelihood else 'posterior '}{fmt.p_statement(test['p_corrected'])}"

    def participants(self) -> list[str]:
        children, digits = self.children, self.analyses.coarse
        read, _, lost = children.sample.account()
        total = next(by_level(with_design(children.data, children.model), None, children.model))
        said = [f"The birth histories held {read:,} births."]
        if lost:
            said.append(f"We excluded {fmt.listed(lost)}.")
        said.append(
            f"The analysis had {total['children']:,} children, of whom {total['deaths']:,} died "
            f"({self.shown('flow')})."
        )
        incomplete = int(missing.blanks(children).any(axis=1).sum())
        if 0 < incomplete < len(children.sample.data):
            said.append(
                f"{self.shown('missing')} compares the {incomplete:,} children who lacked a value with the "
                "others."
            )
        else:
            who = (
                "Every child lacked some value" if incomplete else "No child lacked a value of any covariate"
            )
            said.append(f"{who} ({self.shown('missing')}).")
        if not children.model.binary:
            months = children.data["time"].sum() - children.outcome.ages[0] * len(children.data)
            said.append(f"The children were at risk for {fmt.count(months / 12)} years in all.")
        risk, lower, upper = (fmt.number(total[key], digits) for key in ("risk", "risk_lower", "risk_upper"))
        return [
            *said,
            f"The risk of {children.outcome.death} was {risk} "
            f"{self.analyses.outcome.per_thousand} (95% CI {lower} "
            f"to {upper}). {self.shown('table1')} gives it for each group.",
        ]

    def associations(self) -> Iterator[list[str]]:
        """A paragraph for each covariate or interaction of the question."""
        model = self.children.model
        yield [
            f"{self.shown('table2', 'figure1')} give the crude and adjusted {self.measure}s, and "
            f"{self.shown('joint_tests')} the joint tests.",
            "A time ratio above one means a longer life." if effects.accelerated(self.fit) else "",
        ]
        paired = {name for pair in model.interactions for name in pair}
        for name in model.covariates:
            if self.analyses.asks_about(name) and name not in paired and name != "survey":
                yield self._covariate(name)
        for pair in model.interactions:
            if any(map(self.analyses.asks_about, (*pair, ":".join(pair)))):
                yield self._interaction(pair)

    def _covariate(self, name: str) -> list[str]:
        own = effects.laid_out(self.ratios[self.ratios["covariate"] == name]).dropna(subset="term")
        crude, adjusted = (own[own["model"] == model].to_dict("records") for model in ("Crude", "Adjusted"))
        supported = [each for each in adjusted if not each["unsupported"]]
        label, against = f"“{self.labels[name]}”", self.fit.references(name)
        if not supported:
            return [f"The data could not support an estimate for {label}."]
        test = self._test(name)
        own_test = test if len(adjusted) == 1 else ""
        if not supported[0]["level"]:
            ratio = self._ratio(supported[0], own_test)
            said = [f"For each unit of {label}, the adjusted {self.measure} was {ratio}."]
        elif len(supported) > _MOST_LEVELS or len(against) > 1:
            low, *_, high = sorted(supported * 2, key=lambda each: each["ratio"])
            said = [
                f"For {label}, the adjusted {self.measure}s ranged from {self._ratio(low)} for "
                f"“{low['level']}” to {self._ratio(high)} for “{high['level']}”."
            ]
        else:
            levels = fmt.listed(f"{self._ratio(each, own_test)} for “{each['level']}”" for each in supported)
            compared = f", compared with “{against[0]}”" if against else ""
            said = [f"For {label}, the adjusted {self.measure} was {levels}{compared}."]
        if test and not own_test:
            said.append(f"The joint test of its levels gave {test}.")
        if len(crude) == len(adjusted) == 1 and not crude[0]["unsupported"] and self.analyses.exposures:
            said.append(f"The crude {self.measure} was {self._ratio(crude[0])}.")
        if len(supported) < len(adjusted):
            said.append("The data could not support an estimate for its other levels.")
        if name in self.children.sample.caused_by_death:
            return [
                *said,
                "A death can itself change this covariate, so these are not its effects on survival.",
            ]
        return [*said, self._risks(name, supported), self._fraction(name)]

    def _fraction(self, name: str) -> str:
        """Only for a named exposure, since the figure invites a causal reading."""
        own = risks.fractions(self.fit, self.children).query("covariate == @name and not unsupported")
        if name not in self.analyses.exposures or own.empty:
            return ""
        row, digits = own.iloc[0], self.analyses.coarse
        percent = self._with_interval(
            100 * row["fraction"], 100 * row["fraction_lower"], 100 * row["fraction_upper"], digits
        )
        return (
            f"If the association is causal, the percentage of deaths attributable to levels other than "
            f"“{row['unexposed']}” was {percent}, or {fmt.number(row['averted'], digits)} deaths per 1,000."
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
        difference = self._with_interval(furthest["difference"], *ends, digits)
        return (
            f"The adjusted risk was {fmt.number(furthest['risk'], digits)} per 1,000 for "
            f"“{furthest['level']}” and {fmt.number(reference['risk'], digits)} for “{reference['level']}”, "
            f"a difference of {difference}."
        )

    def _interaction(self, pair: tuple[str, str]) -> list[str]:
        name, other = (
            pair if self.analyses.asks_about(pair[0]) or not self.analyses.asks_about(pair[1]) else pair[::-1]
        )
        test = self._test(":".join(pair))
        said = [
            f"The model let the effect of “{self.labels[name]}” differ by “{self.labels[other]}”"
            + (f" (test of interaction, {test})." if test else ".")
        ]
        own = joint.within_levels(self.fit).query(
            "covariate == @name and within == @other and not unsupported"
        )
        own = own[~own["level"].isin(effects.NO_ANSWER) & ~own["at"].isin(effects.NO_ANSWER)]
        for level, rows in own.groupby("level", sort=False) if len(own) <= _MOST_LEVELS else ():
            ratios = fmt.listed(f"{self._ratio(each)} for “{each['at']}”" for each in rows.to_dict("records"))
            of = f"of “{level}” against “{self.fit.references(name)[0]}”" if level else "for each unit"
            said.append(f"The adjusted {self.measure} {of} was {ratios}.")
        return said

    def others(self) -> list[str]:
        """On the remaining tables and figures."""
        shown, model = self.shown, self.children.model
        said = [f"{shown('table3')} gives the sequence of models."]
        empty = self.context.fit(next(iter(self.analyses.sequence)))
        spread = {(each["grouping"], each["measure"]): each for each in measures(self.fit, empty)}
        for (name, measure), each in spread.items():
            if measure == "median_ratio":
                variance = spread[name, "variance"]
                cells = [
                    self._with_interval(x["mean"], x["lower"], x["upper"], digits)
                    for x, digits in ((variance, self.analyses.decimals + 1), (each, self.analyses.decimals))
                ]
                said.append(
                    f"In the adjusted model, the variance by {self.labels[name].lower()} was {cells[0]}, and "
                    f"the median {self.measure} {cells[1]}."
                )
        said.append(f"{shown('table4')} gives the adjusted risks of all groups.")
        described = {
            "attributable": "gives the attributable fractions",
            "within_levels": "gives each effect within the levels of its interaction",
            "profiles": "shows the adjusted survival of each profile",
            "map": "shows the spatial effect",
            **{
                f"smooth_{name}": f"shows the smooth effect of “{self.labels.get(name, name)}”"
                for name in self.analyses.model.smooths
            },
        }
        said += [f"{shown(name)} {text}." for name, text in described.items() if name in shown.kinds]
        if factors := self.fit.info["vif"].values():
            said.append(f"The largest VIF was {fmt.number(max(factors))} ({shown('joint_tests')}).")
        observed = (
            "deaths that it expects with those observed"
            if model.binary
            else "survival that it predicts with the Kaplan-Meier curve"
        )
        said.append(f"{shown('figure2')} checks the adjusted model, by comparing the {observed}.")
        if "proportional_hazards" in shown.kinds:
            said.append(f"{shown('proportional_hazards')} gives the tests of proportional hazards.")
        return said

    def across_surveys(self) -> list[str]:
        if not self.analyses.by_survey:
            return []
        data = surveys.estimates(self.context, self.analyses)
        pooled = data[data["kind"] == surveys.META].to_dict("records")
        said = [f"{self.shown('meta_analysis', 'meta_forest')} give each survey's own estimates."]
        for each in pooled if len(pooled) <= _MOST_LEVELS else ():
            cell = fmt.in_sentence(effects.ratio_texts(each, self.analyses.decimals))
            said.append(
                f"Over {each['surveys']:.0f} surveys, the meta-analysis gave a mean {self.measure} of {cell} "
                f"for “{effects.term_words(each, self.labels)}” ({surveys.heterogeneity(each)})."
            )
        return said
