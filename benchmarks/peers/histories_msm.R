# Usage: Rscript histories_msm.R VISITS.csv FIRST_SHARE...
suppressMessages(library(msm))
arguments <- commandArgs(trailingOnly = TRUE)
visits <- read.csv(arguments[1])
visits$grade <- visits$grade + 1
first_shares <- as.numeric(arguments[-1])

# The search starts where Hozen's does.
hazards <- matrix(0, 4, 4)
hazards[cbind(1:3, 2:4)] <- 0.07
errors <- 0.05 * (abs(row(hazards) - col(hazards)) == 1)

# BFGS needs fewer steps when the likelihood is scaled to suit it. The fastest scale counts.
seconds <- Inf
for (scale in c(300, 700, 1500)) {
  taken <- system.time(
    trial <- msm(grade ~ date, subject = asset, data = visits, qmatrix = hazards, ematrix = errors,
                 initprobs = first_shares, hessian = FALSE, control = list(fnscale = scale))
  )[["elapsed"]]
  if (taken < seconds) {
    seconds <- taken
    fit <- trial
  }
}

numbers <- function(values) paste(sprintf("%.15g", values), collapse = ", ")
cat(sprintf(
  paste0('{"name": "R msm %s", "seconds": %s, "log_likelihood": %s, "log_hazards": [%s], ',
         '"standard_errors": [%s], "misreadings": [%s]}\n'),
  packageVersion("msm"), numbers(seconds), numbers(-fit$minus2loglik / 2), numbers(fit$estimates[1:3]),
  numbers(sqrt(diag(fit$covmat))[1:3]), numbers(t(unclass(ematrix.msm(fit, ci = "none"))))
))
