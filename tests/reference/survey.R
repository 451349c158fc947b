# Makes survey.json from the simulated example studies: Rscript tests/reference/survey.R
suppressPackageStartupMessages({
  library(survey); library(estimatr); library(lavaan); library(lme4); library(mitools)
})
options(survey.replicates.mse = TRUE)
read <- function(name) {
  as.data.frame(haven::zap_labels(haven::read_sav(file.path("resources/examples", name))))
}
pisa <- read("simulated_pisa_students.zsav")
timss <- read("simulated_timss.zsav")
north <- pisa[pisa$CNT == "XNO", ]
READ <- paste0("PV", 1:10, "READ"); MATH <- paste0("PV", 1:10, "MATH")
ASMMAT <- paste0("ASMMAT0", 1:5)

replicated <- function(d, columns, scale) {
  svrepdesign(data = d, weights = ~w, repweights = columns, type = "other", scale = scale,
              rscales = 1, combined.weights = TRUE, mse = TRUE)
}
fay_columns <- function(d) as.matrix(d[paste0("W_FSTURWT", 1:80)])
fay <- function(d) {
  svrepdesign(data = d, weights = ~W_FSTUWT, repweights = fay_columns(d), type = "Fay", rho = 0.5)
}
clustered <- function(d) svydesign(~CNTSCHID, strata = ~CNT, weights = ~W_FSTUWT, data = d)
zoned <- function(d, mirrors) {
  d$w <- d$TOTWGT
  own <- sapply(sort(unique(d$JKZONE)), function(h) ifelse(d$JKZONE == h, 2 * d$JKREP, 1))
  replicated(d, d$w * (if (mirrors) cbind(own, 2 - own) else own), if (mirrors) 0.5 else 1)
}

# Each result has the rows "group|term", each an estimate with its error.
rows <- function(estimate, se, names = base::names(estimate)) {
  setNames(Map(c, unname(estimate), unname(se)), names)
}
# `f` gives one plausible value's estimates, and mitools pools them.
pooled <- function(design, pvs, f, other = pvs) {
  fits <- Map(function(y, z) {
    design$variables$y <- design$variables[[y]]; design$variables$z <- design$variables[[z]]
    f(design)
  }, pvs, other)
  if (length(pvs) == 1) return(rows(coef(fits[[1]]), SE(fits[[1]])))
  found <- MIcombine(lapply(fits, coef), lapply(fits, function(x) diag(SE(x)^2, length(coef(x)))))
  rows(coef(found), sqrt(diag(vcov(found))), names(coef(fits[[1]])))
}
# Functions of weighted means: inside each replicate, or else by the delta method.
smooth <- function(design, columns, contrasts) {
  design$variables[names(columns)] <- lapply(columns, function(e) 1 * eval(e, design$variables))
  svycontrast(svymean(reformulate(names(columns)), design, return.replicates = TRUE), contrasts)
}
named <- function(found, names) setNames(found, names)

