"""The error bars, checked on validation data."""

from typing import Any

from matplotlib.figure import Figure

from workflow.scripts.artifacts import read
from workflow.scripts.figures import drawn, looks, style
from workflow.scripts.job import job


@job
def coverage(measured: str) -> Figure:
    found = read(measured)
    asked, seen = 100 * found["asked"], 100 * found["by_component"]
    figure, ((calibration, components), (example, spare)) = style.panels(2, 2, height=4.6)
    spare.remove()
    example.set_subplotspec(example.get_gridspec()[1, :])

    calibration.plot([45, 100], [45, 100], ":", color=looks.GREY, gid=drawn.GUIDE)
    calibration.plot(100 * found["levels"], 100 * found["seen"], "o", color=looks.BLUE, gid="Seen")
    calibration.set(xlabel="Coverage asked (%)", ylabel="Coverage seen (%)", title="All components")

    components.plot(seen, ".", color=looks.BLUE, markersize=3, gid="Seen")
    components.axhline(asked, color=looks.GREY, linestyle=":", gid="Asked")
    components.set(xlabel="Component", title=f"{asked:.3g}% asked, {seen.mean():.1f}% seen")
    components.set(ylabel="Coverage seen (%)", ylim=(min(seen.min() - 1, asked - 10), 101))

    truth, lower, upper = found["example"]
    label = f"{asked:.3g}% interval"
    middle, places = (lower + upper) / 2, range(len(truth))
    if len(truth) < style.FEW:
        example.vlines(places, lower, upper, color=looks.SKY, alpha=0.5, lw=6, label=label)
        look: dict[str, Any] = {"ls": "", "marker": "_", "markersize": 12}
    else:
        example.fill_between(places, lower, upper, color=looks.SKY, alpha=0.5, lw=0, label=label)
        look = {"lw": 0.9}
    example.plot(middle, color=looks.BLUE, label="Reconstruction", **look)
    example.plot(truth, color=looks.BLACK, drawstyle="steps-mid", label="True", **look)
    style.whole_ticks(components, example)
    example.set(xlabel="Component", ylabel="Value")
    example.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return figure
