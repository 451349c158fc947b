# Writes the same four students in the formats that only R can write. Run in this folder.
library(haven)

students <- data.frame(id = c("007", "7", NA, "Zoë"))
students$sex <- labelled_spss(c(1, 2, 9, NA), c(Girl = 1, Boy = 2, Omitted = 9), na_values = 9,
                              label = "Sex of student")
students$score <- labelled_spss(c(512.25, 9997, 9999, -3), na_range = c(9995, Inf))
students$track <- factor(c("low", "high", NA, "low"), levels = c("low", "high"), ordered = TRUE)
students$school <- factor(c(17, 4, 17, 250))
students$public <- c(TRUE, FALSE, NA, TRUE)
students$tested <- as.Date(c("2024-01-31", NA, "1969-12-31", "2000-02-29"))
students$row <- 1:4
students$visits <- list(1, 2:3, NULL, "a")
schools <- data.frame(school = c(4L, 17L, NA))
saveRDS(students, "students.rds")
save(students, schools, file = "two.rdata", compress = "xz")
saveRDS(1:3, "vector.rds")

sas <- data.frame(sex = c(1, 2, tagged_na("A"), NA), town = c("Graz", "", "Linz", "Wels"))
attr(sas$sex, "format.sas") <- "SEXF"
suppressWarnings(write_sas(sas, "students.sas7bdat"))
write_xpt(sas, "students.xpt")

# The attributes that the package RALSA gives its converted files.
described <- function(values, label, codes) structure(values, variable.label = label, missings = codes)
ralsa <- data.frame(row = 1:4)
ralsa$escs <- described(c(0.5, 997, 999, -1), "Status", c(Invalid = 997, Missing = 999))
ralsa$desk <- described(factor(c("Yes", "N/A", "No", "Yes"), c("Yes", "No", "N/A")), "A desk", "N/A")
ralsa$rooms <- described(factor(c("4", "Omitted", "12", "4"), c("4", "12", "Omitted")), "Rooms", "Omitted")
ralsa$sex <- described(factor(c("F", "M", "M", "F")), "Sex", NA)
saveRDS(ralsa, "ralsa.rds")
