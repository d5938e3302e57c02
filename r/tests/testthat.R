testthat::test_check("hubtarget")
