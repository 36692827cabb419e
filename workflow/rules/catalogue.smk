# This file comes last, once the other rules have named every cached file of the run.


rule list_artifacts:
    """artifacts.csv: each cached file of the run, with its method and all its settings."""
    input:
        stamp=lambda _: stamp_of_run(),
    output:
        table=f"{RUN}/artifacts.csv",
    log:
        f"{RUN}/.state/artifacts.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        table=CATALOGUE.as_csv(),
    script:
        "../scripts/report/catalogue.py"
