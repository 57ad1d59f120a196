"""Small plots for Dagster's asset pages."""

import io

from aid_core.domain.arrays import DateArray, FloatArray


def line_png(dates: DateArray, values: FloatArray, title: str) -> bytes:
    """A line over time, from zero."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(6, 2.2), dpi=80), io.BytesIO()
    axes, ticks = figure.add_axes((0.12, 0.14, 0.85, 0.72)), AutoDateLocator(minticks=2, maxticks=7)
    axes.plot(dates, values, marker="o" if len(dates) < 20 else "", markersize=3)
    axes.set_title(title, loc="left", fontsize=11)
    axes.set_ylim(0, 1.1 * values.max() or 1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.xaxis.set(major_locator=ticks, major_formatter=ConciseDateFormatter(ticks, show_offset=False))
    figure.savefig(image, format="png")
    return image.getvalue()
