"""Runs the R calls that the reports offer, and stores what R makes of them.

From the project's root, with R and its packages installed: python -m tests.report.r_calls

WeMix is replaced by a function that returns the weights and columns that it was given.
"""

import json
import subprocess
import tempfile
from pathlib import Path

from lsagui.report.model.r_call import r_call
from tests.report.study import REFERENCE, WEIGHTS, Study, model

BOOKS = {"name": "books", "reference": 2}
WITHIN, GRAND = {"name": "x", "center": "school"}, {"name": "gappy", "center": "grand"}
THREE = [{"id": "room"}, {"id": "school"}]
MODELS = {
    "empty": model(),
    "private": model("private"),
    "x and private": model("x", "private"),
    "random slope": model("x", "private", slopes=["x"]),
    "centred": model(WITHIN, GRAND, "private", slopes=["x"], interactions=[["x", "private"]]),
    "reml": model("X", BOOKS, outcome="Y", method="reml", interactions=[["X", "books"]]),
    "uncorrelated": model("x", levels=[{"id": "school", "slopes": ["x"], "covariance": "vc"}]),
    "nested ids": model({"name": "x", "center": "room"}, levels=THREE),
    "classes alone": model("x", levels=[{"id": "room"}]),
    "no intercept": model("x", BOOKS, intercept=False),
    "only a slope": model("x", levels=[{"id": "school", "intercept": False, "slopes": ["x"]}]),
    "effect coding": model(BOOKS | {"coding": "effect"}),
    "weighted effects": model(BOOKS | {"coding": "weighted_effect"}),
    "centred dummies": model(BOOKS | {"center": "school"}),
    "categorical slope": model({"name": "g", "reference": 1}, "x", slopes=["g"]),
    "three-way": model(
        "x", BOOKS, {"name": "g", "reference": 0}, interactions=[["x", "books", "g"]]
    ),
    "common cases": model("x", complete_on=["gappy"]),
    "groups": model(WITHIN, by=["region"]),
    "plausible values": model("x", outcome="SCORE"),
    "single level": model("x", BOOKS, levels=[]),
    "single level, weighted": model(GRAND, levels=[], weights={"scheme": "total"}, se="sandwich"),
    "lognormal": model("x", outcome="gamma", family="lognormal"),
    "binary": model("x", outcome="binary", family="binary", event=0, points=9),
    "probit": model("x", outcome="binary", family="binary", link="probit", points=9),
    "binomial": model("x", outcome="binomial", family="binomial", trials="trials", points=1),
    "poisson": model("x", outcome="poisson", family="poisson", exposure="exposure", points=7),
    "negative binomial": model(
        "x", outcome="negative_binomial", family="negative_binomial", offset="g", points=1
    ),
    "ordinal": model("x", outcome="ordinal", family="ordinal", points=7),
    "gamma": model("x", outcome="gamma", family="gamma", points=1),
    "beta": model("x", outcome="beta", family="beta", points=1),
    "multinomial": model("x", outcome="multinomial", family="multinomial", baseline=1, levels=[]),
}
_THREE_WEIGHTS = {"scheme": "levels", "columns": [["exposure"], ["wc"], ["ws"]]}
WEIGHTED = {
    "by level": model(WITHIN, GRAND, weights=WEIGHTS, se="sandwich"),
    "total": model(GRAND, weights={"scheme": "total"}, se="sandwich"),
    "unconditional": model(
        BOOKS | {"coding": "weighted_effect"},
        weights=WEIGHTS
        | {"columns": [["total"], ["ws"]], "conditional": False, "scale": ["effective", "sample"]},
        se="sandwich",
    ),
    "three levels": model(WITHIN, levels=THREE, weights=_THREE_WEIGHTS, se="sandwich"),
    "three levels, effective": model(
        GRAND,
        levels=THREE,
        weights=_THREE_WEIGHTS | {"scale": ["none", "effective", "size"]},
        se="sandwich",
    ),
}
_PRELUDE = """
data <- read.csv("study.csv")
given <- function(formula, data, weights, cWeights) {
  stopifnot(cWeights)
  x <- model.matrix(lme4::nobars(formula), data)
  list(weights = unname(colSums(data[weights]^2)), columns = unname(colSums(x^2)))
}
found <- function(fit) {
  if (is.null(attr(fit, "class")) && !isS4(fit)) return(fit)
  mixed <- inherits(fit, c("merMod", "glmmTMB", "clmm"))
  fixed <- if (inherits(fit, c("merMod", "glmmTMB"))) lme4::fixef(fit) else coef(fit)
  blocks <- if (mixed) lme4::VarCorr(fit) else list()
  if (inherits(fit, "glmmTMB")) { fixed <- fixed$cond; blocks <- blocks$cond }
  if (is.matrix(fixed)) {
    fixed <- setNames(c(fixed), paste0(colnames(fixed)[col(fixed)], " [", rownames(fixed), "]"))
  }
  random <- list()
  for (level in names(blocks)) {
    effects <- rownames(blocks[[level]])
    for (k in seq_along(effects)) for (i in seq_len(k)) {
      name <- paste0(level, ": ", paste(unique(effects[c(i, k)]), collapse = ","))
      random[[name]] <- blocks[[level]][i, k]
    }
  }
  if (inherits(fit, "lmerMod")) random$residual <- sigma(fit)^2
  list(fixed = as.list(fixed), random = random, loglik = as.numeric(logLik(fit)))
}
out <- list()
kept <- list()
"""
_TESTS = """
tests <- anova(kept[["empty"]], kept[["private"]], kept[["x and private"]], kept[["random slope"]])
out$anova <- list(statistic = tests$Chisq[-1], df = tests$Df[-1], p = tests[["Pr(>Chisq)"]][-1])
jsonlite::write_json(out, "out.json", digits = 10)
"""


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, script = Path(name), _PRELUDE
        study = Study(folder)
        calls = {
            k: r_call(study.fit(v), study.dataset).text for k, v in (MODELS | WEIGHTED).items()
        }
        for key, call in calls.items():
            script += call.replace("WeMix::mix", "given")
            script += "\nfit <- fits[[2]]" * ("fits <-" in call)
            script += f'\nout[["{key}"]] <- found(fit)\nkept[["{key}"]] <- fit\n'
        (folder / "calls.R").write_text(script + _TESTS)
        subprocess.run(["Rscript", "calls.R"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        found = json.loads((folder / "out.json").read_text())
    for key, call in calls.items():
        found[key]["call"] = call.split("\n")
    (REFERENCE / "r_calls.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    main()
