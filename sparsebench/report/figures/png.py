"""Writes small PNG files, so that the page is small enough to mail and the reference copy to commit."""

import io

import numpy as np
from PIL import Image

DPI = 150


def with_palette(image: Image.Image, colours: int, gradient: bool = False) -> Image.Image:
    """Reduce a chart to a palette, in which the background, lines and fills keep their exact colours."""
    # The quicker method would turn a colour bar into a few bands.
    method = Image.Quantize.MAXCOVERAGE if gradient else Image.Quantize.FASTOCTREE
    indexed = image.quantize(colours, method, dither=Image.Dither.NONE)
    palette = np.array(indexed.getpalette(), dtype=np.uint8).reshape(-1, 3)
    # Each entry becomes the commonest of the colours that it stands for, in place of their mean.
    pixels = np.dstack([np.asarray(image), np.asarray(indexed)]).view(np.uint32)
    distinct, counts = np.unique(pixels, return_counts=True)
    for *colour, index in distinct[np.argsort(counts)].view(np.uint8).reshape(-1, 4).tolist():
        palette[index] = colour
    indexed.putpalette(palette.tobytes())
    return indexed


def to_png(image: Image.Image) -> bytes:
    output = io.BytesIO()
    image.save(output, "PNG", dpi=(DPI, DPI))
    return output.getvalue()
