use rule figure as table with:
    output:
        csv=report(f"{RUN.folder}/{{task}}.csv", caption=CAPTION, category=category, labels=labels),
    log:
        f"{LOGS}/report/{{task}}.log",


use rule figure as summary with:
    output:
        markdown=f"{RUN.folder}/{{task}}.md",
    log:
        f"{LOGS}/report/{{task}}.log",


use rule figure as export with:
    output:
        model=f"{RUN.folder}/{{task}}.npz",
    log:
        f"{LOGS}/report/{{task}}.log",


rule prune:
    """Delete cached artifacts that no run uses."""
    log:
        f"{LOGS}/prune.log",
    run:
        Path(log[0]).write_text(removed := records.prune(RUN))
        print(removed)
