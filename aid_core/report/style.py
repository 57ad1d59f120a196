"""The look that every plot and page shares. Figures stand alone: no pyplot, no global state."""

from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

# Workbooks need only the colours, and Matplotlib is slow to import.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK = "#1f2933"
MUTED = "#6b7785"
GRID = "#e4e7eb"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9")


def new_figure(title: str, columns: int = 1, width: float = 9, height: float = 4) -> "tuple[Figure, list[Axes]]":
    """A titled figure with a row of styled axes. Sizes are in inches."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=130, layout="constrained", facecolor="white")
    # A title may hold an item's name, in which dollar signs are not mathematics.
    figure.suptitle(title, x=0.01, ha="left", color=INK, fontsize=12, fontweight="bold", parse_math=False)
    return figure, [style_axes(figure.add_subplot(1, columns, column + 1)) for column in range(columns)]


def style_axes(axes: "Axes") -> "Axes":
    """A light grid behind the data, and no box around it."""
    axes.set_prop_cycle(color=COLOURS)
    axes.set_axisbelow(True)
    axes.grid(color=GRID, linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(length=0, labelcolor=INK, labelsize=9)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(color=MUTED, fontsize=9)
    return axes


def save_png(figure: "Figure", to: Path | BinaryIO) -> None:
    """Write the figure; the same figure gives the same bytes."""
    figure.savefig(to, format="png", metadata={"Software": None})
