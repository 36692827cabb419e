"""The error bars, checked on validation data."""

from matplotlib.figure import Figure

from workflow.scripts.artifacts import read
from workflow.scripts.figures import style
from workflow.scripts.job import job


@job
def coverage(measured: str) -> Figure:
    found = read(measured)
    asked, seen = 100 * found["asked"], 100 * found["by_component"]
    figure, ((calibration, components), (example, spare)) = style.panels(2, 2, height=4.6)
    spare.remove()
    example.set_subplotspec(example.get_gridspec()[1, :])

    calibration.plot([45, 100], [45, 100], ":", color=style.GREY)
    calibration.plot(100 * found["levels"], 100 * found["seen"], "o", color=style.BLUE)
    calibration.set(xlabel="Coverage asked (%)", ylabel="Coverage seen (%)", title="All components")

    components.plot(seen, ".", color=style.BLUE, markersize=3)
    components.axhline(asked, color=style.GREY, linestyle=":")
    components.set(xlabel="Component", title=f"{asked:.3g}% asked, {seen.mean():.1f}% seen")
    components.set(ylabel="Coverage seen (%)", ylim=(min(seen.min() - 1, asked - 10), 101))

    truth, lower, upper = found["example"]
    label = f"{asked:.3g}% interval"
    example.fill_between(
        range(len(truth)), lower, upper, color=style.SKY, alpha=0.5, lw=0, label=label
    )
    example.plot((lower + upper) / 2, color=style.BLUE, lw=0.9, label="Reconstruction")
    example.plot(truth, color=style.BLACK, lw=0.9, drawstyle="steps-mid", label="True")
    example.set(xlabel="Component", ylabel="Value")
    example.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return figure
