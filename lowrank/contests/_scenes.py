"""Pictures in [0, 1] that need no download."""

import numpy as np


def scene(name: str, shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Return "stars", "bumps", "table", "print", or the picture of this name in `skimage.data`."""
    import skimage

    if name in _DRAWN:
        image = _DRAWN[name](shape, random)
        return image / image.max()
    picture = skimage.util.img_as_float(getattr(skimage.data, name)())
    picture = skimage.color.rgb2gray(picture[..., :3]) if picture.ndim == 3 else picture
    return skimage.transform.resize(picture, shape, anti_aliasing=True)


def colour_scene(name: str, side: int) -> np.ndarray:
    """Return the middle of a colour picture in `skimage.data`, as three square frames."""
    import skimage

    picture = skimage.util.img_as_float(getattr(skimage.data, name)())[..., :3]
    half, (row, column) = min(picture.shape[:2]) // 3, np.array(picture.shape[:2]) // 2
    middle = picture[row - half : row + half, column - half : column + half]
    return np.moveaxis(skimage.transform.resize(middle, (side, side), anti_aliasing=True), 2, 0)


def film(name: str, shape: tuple[int, int, int], random: np.random.Generator) -> np.ndarray:
    """Return frames in which the camera pans, and a disc moves across another way."""
    import scipy.ndimage

    picture, places = scene(name, (2 * shape[1], 2 * shape[2]), random), np.indices(shape[1:])
    middle = np.reshape(shape[1:], (2, 1, 1)) / 2
    pan, drift = random.uniform(-1, 1, (2, 2, 1, 1)) * np.reshape([1, 3], (2, 1, 1, 1))
    frames = []
    for time in np.arange(shape[0]) - shape[0] / 2:
        ground, thing = (
            scipy.ndimage.map_coordinates(layer, places + middle - time * speed)
            for layer, speed in ((picture, pan), (picture[::-1], drift))
        )
        inside = (middle.min() / 2 - np.hypot(*(places - middle - time * drift))).clip(0, 1)
        frames.append(ground + inside * (thing - ground))
    return np.array(frames)


def _stars(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    image, count = np.zeros(shape), shape[0] * shape[1] // 300 + 2
    rows, columns = (random.integers(3, n - 3, count) for n in shape)
    image[rows, columns] = 10 ** random.uniform(-2, 0, count)
    return image


def _bumps(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    (row, column), image = np.indices(shape), np.zeros(shape)
    for _ in range(random.integers(2, 9)):
        y, x = random.uniform(0.15, 0.85, 2) * shape
        width = random.uniform(0.1, 0.2) * min(shape)
        image += random.uniform(0.3, 1) * np.exp(
            -((row - y) ** 2 + (column - x) ** 2) / (2 * width**2)
        )
    return image


def _table(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    rank = random.integers(2, 6)
    return random.random((shape[0], rank)) ** 2 @ random.random((rank, shape[1])) ** 2


def _print(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    from PIL import Image, ImageDraw

    page, size = Image.new("L", (shape[1], shape[0]), 235), int(random.integers(11, 20))
    lines = random.choice(list("eetaoinshrdlucmw0123   "), (shape[0] // size, shape[1] // 4))
    ImageDraw.Draw(page).text((2, 0), "\n".join(map("".join, lines)), fill=20, font_size=size)
    return np.asarray(page, dtype=float)


_DRAWN = {"stars": _stars, "bumps": _bumps, "table": _table, "print": _print}
