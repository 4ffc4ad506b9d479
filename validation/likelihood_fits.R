# R's answers that only `--method likelihood` is compared with: one for each of MORE_MODELS in likelihood.py.
#
#   Rscript likelihood_fits.R children.csv likelihood_fits.csv

if (!requireNamespace("metafor", quietly = TRUE)) stop('R lacks a package. Run: install.packages("metafor")', call. = FALSE)
suppressPackageStartupMessages({ library(survival); library(survey) })
options(survey.lonely.psu = "adjust")

files <- commandArgs(trailingOnly = TRUE)
children <- read.csv(files[1])
covariates <- c("female", "twin", "rural", "schooled", "first_born", "short_interval")
model_of <- function(response, ...) reformulate(c(..., covariates), response)
design_of <- function(table) svydesign(ids = ~cluster, strata = ~stratum, weights = ~weight, data = table)

tidy <- function(estimate, covariance) {
  names(estimate) <- sub("(Intercept)", "intercept", names(estimate), fixed = TRUE)
  data.frame(term = names(estimate), estimate = unname(estimate), se = sqrt(diag(as.matrix(covariance))))
}
plain <- function(fit) tidy(coef(fit), vcov(fit))
figures <- function(...) data.frame(term = names(c(...)), estimate = unname(c(...)), se = NA)

fits <- list()
fits$cox_weighted <- plain(svycoxph(model_of("Surv(time, death)"), design_of(children)))

late <- transform(children, entry = 1 + 5 * rural)
fit <- coxph(model_of("Surv(entry, time, death)"), late[late$time > late$entry, ])
fits$cox_late_entry <- rbind(plain(fit), figures(aic = AIC(fit), bic = BIC(fit)))

# coxph only approximates the likelihood of normal effects. This is its exact maximum, by the EM algorithm:
# each cluster's effect is integrated by quadrature, and coxph is refitted with its mean frailty as an offset.
approximate <- coxph(model_of("Surv(time, death)", "frailty(cluster, distribution = 'gaussian')"), children)
rule <- lme4::GHrule(60)
cluster <- as.integer(factor(children$cluster))
deaths <- rowsum(children$death, cluster)[, 1]
variance <- approximate$history[[1]]$theta
frailty <- rep(1, length(deaths))
repeat {
  fit <- coxph(model_of("Surv(time, death)", "offset(shift)"), transform(children, shift = log(frailty[cluster])))
  lived <- rowsum(children$death - residuals(fit), cluster)[, 1] / frailty
  effects <- sqrt(variance) * rule[, "z"]
  masses <- exp(outer(deaths, effects) - outer(lived, exp(effects))) %*% diag(rule[, "w"])
  masses <- masses / rowSums(masses)
  frailty <- drop(masses %*% exp(effects))
  earlier <- variance
  variance <- mean(masses %*% effects^2)
  if (abs(variance - earlier) < 1e-7) break
}
fits$cox_cluster_quadrature <- rbind(tidy(coef(fit), vcov(approximate)), figures(cluster_variance = variance))

edges <- c(0, 1, 6, 12, 24, 60)
periods <- survSplit(Surv(time, death) ~ ., children, cut = edges[2:5], start = "entry", episode = "piece")
periods$period_ <- factor(periods$piece, labels = paste(head(edges, -1), edges[-1], sep = "_"))
periods$exposure <- periods$time - periods$entry

# By quadrature. reference_fits.R has the same model by Laplace's approximation.
cells <- aggregate(model_of("cbind(death, exposure)", "period_", "cluster"), periods, sum)
cells$log_hazard_ <- cells$period_
fit <- lme4::glmer(model_of("death", "0", "log_hazard_", "offset(log(exposure))", "(1 | cluster)"), cells, poisson,
                   nAGQ = 11, control = lme4::glmerControl(optimizer = "bobyqa"))
fits$piecewise_cluster_quadrature <- rbind(tidy(lme4::fixef(fit), vcov(fit)),
                                           figures(cluster_sd = unname(lme4::getME(fit, "theta"))))

# A period that a survivor did not complete counts by its share.
periods$share <- ifelse(periods$death == 1, 1, periods$exposure / diff(edges)[periods$piece])
discrete <- model_of("death", "period_")
fits$discrete <- plain(suppressWarnings(glm(discrete, binomial, periods, weights = share, epsilon = 1e-12)))
fits$discrete_weighted <- plain(svyglm(discrete, design_of(transform(periods, weight = weight * share)),
                                       family = quasibinomial, epsilon = 1e-12))

newborns <- transform(children, death = death * (time < 1))
newborns <- newborns[newborns$death == 1 | newborns$time >= 1, ]
fit <- glm(model_of("death"), binomial, newborns)
fits$logistic_criteria <- figures(deviance = deviance(fit), aic = AIC(fit), bic = BIC(fit))

newborns$kind <- factor(newborns$schooled + 2 * newborns$rural)
fit <- svyglm(death ~ twin + female * kind, design_of(newborns), family = quasibinomial, epsilon = 1e-12)
within <- svycontrast(fit, c(female = 1, "female:kind3" = 1))
fits$logistic_tests <- rbind(
  figures("p of twin" = summary(fit)$coefficients["twin", 4], "p of kind" = regTermTest(fit, ~kind)$p,
          "p of female:kind" = regTermTest(fit, ~female:kind)$p),
  tidy(c("female within 3" = unname(coef(within))), vcov(within))
)

# Each fifth of the clusters stands for a survey. Adding an effect of its own makes the surveys differ.
each <- sapply(0:4, function(part) {
  fit <- glm(model_of("death"), binomial, newborns[newborns$cluster %% 5 == part, ])
  summary(fit)$coefficients["twin", 1:2] + c(part / 2, 0)
})
for (method in c("REML", "DL")) {
  fit <- metafor::rma(each[1, ], sei = each[2, ], method = method, control = list(threshold = 1e-10))
  fits[[paste0("meta_", tolower(method))]] <- rbind(tidy(c(mean = fit$b[1]), fit$vb),
                                                    figures(tau2 = fit$tau2, i2 = fit$I2, q = fit$QE))
}

write.csv(do.call(rbind, Map(cbind, model = names(fits), fits)), files[2], row.names = FALSE, na = "")
