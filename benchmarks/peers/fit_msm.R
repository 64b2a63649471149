# Usage: Rscript fit_msm.R PAIRS.csv REPEATS
suppressMessages(library(msm))
arguments <- commandArgs(trailingOnly = TRUE)
pairs <- read.csv(arguments[1])
visits <- data.frame(
  asset = rep(seq_len(nrow(pairs)), each = 2),
  year = c(rbind(0, pairs$interval)),
  grade = c(rbind(pairs$before, pairs$after)) + 1,
  x = rep(pairs$x, each = 2)
)
allowed <- matrix(0, 5, 5)
allowed[cbind(1:4, 2:5)] <- 1

seconds <- numeric(as.integer(arguments[2]))
for (run in seq_along(seconds)) {
  seconds[run] <- system.time(
    fit <- msm(grade ~ year, subject = asset, data = visits, qmatrix = allowed, gen.inits = TRUE,
               covariates = ~x, constraint = list(x = rep(1, 4)), center = FALSE, opt.method = "fisher",
               hessian = FALSE)
  )[["elapsed"]]
}

numbers <- function(values) paste(sprintf("%.15g", values), collapse = ", ")
cat(sprintf(
  '{"name": "R msm %s", "seconds": %s, "log_likelihood": %s, "estimates": [%s], "errors": [%s]}\n',
  packageVersion("msm"), numbers(median(seconds)), numbers(-fit$minus2loglik / 2),
  numbers(fit$estimates[1:5]), numbers(sqrt(diag(fit$covmat))[1:5])
))
