# Times one R package on one model, and prints a name and a number on each line.
#
#   Rscript peers.R PACKAGE CASES.csv FAMILY RANDOM
#
# CASES has y1 to y5, x1 to x3, the ids, the scaled conditional weights w1 and up, the total
# weight, and the jackknife's zone and unit. RANDOM is the formula's random part.

arguments <- commandArgs(trailingOnly = TRUE)
package <- arguments[1]
if (!suppressMessages(require(package, character.only = TRUE, quietly = TRUE))) quit(status = 3)
cases <- read.csv(arguments[2])
binary <- arguments[3] == "binary"
random <- arguments[4]

outcomes <- grep("^y", names(cases), value = TRUE)
zones <- sort(unique(cases$zone))
in_zone <- outer(cases$zone, zones, "==")
factors <- cbind(ifelse(in_zone, 2 * cases$unit, 1), ifelse(in_zone, 2 * (1 - cases$unit), 1))
all_fits <- length(outcomes) * (1 + ncol(factors))
fixed <- c("x1", "x2", "x3")
seconds <- function(work) system.time(work)[["elapsed"]]

# Each gives the seconds, the fits made in them, and the first plausible value's fixed effects.
peers <- list(
  lme4 = function() {
    fit <- function(data) {
      formula <- reformulate(c(fixed, random), "y1")
      if (binary) glmer(formula, data, binomial, nAGQ = 7) else lmer(formula, data, REML = FALSE)
    }
    estimates <- fixef(fit(cases))
    fits <- if (binary) 5 else 20
    list(seconds(for (r in seq_len(fits)) fit(cases[factors[, r] > 0, ])), fits, estimates)
  },
  WeMix = function() {
    formula <- reformulate(c(fixed, random), "y1")
    weights <- grep("^w[0-9]", names(cases), value = TRUE)
    family <- if (binary) binomial() else NULL
    time <- seconds(fit <- mix(formula, cases, weights, TRUE, nQuad = 7, family = family))
    list(time, 1, fit$coef)
  },
  BIFIEsurvey = function() {
    imputed <- lapply(outcomes, function(name) cbind(cases, y = cases[[name]]))
    slopes <- if (grepl("x2", random)) ~x2 else ~1
    capture.output(time <- seconds({
      data <- BIFIE.data(imputed, cases$total, cases$total * factors, fayfac = 0.5)
      BIFIE.twolevelreg(data, "y", reformulate(fixed), slopes, "IDSCHOOL", "w2", "w1")
    }))
    list(time, all_fits, NULL)
  },
  survey = function() {
    time <- seconds({
      design <- svrepdesign(
        data = cases, weights = ~total, repweights = cases$total * factors,
        type = "other", scale = 0.5, rscales = rep(1, ncol(factors)), mse = TRUE
      )
      fits <- lapply(outcomes, function(name) svyglm(reformulate(fixed, name), design))
    })
    list(time, all_fits, coef(fits[[1]]))
  }
)

found <- suppressWarnings(suppressMessages(peers[[package]]()))
cat("version", as.character(packageVersion(package)), "\n")
cat("seconds", found[[1]] * all_fits / found[[2]], "\n")
cat("share", found[[2]] / all_fits, "\n")
cat("estimates", format(as.numeric(found[[3]]), digits = 12), "\n")
