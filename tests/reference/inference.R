# Writes inference.json: lmerTest's and clubSandwich's results on the simulated TIMSS study.
# From the project's root: Rscript tests/reference/inference.R
suppressMessages({library(lmerTest); library(clubSandwich); library(haven); library(jsonlite)})
d <- as.data.frame(zap_labels(read_sav("resources/examples/simulated_timss.zsav")))
d <- d[complete.cases(d[c("HOMERES", "BOOKS")]), ]
d$books <- factor(d$BOOKS)
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
terms <- c("intercept", "HOMERES", paste0("BOOKS=", 2:5), "TEACHEXP", "HOMERES:TEACHEXP")
by_term <- function(values) as.list(setNames(values, terms))
books <- diag(8)[3:6, ]

summarise <- function(reml) {
  fit <- lmer(ASMMAT01 ~ HOMERES + books + TEACHEXP + HOMERES:TEACHEXP + (HOMERES | IDSCHOOL), d,
              REML = reml, control = tight)
  joint <- contest(fit, books)
  list(satterthwaite = by_term(coef(summary(fit))[, "df"]),
       joint = list(f = joint[["F value"]], df2 = joint$DenDF, p = joint[["Pr(>F)"]]),
       robust = by_term(coef_test(fit, "CR0", test = "z")$SE),
       effective = by_term(coef_test(fit, "CR3")$df_Satt))
}
write_json(list(ml = summarise(FALSE), reml = summarise(TRUE)), "tests/reference/inference.json",
           digits = 9, auto_unbox = TRUE, pretty = TRUE)
