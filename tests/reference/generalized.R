# Makes generalized.csv and generalized.json. Run from this folder: Rscript generalized.R
suppressMessages({library(lme4); library(glmmTMB); library(ordinal); library(nnet)})

set.seed(2718)
class_sizes <- sample(5:11, 90, replace = TRUE)
d <- data.frame(class = rep(1:90, class_sizes))
d$school <- (d$class - 1) %/% 3 + 1
n <- nrow(d)
d$x <- round(rnorm(n, 0.3), 2)
d$g <- rbinom(n, 1, 0.5)
d$exposure <- round(runif(n, 1, 4), 1)
d$trials <- sample(1:6, n, replace = TRUE)
effect <- function(unit, sd) rnorm(max(unit), 0, sd)[unit]
eta <- with(d, -0.2 + effect(school, 0.7) + effect(class, 0.6) - 0.4 * g +
  (0.5 + effect(school, 0.5) + effect(class, 0.4)) * x)
d$binary <- rbinom(n, 1, plogis(eta))
d$binomial <- rbinom(n, d$trials, plogis(eta))
d$ordinal <- findInterval(eta + rlogis(n), c(-1.2, 0.1, 1.2))
d$multinomial <- max.col(cbind(0, eta, 0.2 - 0.3 * d$x) - log(rexp(3 * n))) - 1
d$poisson <- rpois(n, d$exposure * exp(eta))
d$negative_binomial <- rnbinom(n, size = 2, mu = d$exposure * exp(eta))
d$gamma <- signif(exp(eta) * rgamma(n, 3, 3), 4)
d$inverse_gaussian <- signif(statmod::rinvgauss(n, exp(eta / 2), 4), 4)
d$beta <- pmin(pmax(round(rbeta(n, 12 * plogis(eta), 12 * plogis(-eta)), 4), 1e-4), 0.9999)
write.csv(d, "generalized.csv", row.names = FALSE, quote = FALSE)

# `effects` counts the random coefficients of each level from 2 up. Two levels use the schools.
formula_for <- function(family, effects) {
  outcome <- switch(family, binomial = "cbind(binomial, trials - binomial)",
    ordinal = "factor(ordinal)", multinomial = "factor(multinomial)", family)
  offset <- if (family %in% c("poisson", "negative_binomial")) "offset(log(exposure))"
  random <- sprintf("(%s | %s)", c("1", "1 + x")[effects], tail(c("class", "school"), length(effects)))
  as.formula(paste(outcome, "~", paste(c("x", "g", offset, random), collapse = " + ")))
}
matrices <- function(found, effects) {
  unname(lapply(found[tail(c("class", "school"), length(effects))], as.vector))
}
results <- list()
keep <- function(package, family, link, effects, points, fixed, se, loglik,
                 covariances = list(), dispersion = numeric(), ...) {
  results[[length(results) + 1]] <<- list(
    source = paste(package, packageVersion(package)), family = family, link = link,
    effects = I(effects), points = points, fixed = unname(fixed), se = unname(se),
    covariances = lapply(covariances, I), dispersion = I(dispersion), loglik = as.numeric(loglik), ...)
}
errors <- function(covariance) sqrt(diag(as.matrix(covariance)))

by_lme4 <- function(family, link, effects, points) {
  distribution <- if (family == "poisson") poisson() else binomial(link)
  control <- glmerControl("bobyqa", tolPwrss = 1e-13, optCtrl = list(rhoend = 1e-10))
  fit <- glmer(formula_for(family, effects), d, distribution, nAGQ = points, control = control)
  # With several points lme4 reports the log-likelihood less that of the saturated model.
  saturated <- if (points == 1) 0 else with(d, switch(family, binary = 0,
    binomial = sum(dbinom(binomial, trials, binomial / trials, log = TRUE)),
    poisson = sum(dpois(poisson, poisson, log = TRUE))))
  modes <- ranef(fit, condVar = TRUE)$school
  keep("lme4", family, link, effects, points, fixef(fit), errors(vcov(fit)), logLik(fit) + saturated,
    matrices(VarCorr(fit), effects), modes = unname(as.matrix(modes)),
    mode_covariances = as.vector(attr(modes, "postVar")))
}

by_tmb <- function(family, link, effects) {
  distribution <- switch(family, binary = , binomial = binomial(link), poisson = poisson(),
    negative_binomial = nbinom2(), gamma = Gamma("log"), beta = beta_family(link))
  fit <- glmmTMB(formula_for(family, effects), d, distribution)
  # A few Newton steps take the optimiser's answer to full precision.
  best <- fit$fit$par
  for (step in 1:3) {
    hessian <- numDeriv::jacobian(fit$obj$gr, best)
    best <- best - solve(hessian, as.vector(fit$obj$gr(best)))
  }
  start <- split(unname(best), names(best))
  fit <- glmmTMB(formula_for(family, effects), d, distribution, start = start)
  dispersion <- switch(family, negative_binomial = 1 / sigma(fit), gamma = sigma(fit)^2,
    beta = sigma(fit), numeric())
  keep("glmmTMB", family, link, effects, 1, fixef(fit)$cond, errors(solve(hessian))[1:3], logLik(fit),
    if (length(effects)) matrices(VarCorr(fit)$cond, effects) else list(), dispersion)
}

by_ordinal <- function(link, effects, points) {
  formula <- formula_for("ordinal", effects)
  control <- clmm.control(method = "ucminf", gradTol = 1e-10, grtol = 1e-7, grad = "central")
  fit <- if (length(effects)) clmm(formula, d, link = link, nAGQ = points, control = control)
    else clm(formula, data = d, link = link)
  order <- c(4, 5, 1, 2, 3)
  keep("ordinal", "ordinal", link, effects, points, coef(fit)[order], errors(vcov(fit))[order],
    logLik(fit), if (length(effects)) matrices(VarCorr(fit), effects) else list())
}

for (link in c("logit", "probit", "cloglog")) {
  by_lme4("binary", link, 1, 25)
  by_tmb("binary", link, c(1, 1))
  by_tmb("binomial", link, 2)
  by_tmb("beta", link, 2)
}
by_lme4("binary", "logit", 1, 3)
by_lme4("binary", "logit", 2, 1)
by_lme4("binary", "logit", c(1, 2), 1)
by_lme4("binomial", "logit", 1, 7)
by_lme4("poisson", "log", 1, 5)
by_lme4("poisson", "log", c(2, 2), 1)
for (family in c("negative_binomial", "gamma")) {
  for (effects in list(integer(), 1, c(2, 2))) by_tmb(family, "log", effects)
}
by_tmb("beta", "logit", c(1, 1))
for (link in c("logit", "probit")) {
  by_ordinal(link, integer(), 1)
  by_ordinal(link, 1, 7)
  by_ordinal(link, 2, 1)
  by_ordinal(link, c(1, 1), 1)
}

fit <- multinom(formula_for("multinomial", integer()), d, reltol = 1e-15, trace = FALSE, Hess = TRUE)
keep("nnet", "multinomial", "logit", integer(), 1, as.vector(t(coef(fit))), errors(vcov(fit)), logLik(fit))

jsonlite::write_json(results, "generalized.json", auto_unbox = TRUE, digits = I(9))
