use rule figure as table with:
    output:
        csv=report(f"{RUN.folder}/{{task}}.csv", caption=CAPTION, category=category, labels=labels),
    log:
        f"{LOGS}/report/{{task}}.log",


# report.md, and the model learned from the user's files.
use rule figure as summary with:
    output:
        file=f"{RUN.folder}/{{task}}.{{kind,md|npz}}",
    log:
        f"{LOGS}/report/{{task}}.{{kind}}.log",


rule prune:
    """Delete cached artifacts that no run uses."""
    log:
        f"{LOGS}/prune.log",
    run:
        Path(log[0]).write_text(removed := records.prune(RUN))
        print(removed)
