# Rscript bayesm.R ROWS.csv SWEEPS SHRINKAGE DF SCALE COMPONENTS
# Prints the seconds of rnmixGibbs and of rDPGibbs, the latter's mass, and then its number of clusters in each sweep.
library(bayesm)
arguments <- commandArgs(trailingOnly = TRUE)
y <- as.matrix(read.csv(arguments[1], header = FALSE))
given <- setNames(as.list(as.numeric(arguments[-1])), c("sweeps", "shrinkage", "df", "scale", "components"))
seconds <- function(call) system.time(capture.output(call, file = nullfile()))[["elapsed"]]
set.seed(1)

finite <- seconds(rnmixGibbs(
  Data = list(y = y), Prior = list(ncomp = given$components), Mcmc = list(R = given$sweeps, nprint = 0)
))

# rDPGibbs samples its hyperparameters on grids. Two points that nearly coincide hold each one fixed.
fixed <- function(value) c(value, value * (1 + 1e-6))
base <- list(alim = fixed(given$shrinkage), nulim = fixed(log(given$df - ncol(y) + 1)), vlim = fixed(given$scale / given$df))
process <- seconds(found <- rDPGibbs(
  Data = list(y = y),
  Prior = list(lambda_hyper = base, Prioralpha = list(Istarmin = 6, Istarmax = 6.0001, power = 0.8)),
  Mcmc = list(R = given$sweeps, nprint = 0, SCALE = FALSE, gridsize = 2)
))
cat(finite, process, mean(found$alphadraw), found$Istardraw, "\n")
