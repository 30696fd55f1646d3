import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from PIL import Image

from sparsebench import InputError, solve
from sparsebench._core.errors import Unavailable
from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import Cardinality
from sparsebench.problems._fourier_haar import FourierHaar, haar, inverse_haar, radial_frequencies
from sparsebench.problems.image_cs import ImageCS

PIXELS = np.random.default_rng(0).integers(0, 256, (32, 32, 3), dtype=np.uint8)


def generate(**parameters):
    return ImageCS.parse({"s": 50, "size": 32, "lines": 12, **parameters}).generate(np.random.default_rng(0))


def drawn(**parameters):
    instance = generate(**parameters)
    return instance.picture(instance.truth)


def test_the_papers_operator_has_orthonormal_rows_and_a_true_adjoint():
    operator, rng = FourierHaar(256, 40), np.random.default_rng(0)
    assert operator.shape == (9793, 65536)
    x, y = rng.standard_normal(65536), rng.standard_normal(9793)
    assert operator.matvec(x) @ y == pytest.approx(x @ operator.rmatvec(y))
    assert_allclose(operator.matvec(operator.rmatvec(y)), y, atol=1e-12)


def test_the_transforms_are_those_of_pywavelets_and_numpy():
    image = PIXELS[..., 0] / 255
    expected = pywt.ravel_coeffs(pywt.wavedec2(image, "haar", level=4))[0]
    assert_allclose(np.sort(haar(image)), np.sort(expected), atol=1e-12)
    assert_allclose(inverse_haar(haar(image)), image, atol=1e-12)
    samples = np.sqrt(2) * np.fft.fft2(image, norm="ortho")[radial_frequencies(32, 12)]
    assert_allclose(
        FourierHaar(32, 12) @ haar(image), [image.sum() / 32, *samples.real, *samples.imag], atol=1e-12
    )


def test_a_colour_file_is_three_problems(tmp_path):
    Image.fromarray(PIXELS).save(tmp_path / "own.png")
    instance = generate(path=tmp_path / "own.png", noise=0.1)
    assert_allclose(instance.picture(instance.truth), PIXELS / 255, atol=1e-6)
    parts = zip(instance.blocks, np.split(instance.truth, 3), strict=True)
    assert instance.loss.value(instance.truth) == pytest.approx(sum(block.value(x) for block, x in parts))
    grey = np.asarray(Image.fromarray(PIXELS).convert("L"))
    assert_allclose(drawn(path=tmp_path / "own.png", colour=False), grey / 255, atol=0.005)


def test_files_of_other_kinds(tmp_path):
    grey = np.linspace(0, 1, 32 * 32).reshape(32, 32)
    bytewise = np.rint(255 * grey).astype(np.uint8)
    turned = Image.Exif()
    turned[0x0112] = 3  # upside down
    Image.fromarray(np.rint(65535 * grey).astype(np.uint16)).save(tmp_path / "deep.png")
    Image.fromarray(grey.astype(np.float32)).save(tmp_path / "real.tif")
    Image.fromarray(bytewise).convert("P").save(tmp_path / "palette.gif")
    Image.fromarray(np.pad(bytewise, ((0, 0), (8, 8)))).save(tmp_path / "wide.bmp")
    Image.fromarray(bytewise[::-1, ::-1]).save(tmp_path / "turned.png", exif=turned)
    Image.fromarray(np.dstack([0 * bytewise, 255 - bytewise])).save(tmp_path / "transparent.png")
    for file in tmp_path.iterdir():
        assert_allclose(drawn(path=file), grey, atol=0.005, err_msg=file.name)


def test_bad_input_names_its_cause(tmp_path, monkeypatch):
    (tmp_path / "text.png").write_text("no image")
    for parameters, cause in [
        ({"path": tmp_path / "text.png"}, "cannot read .* as an image"),
        ({"path": tmp_path / "absent.png"}, "there is no file"),
        ({"path": "a.png", "image": "camera"}, "not both"),
        ({"size": 40}, "multiple of 16"),
        ({"s": 2000}, "do not fit"),
    ]:
        with pytest.raises(InputError, match=cause):
            generate(**parameters)
    monkeypatch.setattr("sparsebench.problems.image_cs.find_spec", lambda name: None)
    with pytest.raises(Unavailable, match="'images' extra"):
        ImageCS(s=1, image="astronaut").files()


def test_psnr_is_that_of_the_pixels_and_rises_with_recovery():
    instance = generate(size=64, lines=24, noise=0.01)
    x = solve(instance.loss, Cardinality(300), "gpnp", escape=False, shrink=0.1).x
    measured, idle = (
        METRICS.load("psnr").measure(Outcome(instance, Cardinality(300), v)) for v in (x, 0 * x)
    )
    assert measured == pytest.approx(
        -10 * np.log10(np.mean((inverse_haar(x) - inverse_haar(instance.truth)) ** 2))
    )
    assert measured > idle + 10
