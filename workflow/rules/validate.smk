# Measure the errors of trained models.
use rule data as validate with:
    output:
        errors=CACHE + "/validate/{task}.npz",
    log:
        LOGS + "/validate/{task}.log",
