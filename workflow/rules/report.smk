use rule figure as table with:
    output:
        csv=report(RUN.folder + "/{task}.csv", caption=CAPTION, category=category, labels=labels),
    log:
        LOGS + "/report/{task}.log",


use rule figure as summary with:
    output:
        markdown=RUN.folder + "/{task}.md",
    log:
        LOGS + "/report/{task}.log",


use rule figure as export with:
    output:
        model=RUN.folder + "/{task}.npz",
    log:
        LOGS + "/report/{task}.log",


rule prune:
    """Delete cached artifacts that no run uses."""
    localrule: True
    run:
        print(records.prune(RUN))