battery <- function(design, pvs, other, sex, index) {
  design$variables <- design$variables[c(pvs, other, sex, index)]
  design$variables$grp <- design$variables[[sex]]
  design$variables$x <- design$variables[[index]]
  complete <- subset(design, !is.na(x))
  gap <- paste0(sex, "=1 - ", sex, "=2")
  list(
    moments = pooled(design, pvs, function(d) smooth(d, alist(m = y, s = y^2), alist(
      "|mean" = m + 0, "|variance" = s - m^2, "|sd" = sqrt(s - m^2), "|cv" = sqrt(s - m^2) / m))),
    weights = named(pooled(design, pvs[1], function(d) svytotal(~I(1 + 0 * y), d)), "|sum_of_weights"),
    percentiles = named(pooled(design, pvs, function(d) {
      type <- if (inherits(d, "svyrep.design")) "quantile" else "mean"
      svyquantile(~y, d, c(0.1, 0.5, 0.975), qrule = "hf2", interval.type = type)
    }), c("|p10", "|median", "|p97.5")),
    by_sex = named(pooled(design, pvs, function(d) svyby(~y, ~grp, d, svymean)),
                   paste0(sex, "=", 1:2, "|mean")),
    sex_gap = named(pooled(design, pvs, function(d) smooth(
      d, alist(p = grp == 1, m1 = y * (grp == 1), m2 = y * (grp == 2), s1 = y^2 * (grp == 1), s2 = y^2 * (grp == 2)),
      alist(a = m1 / p - m2 / (1 - p),
            b = sqrt(s1 / p - (m1 / p)^2) - sqrt(s2 / (1 - p) - (m2 / (1 - p))^2),
            c = (m1 / p - m2 / (1 - p)) /
              sqrt((s1 / p - (m1 / p)^2 + s2 / (1 - p) - (m2 / (1 - p))^2) / 2)))),
      c(paste0(gap, c("|mean", "|sd")), "|effect_size")),
    levels = pooled(design, pvs, function(d) smooth(
      d, alist(a = y < 450, b = y >= 450 & y < 600, h = y >= 600),
      alist("|level=0" = 100 * a, "|level=1" = 100 * b, "|level=2" = 100 * h))),
    crossed = named(pooled(design, pvs, function(d) smooth(
      d, alist(a = y < 450 & grp == 2, b = y >= 600 & grp == 1), alist(u = 100 * a, v = 100 * b))),
      paste0(c("|level=0, ", "|level=2, "), sex, c("=2", "=1"))),
    by_level = named(pooled(complete, pvs, function(d) {
      svyby(~x, ~cut(y, c(-Inf, 450, 600, Inf), right = FALSE), d, svymean)
    }), paste0("level=", 0:2, "|mean")),
    correlation = named(pooled(design, pvs, function(d) smooth(
      d, alist(a = y, b = z, aa = y^2, bb = z^2, ab = y * z),
      alist(r = (ab - a * b) / sqrt((aa - a^2) * (bb - b^2)))), other), "|r"),
    risk = pooled(design, pvs, function(d) smooth(
      d, alist(both = y < 450 & grp == 2, factor = grp == 2, outcome = y < 450), alist(
        "|relative_risk" = (both / factor) / ((outcome - both) / (1 - factor)),
        "|attributable_risk" = (both * (1 - factor - outcome + both) - (factor - both) * (outcome - both)) /
          (outcome * (1 - factor))))),
    linear = named(pooled(complete, pvs, function(d) svyglm(y ~ x + factor(grp), d)),
                   paste0("|", c("intercept", index, paste0(sex, "=2")))),
    standardised = named(pooled(complete, pvs, function(d) smooth(
      d, alist(a = y, b = x, aa = y^2, bb = x^2, ab = y * x),
      alist(beta = (ab - a * b) / sqrt((aa - a^2) * (bb - b^2)),
            r2 = (ab - a * b)^2 / ((aa - a^2) * (bb - b^2))))), c(paste0("|beta: ", index), "|r2")),
    logistic = named(pooled(complete, pvs, function(d) {
      svyglm(I(y < 450) ~ x + factor(grp), d, family = quasibinomial(), epsilon = 1e-13)
    }), paste0("|", c("intercept", index, paste0(sex, "=2")))),
    slope_gap = named(pooled(complete, pvs, function(d) svyglm(y ~ x * I(grp == 1), d))[3:4],
                      paste0(gap, "|", c("intercept", index)))
  )
}
out <- list(
  fay = battery(fay(north), READ, MATH, "GENDER", "ESCS"),
  zones = battery(zoned(timss, TRUE), ASMMAT, paste0("ASSSCI0", 1:5), "ITSEX", "HOMERES"),
  cluster = battery(clustered(north), READ, MATH, "GENDER", "ESCS"),
  strata = battery(clustered(pisa), READ, MATH, "GENDER", "ESCS"),
  simple = battery(svydesign(~1, weights = ~W_FSTUWT, data = north), READ, MATH, "GENDER", "ESCS")
)

# Groups of schools have different zones, which must be matched by their names.
places <- subset(zoned(timss, FALSE), LOCATION %in% 1:2 & !is.na(HOMERES))
out$school_groups <- named(
  pooled(places, ASMMAT, function(d) svyglm(y ~ HOMERES * I(LOCATION == 1), d))[4],
  "LOCATION=1 - LOCATION=2|HOMERES")

# Countries, and aggregates over three of them.
members <- c("XEA", "XNO", "XSO")
pisa$share <- 1000 / ave(pisa$W_FSTUWT, pisa$CNT, FUN = sum)
pisa$member <- pisa$CNT %in% members
out$countries <- named(pooled(fay(pisa), READ, function(d) svyby(~y, ~CNT, d, svymean)),
                       paste0("CNT=", sort(unique(pisa$CNT)), "|mean"))
out$aggregates <- pooled(fay(pisa), READ, function(d) smooth(
  d, alist(n = member, t = y * member, e = share * member, p = y * share * member,
           pp = y^2 * share * member, k = CNT == "XNO", cy = y * (CNT == "XNO"),
           f = share * member * (GENDER == 1), fy = y * share * member * (GENDER == 1)),
  alist("CNT=total|mean" = t / n, "CNT=pooled|mean" = p / e,
        "CNT=pooled|sd" = sqrt(pp / e - (p / e)^2),
        "CNT=XNO - CNT=total|mean" = cy / k - t / n, "CNT=XNO - CNT=pooled|mean" = cy / k - p / e,
        "CNT=pooled, GENDER=1|mean" = fy / f)))

