library(testthat)
library(eberlein)

test_check("eberlein")
