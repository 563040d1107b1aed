"""The figure that every chart and map is drawn on."""

import io

from matplotlib.figure import Figure

_SCREEN_DPI = 100


class ShownFigure(Figure):
    """Shows itself as a notebook cell's last value. pyplot does not know it, so it never shows twice."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=_SCREEN_DPI)
        return image.getvalue()
