"""The works that a methods section may cite, numbered in the order in which it cites them."""

from collections import Counter
from collections.abc import Mapping
from importlib.metadata import version

from underfive.language import listed, say

_WORKS = {
    "guide": "Croft TN, Allen CK, Zachary BW, et al. Guide to DHS Statistics. Rockville, MD: ICF; 2023.",
    "strobe": "von Elm E, Altman DG, Egger M, Pocock SJ, Gøtzsche PC, Vandenbroucke JP. The Strengthening "
    "the Reporting of Observational Studies in Epidemiology (STROBE) statement: guidelines for reporting "
    "observational studies. Lancet. 2007;370:1453–1457.",
    "underfive": "underfive: child mortality from household surveys [computer program]. Version "
    f"{version('underfive')}.",
    "efron": "Efron B. The efficiency of Cox's likelihood function for censored data. J Am Stat Assoc. "
    "1977;72:557–565.",
    "discrete": "Allison PD. Discrete-time methods for the analysis of event histories. Sociol Methodol. "
    "1982;13:61–98.",
    "sandwich": "Binder DA. On the variances of asymptotically normal estimators from complex surveys. Int "
    "Stat Rev. 1983;51:279–292.",
    "hotelling": "Tipton E, Pustejovsky JE. Small-sample adjustments for tests of moderators and model fit "
    "using robust variance estimation in meta-regression. J Educ Behav Stat. 2015;40:604–634.",
    "simulation": "Krinsky I, Robb AL. On approximating the statistical properties of elasticities. Rev Econ "
    "Stat. 1986;68:715–719.",
    "reml": "Viechtbauer W. Bias and efficiency of meta-analytic variance estimators in the random-effects "
    "model. J Educ Behav Stat. 2005;30:261–293.",
    "dl": "DerSimonian R, Laird N. Meta-analysis in clinical trials. Control Clin Trials. 1986;7:177–188.",
    "heterogeneity": "Higgins JPT, Thompson SG. Quantifying heterogeneity in a meta-analysis. Stat Med. "
    "2002;21:1539–1558.",
    "knapp": "Knapp G, Hartung J. Improved tests for a random effects meta-regression with a single "
    "covariate. Stat Med. 2003;22:2693–2710.",
    "rao_scott": "Rao JNK, Scott AJ. On chi-squared tests for multiway contingency tables with cell "
    "proportions estimated from survey data. Ann Stat. 1984;12:46–60.",
    "binder": "Binder DA. Fitting Cox's proportional hazards models from survey data. Biometrika. "
    "1992;79:139–147.",
    "icar": "Besag J, York J, Mollié A. Bayesian image restoration, with two applications in spatial "
    "statistics. Ann Inst Stat Math. 1991;43:1–20.",
    "design": "Williams MR, Savitsky TD. Uncertainty estimation for pseudo-Bayesian inference under complex "
    "sampling. Int Stat Rev. 2021;89:72–107.",
    "levels": "Rabe-Hesketh S, Skrondal A. Multilevel modelling of complex survey data. J R Stat Soc A. "
    "2006;169:805–827.",
    "complexity": "Simpson D, Rue H, Riebler A, Martins TG, Sørbye SH. Penalising model component "
    "complexity: a principled, practical approach to constructing priors. Stat Sci. 2017;32:1–28.",
    "median_odds": "Merlo J, Chaix B, Ohlsson H, et al. A brief conceptual tutorial of multilevel analysis "
    "in social epidemiology: using measures of clustering in multilevel logistic regression to investigate "
    "contextual phenomena. J Epidemiol Community Health. 2006;60:290–297.",
    "median_hazard": "Austin PC, Wagner P, Merlo J. The median hazard ratio: a useful measure of variance "
    "and general contextual effects in multilevel survival analysis. Stat Med. 2017;36:928–938.",
    "dic": "Spiegelhalter DJ, Best NG, Carlin BP, van der Linde A. Bayesian measures of model complexity "
    "and fit. J R Stat Soc B. 2002;64:583–639.",
    "waic": "Watanabe S. Asymptotic equivalence of Bayes cross validation and widely applicable information "
    "criterion in singular learning theory. J Mach Learn Res. 2010;11:3571–3594.",
    "standardisation": "Muller CJ, MacLehose RF. Estimating predicted probabilities from logistic "
    "regression: different methods correspond to different target populations. Int J Epidemiol. "
    "2014;43:962–970.",
    "attributable": "Greenland S, Drescher K. Maximum likelihood estimation of the attributable "
    "fraction from "
    "logistic models. Biometrics. 1993;49:865–872.",
    "concentration": "Wagstaff A, Paci P, van Doorslaer E. On the measurement of inequalities in "
    "health. Soc Sci "
    "Med. 1991;33:545–557.",
    "erreygers": "Erreygers G. Correcting the concentration index. J Health Econ. 2009;28:504–515.",
    "wagstaff": "Wagstaff A. The bounds of the concentration index when the variable of interest is binary, "
    "with an application to immunization inequality. Health Econ. 2005;14:429–432.",
    "slope": "Barros AJD, Victora CG. Measuring coverage in MNCH: determining and interpreting "
    "inequalities in "
    "coverage of maternal, newborn, and child health interventions. PLoS Med. 2013;10:e1001390.",
    "decomposition": "Powers DA, Yoshioka H, Yun MS. mvdcmp: multivariate decomposition for "
    "nonlinear response "
    "models. Stata J. 2011;11:556–576.",
    "bootstrap": "Rao JNK, Wu CFJ. Resampling inference with complex survey data. J Am Stat Assoc. "
    "1988;83:231–241.",
    "schoenfeld": "Grambsch PM, Therneau TM. Proportional hazards tests and diagnostics based on weighted "
    "residuals. Biometrika. 1994;81:515–526.",
    "stan": "Carpenter B, Gelman A, Hoffman MD, et al. Stan: a probabilistic programming language. J Stat "
    "Softw. 2017;76(1):1–32.",
    "rhat": "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner PC. Rank-normalization, folding, and "
    "localization: an improved R-hat for assessing convergence of MCMC. Bayesian Anal. 2021;16:667–718.",
}


class Citations:
    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def __call__(self, key: str) -> str:
        return f"[{self._numbers.setdefault(key, len(self._numbers) + 1)}]"

    def listed(self) -> list[str]:
        return [f"{number}. {_WORKS[key]}" for key, number in self._numbers.items()]


class Shown:
    """The numbers of a study's tables and figures. One without a number in its name may be supplementary."""

    def __init__(self, kinds: Mapping[str, str], supplementary: bool = True) -> None:
        self.kinds, self.numbers, counts = kinds, dict[str, str](), Counter[str]()
        prefix = "S" if supplementary else ""
        for name, kind in kinds.items():
            number = name.removeprefix(kind)
            counts[kind] += not number.isdecimal()
            self.numbers[name] = number if number.isdecimal() else f"{prefix}{counts[kind]}"

    def __call__(self, *names: str) -> str:
        """Such as "Table 2 and Figure S1"."""
        return listed(
            say("Table {number}", number=self.numbers[name])
            if self.kinds[name] == "table"
            else say("Figure {number}", number=self.numbers[name])
            for name in names
        )
