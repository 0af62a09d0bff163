# Rscript mclust.R ROWS.csv MOST: mclust's labels for the rows, one to a line, after its processor seconds.
suppressMessages(library(mclust))
arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(arguments[1])
set.seed(1)
# From 18 columns on, the models EVE and VVE take many minutes.
models <- if (ncol(rows) >= 18) setdiff(mclust.options("emModelNames"), c("EVE", "VVE"))
seconds <- system.time(fit <- Mclust(rows, G = seq_len(as.integer(arguments[2])), modelNames = models, verbose = FALSE))
cat(seconds[["user.self"]], fit$classification, sep = "\n")
