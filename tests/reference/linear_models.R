# Writes linear_models.json: lme4's results on the simulated example studies.
# From the project's root: Rscript tests/reference/linear_models.R
suppressMessages({library(lme4); library(haven); library(jsonlite)})
read <- function(name) as.data.frame(zap_labels(read_sav(file.path("resources/examples", name))))
timss <- read("simulated_timss.zsav")
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))

# R's names for the columns, as the analysis file spells them.
term <- function(names) {
  ours <- c("\\(Intercept\\)" = "intercept", "within|grand" = "HOMERES", confidence = "CONFID",
            books = "BOOKS=")
  for (theirs in names(ours)) names <- gsub(theirs, ours[[theirs]], names)
  names
}
by_term <- function(values, names) as.list(setNames(values, term(names)))
summarise <- function(fit) {
  b <- fixef(fit)
  parts <- as.data.frame(VarCorr(fit))
  effects <- ifelse(is.na(parts$var2), parts$var1, paste0(parts$var1, ",", parts$var2))
  # lme4 numbers a level that has two uncorrelated terms.
  level <- sub("[.]1$", "", parts$grp)
  random <- ifelse(level == "Residual", "residual", paste0(level, ": ", effects))
  list(fixed = by_term(b, names(b)), se = by_term(sqrt(diag(as.matrix(vcov(fit)))), names(b)),
       random = by_term(parts$vcov, random), loglik = as.numeric(logLik(fit)), n = nobs(fit))
}
complete <- function(...) timss[complete.cases(timss[c(...)]), ]
out <- list()

d <- complete("HOMERES", "BOOKS")
d$within <- d$HOMERES - ave(d$HOMERES, d$IDSCHOOL)
d$books <- relevel(factor(d$BOOKS), "3")
slopes <- ASMMAT01 ~ within + books + TEACHEXP + within:TEACHEXP + (within | IDSCHOOL)
for (reml in c(FALSE, TRUE)) {
  out[[if (reml) "slopes_reml" else "slopes_ml"]] <- summarise(lmer(slopes, d, reml, tight))
}
fit <- lmer(slopes, d, FALSE, tight)
b <- fixef(fit); V <- as.matrix(vcov(fit))
wald <- function(L) drop(t(L %*% b) %*% solve(L %*% V %*% t(L), L %*% b)) / nrow(L)
effects <- ranef(fit, condVar = TRUE)$IDSCHOOL
empty <- as.data.frame(VarCorr(lmer(ASMMAT01 ~ (1 | IDSCHOOL), d, FALSE, tight)))$vcov
tau <- VarCorr(fit)$IDSCHOOL
z <- cbind(1, d$within)
sampling <- sapply(split(d$within, d$IDSCHOOL), function(x) diag(solve(crossprod(cbind(1, x)))))
out$slopes_ml <- c(out$slopes_ml, list(
  books_f = wald(diag(8)[3:6, ]), contrast_f = wald(t(diag(8)[6, ] - diag(8)[5, ])),
  without_books = 2 * as.numeric(logLik(fit) - logLik(update(fit, . ~ . - books))),
  without_slope = 2 * as.numeric(logLik(fit) - logLik(
    update(fit, . ~ . - (within | IDSCHOOL) + (1 | IDSCHOOL)))),
  effects = unname(as.matrix(effects))[1:5, ],
  effect_errors = t(sqrt(apply(attr(effects, "postVar"), 3, diag)))[1:5, ],
  residuals = unname(residuals(fit))[1:5],
  explained = 1 - c(mean(rowSums((z %*% tau) * z)), sigma(fit)^2) / empty,
  reliability = unname(rowMeans(diag(tau) / (diag(tau) + sigma(fit)^2 * sampling)))
))

d <- complete("HOMERES", "CONFID")
d$grand <- d$HOMERES - mean(d$HOMERES)
d$confidence <- d$CONFID - mean(d$CONFID)
out$three_levels <- summarise(lmer(
  ASMMAT01 ~ grand + confidence + (1 | IDCLASS) + (grand || IDSCHOOL), d, FALSE, tight))
out$four_levels <- summarise(lmer(
  ASMMAT01 ~ grand + (1 | IDCLASS) + (1 | IDSCHOOL) + (1 | LOCATION),
  transform(complete("HOMERES"), grand = HOMERES - mean(HOMERES)), TRUE, tight))
out$no_intercepts <- summarise(lmer(
  ASMMAT01 ~ 0 + HOMERES + (0 + HOMERES | IDSCHOOL), complete("HOMERES"), FALSE, tight))
out$lognormal <- summarise(lmer(log(ASMMAT01) ~ TEACHEXP + (1 | IDSCHOOL), timss, FALSE, tight))
out$lognormal$loglik <- out$lognormal$loglik - sum(log(timss$ASMMAT01))
ols <- lm(ASMMAT01 ~ HOMERES, timss)
out$one_level <- list(fixed = by_term(coef(ols), names(coef(ols))),
                      se = by_term(sqrt(diag(vcov(ols))), names(coef(ols))),
                      random = list(residual = sigma(ols)^2),
                      loglik = as.numeric(logLik(ols, REML = TRUE)), n = nobs(ols))
write_json(out, "tests/reference/linear_models.json", digits = 9, auto_unbox = TRUE, pretty = TRUE)
