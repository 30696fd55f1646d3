"""Compressed sensing of an image: Example 4.2 of the GPNP paper."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps
from pydantic import Field, model_validator

from sparsebench._core.errors import InputError, Unavailable
from sparsebench._core.options import Count, NonNegative, OptionError
from sparsebench.linalg import Vector
from sparsebench.losses import LeastSquares
from sparsebench.problems._fourier_haar import LEVELS, FourierHaar, haar, inverse_haar
from sparsebench.problems._sensing import check_sparsity
from sparsebench.problems.base import Generator, Instance

Channels = NDArray[np.float64]
"""Shape (1 or 3, height, width), with values from 0 to 1."""

_IN_PYWAVELETS = ("camera", "ascent", "aero")
_UNREADABLE = (OSError, ValueError, SyntaxError, Image.DecompressionBombError)


class ImageCS(Generator):
    """An image's Haar coefficients from noisy radial samples of its Fourier transform, matrix-free."""

    name: ClassVar[str] = "image_cs"

    s: Count
    """The non-zeros that solvers may use. The true coefficients are not sparse."""
    image: Literal["camera", "ascent", "aero", "astronaut", "chelsea", "coffee", "phantom"] | None = None
    """`camera` (the default), `ascent` or `aero`, from PyWavelets; or, with the `images` extra,
    scikit-image's `phantom` and, in colour, `astronaut`, `chelsea` or `coffee`."""
    path: Path | None = None
    """Your own file instead, in any format that Pillow reads. Transparency becomes white; grey of more than 8
    bits is stretched over its range."""
    colour: bool | None = None
    """False converts to grey, and true gives three channels. By default as the image is."""
    size: Annotated[int, Field(ge=2**LEVELS, multiple_of=2**LEVELS)] = 256
    """The central square is resampled to this side, a multiple of 16."""
    lines: Count = 40
    """The radial lines on which the Fourier transform is sampled."""
    noise: NonNegative = 0.0
    """The standard deviation of each measurement's error."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_sparsity(self.s, self.size**2)
        if self.image and self.path:
            raise OptionError(("path",), "give either image or path, not both")
        return self

    def provides(self) -> frozenset[str]:
        return frozenset({"truth", "picture"})

    def n_features(self) -> int:
        return self.size**2

    def memory(self) -> int:
        return 400 * self.size**2

    def files(self) -> list[Path]:
        if self.path is not None:
            if not self.path.is_file():
                raise OptionError(("path",), f"there is no file {self.path}")
            return [self.path]
        if self.image in (None, *_IN_PYWAVELETS):
            return []
        # Read in place: scikit-image's own loaders may go to the network.
        package = find_spec("skimage")
        file = (
            Path(package.origin).parent / "data" / f"{self.image}.png" if package and package.origin else None
        )
        if file is None or not file.is_file():
            raise Unavailable(
                f"the image {self.image!r} needs scikit-image: install sparsebench with its 'images' extra"
            )
        return [file]

    def generate(self, rng: np.random.Generator) -> Instance:
        channels = self._channels()
        means = channels.mean(axis=(1, 2), keepdims=True)
        truth = np.concatenate([haar(channel) for channel in channels - means])
        whole, single = (FourierHaar(self.size, self.lines, count) for count in (len(channels), 1))
        b = whole @ truth + self.noise * rng.standard_normal(whole.shape[0])

        def picture(x: Vector) -> NDArray[np.float64]:
            drawn = np.clip([inverse_haar(part) for part in np.split(x, len(means))] + means, 0.0, 1.0)
            return drawn[0] if len(drawn) == 1 else np.moveaxis(drawn, 0, -1)

        blocks = tuple(LeastSquares(single, part) for part in np.split(b, 3)) if len(channels) == 3 else ()
        return Instance(LeastSquares(whole, b), truth, blocks=blocks, picture=picture)

    def _channels(self) -> Channels:
        if files := self.files():
            channels = _read(files[0])
        else:
            import pywt.data

            channels = getattr(pywt.data, self.image or "camera")()[None] / 255
        if self.colour is False and len(channels) == 3:
            channels = np.tensordot([0.299, 0.587, 0.114], channels, 1)[None]
        if self.colour and len(channels) == 1:
            channels = channels.repeat(3, axis=0)
        planes = (Image.fromarray(channel.astype(np.float32)) for channel in channels)
        square = [ImageOps.fit(plane, (self.size, self.size), Image.Resampling.BOX) for plane in planes]
        return np.array(square, dtype=np.float64)


def _read(file: Path) -> Channels:
    """The first frame, upright, with white behind any transparency."""
    try:
        with Image.open(file) as opened:
            image = ImageOps.exif_transpose(opened) or opened
            if image.mode[0] in "IF":  # deep grey has no agreed white, so it is stretched over its range
                deep = np.asarray(image, dtype=np.float64)
                if not np.isfinite(deep).all():
                    raise ValueError("it contains NaN or infinity")
                return (deep[None] - deep.min()) / (np.ptp(deep) or 1.0)
            white = Image.new("RGBA", image.size, "white")
            pixels = np.asarray(Image.alpha_composite(white, image.convert("RGBA")))
    except _UNREADABLE as error:
        raise InputError(f"cannot read {file} as an image: {error}") from None
    channels = np.moveaxis(pixels[..., :3], -1, 0)
    return (channels[:1] if (channels == channels[0]).all() else channels) / 255
