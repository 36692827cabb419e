# Measure the errors of trained models.
use rule data as validate with:
    output:
        errors=f"{CACHE}/validate/{{task}}.npz",
    log:
        f"{LOGS}/validate/{{task}}.log",