# Groups against the total, by weighted effect coding.
known <- north[!is.na(north$IMMIG), ]
known$w <- known$W_FSTUWT; known$one <- 1; known$y <- known$PV1READ
coded <- function(group, w, omitted) {
  sums <- tapply(w, group, sum); codes <- diag(length(sums))
  codes[omitted, ] <- -sums / sums[omitted]
  codes[, -omitted, drop = FALSE][as.integer(factor(group)), , drop = FALSE]
}
against <- c(paste0("IMMIG=", 1:3, " - total|mean"), "total|mean")
# Two codings are needed, since each leaves one group out.
wec <- function(fit, w) {
  a <- fit(coded(known$IMMIG, w, 3)); b <- fit(coded(known$IMMIG, w, 1))
  named(c(a[2:3], b[3], a[1]), against)
}
for (weight in c("one", "w")) for (type in c("classical", "HC0", "HC1", "HC2", "HC3")) {
  out$robust[[paste(weight, type)]] <- wec(function(x) {
    fit <- lm_robust(known$y ~ x, weights = known[[weight]], se_type = type)
    rows(coef(fit), fit$std.error)
  }, known[[weight]])
}
schools <- sort(unique(known$CNTSCHID))
schemes <- list(
  fay = fay(known),
  brr = replicated(known, 2 * fay_columns(known) - known$w, 1 / 80),
  jk1 = replicated(known, known$w * outer(known$CNTSCHID, schools, "!=") * 80 / 79, 79 / 80),
  jk2 = replicated(known, known$w * sapply(1:40, function(h) {
    place <- match(known$CNTSCHID, schools) - 1
    ifelse(place %/% 2 == h - 1, 2 * (place %% 2), 1)
  }), 1)
)
for (name in names(schemes)) {
  design <- schemes[[name]]
  out$fixed[[name]] <- wec(function(x) {
    design$variables[c("a", "b")] <- x
    pooled(design, READ, function(d) svyglm(y ~ a + b, d))
  }, known$w)
  out$stochastic[[name]] <- pooled(design, READ, function(d) smooth(
    d, alist(t = y, p = IMMIG == 3, m = y * (IMMIG == 3)),
    alist("IMMIG=3 - total|mean" = m / p - t, "IMMIG=3 - rest|mean" = m / p - (t - m) / (1 - p))))
}
known$cell <- 10 * known$GENDER + known$IMMIG
fit <- lm_robust(known$y ~ coded(known$cell, known$w, 1), weights = known$w, se_type = "HC3")
out$crossed <- rows(coef(fit)[-1], fit$std.error[-1], paste0(
  "GENDER=", c(1, 1, 2, 2, 2), ", IMMIG=", c(2, 3, 1, 2, 3), " - total|mean"))

# Stochastic group sizes, as a multigroup model with free group weights.
known$score <- known$y / 100
fit <- sem("
  score ~ c(m1, m2, m3) * 1
  score ~~ score
  group % c(g1, g2, g3) * w
  total := (exp(g1) * m1 + exp(g2) * m2 + exp(g3) * m3) / (exp(g1) + exp(g2) + exp(g3))
  d1 := m1 - total
  d2 := m2 - total
  d3 := m3 - total", known[order(known$IMMIG), ], group = "IMMIG", group.w.free = TRUE)
found <- parameterEstimates(fit)
found <- found[match(c("d1", "d2", "d3", "total"), found$lhs), ]
out$lavaan <- rows(100 * found$est, 100 * found$se, against)

# Nested imputations (Rubin 2003): the ten values as two nests of five.
fits <- lapply(READ, function(y) {
  lm_robust(known[[y]] ~ coded(known$IMMIG, known$w, 1), weights = known$w, se_type = "HC3")
})
q <- matrix(sapply(fits, function(f) coef(f)[3]), 5)
u <- mean(sapply(fits, function(f) f$std.error[3]^2))
variance <- u + (1 + 1 / 2) * var(colMeans(q)) + (1 - 1 / 5) * mean(apply(q, 2, var))
out$nested <- rows(mean(q), sqrt(variance), against[3])

# Codings of a model's predictor.
terms <- c("|intercept", "|IMMIG=2", "|IMMIG=3")
multilevel <- function(x) {
  fit <- lmer(y ~ x + (1 | CNTSCHID), known, REML = FALSE,
              control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10)))
  rows(fixef(fit), sqrt(diag(as.matrix(vcov(fit)))), terms)
}
out$codings <- list(
  effect = multilevel(contr.sum(3)[c(3, 1, 2)[known$IMMIG], ]),
  weighted_effect = multilevel(coded(known$IMMIG, known$one, 1))
)

p <- c(0.03, 0.001, NA, 0.04, 0.012, 0.6, 0.012)
out$adjusted <- list(p = p, holm = p.adjust(p, "holm"), bonferroni = p.adjust(p, "bonferroni"))
jsonlite::write_json(out, "tests/reference/survey.json", digits = 11, na = "null")
