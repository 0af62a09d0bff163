# Writes the files of this folder: Rscript make.R
library(haven)
agree <- c(Disagree = 1, Neutral = 2, Agree = 3, Refused = 9)
birds <- data.frame(
  a = c(1.5, 0, 4.5, NA, 8.25), n = c(3L, 7L, 2L, 9L, 5L), who = c("Åsa", NA, "=1+1", "Di", "Ed"),
  size = factor(c("small", "large", NA, "small", "large"), c("small", "medium", "large"), ordered = TRUE),
  pen = factor(c(1, 2, 3, 1, 2)), seen = as.Date("2024-01-01") + c(0, 3, NA, 9, 20), ringed = c(TRUE, NA, FALSE, TRUE, TRUE),
  row.names = c("r1", "r2", "r3", "r4", "r5")
)
survey <- tibble::tibble(
  q1 = labelled_spss(c(1, 2, 3, 9, 3), agree, na_values = 9), q2 = labelled_spss(c(3, 3, 1, 2, 2), agree, na_values = 9),
  remarks = list(1, "a", NULL, 1:3, 2)
)
saveRDS(birds, "birds.rds")
saveRDS(survey, "survey.rds", compress = "xz")
saveRDS(as.matrix(birds[1:2]), "matrix.rds", compress = FALSE, version = 2)
twice <- function(x) 2 * x
model <- lm(a ~ n, birds)
small <- data.table::data.table(x = c(1.5, 2.5, 9))
save(twice, model, small, birds, file = "workspace.RData", compress = "bzip2")
saveRDS(twice, "function.rds")
saveRDS(structure(list(x = 1:2e9), class = "data.frame", row.names = c(NA, -2000000000L)), "endless.rds")
suppressWarnings(write_sas(birds[1:3], "birds.sas7bdat"))
