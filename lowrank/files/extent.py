"""How far a source reaches: the other files that it reads, and what it holds beside its image."""

import glob
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import h5py
import scipy.io
import tifffile
from PIL import ExifTags, Image

from lowrank.files.hdf5 import find_source
from lowrank.files.opening import open_file, sort_folder
from lowrank.files.source import PathLike, StoredArray, detect_format, split_source
from lowrank.files.tiff_metadata import CARRIED_TAGS, other_files

_FIRST_PRIVATE_TAG, _XMP_TAG = 32768, 700
_ENDS_OF_PICTURES = (b"\xff\xd9", b"IEND\xaeB`\x82")


def files_read(source: PathLike) -> list[Path]:
    """List the files behind ``FILE``, ``FILE:variable`` or a folder of frames, its own first.

    Those that it names are listed even if they are missing. A damaged file is left for its
    reader to report.
    """
    paths = [split_source(source)[0]]
    with suppress(OSError):
        if paths[0].is_dir():
            paths = sort_folder(paths[0])[0]
    seen = set()
    for path in paths:  # The list grows meanwhile.
        with suppress(Exception):
            if path.is_file() and path.resolve() not in seen:
                seen.add(path.resolve())
                paths.extend(dict.fromkeys(_named_in(path)))
    return list(dict.fromkeys(paths))


def _named_in(path: Path) -> Iterator[Path]:
    kind = detect_format(path)
    if kind == "tiff":
        with tifffile.TiffFile(path) as tiff:
            yield from (path.parent / name for name in other_files(tiff))
    elif kind == "hdf5":
        with h5py.File(path, "r") as root:
            for name in _links(root):
                with suppress(Exception):  # One faulty entry must not hide the others.
                    link = root.get(name, getlink=True)
                    if isinstance(link, h5py.ExternalLink):
                        yield find_source(link.filename, path, "HDF5_EXT_PREFIX")
                    elif isinstance(link, h5py.HardLink) and isinstance(root[name], h5py.Dataset):
                        yield from _storage(root[name], path)


def _links(root: h5py.File) -> list[bytes]:
    names: list[bytes] = []
    root.id.links.visit(names.append)
    return names


def _storage(dataset: h5py.Dataset, holder: Path) -> Iterator[Path]:
    for name, _, _ in dataset.external or ():
        yield Path(name)
        yield find_source(name, holder, "HDF5_EXTFILE_PREFIX")
    properties = dataset.id.get_create_plist()
    count = properties.get_virtual_count() if dataset.is_virtual else 0
    for name in dict.fromkeys(map(properties.get_virtual_filename, range(count))):
        pieces = [piece.replace("%%", "%") for piece in re.split("(?<!%)%b", name)]
        if len(pieces) == 1:
            yield find_source(pieces[0], holder)
            continue
        pattern = "[0-9]*".join(map(glob.escape, pieces))  # It stands for numbered files.
        for folder in (holder.parent, Path()):
            found = glob.glob(pattern, root_dir=folder)  # noqa: PTH207
            yield from (folder / each for each in sorted(found))


def lone_array(path: Path) -> StoredArray | None:
    """Return a file's array, closed; or None if it holds more than a restored copy carries on."""
    with open_file(path) as file:
        if len(file.distinct(file.arrays)) > 1 or len(files_read(path)) > 1 or _holds_more(path):
            return None
        return None if file.chosen().stated.unheeded() else file.chosen()


def _holds_more(path: Path) -> bool:
    match detect_format(path):
        case "hdf5":
            with h5py.File(path, "r") as root:
                nodes = {root["/"], *map(root.get, _links(root))}
                groups = [node for node in nodes if isinstance(node, h5py.Group)]
                return len(nodes) > len(groups) + 1 or any(group.attrs for group in groups)
        case "mat":
            variables = [v for k, v in scipy.io.loadmat(path).items() if not k.startswith("__")]
            return len(variables) > 1 or variables[0].dtype.hasobject
        case "fits":
            from astropy.io import fits  # Slow to import, and seldom needed.

            with fits.open(path) as units:  # An empty first unit's header is carried on.
                return len(units) > 1 + (not units[0].shape)
        case "tiff":
            with tifffile.TiffFile(path) as tiff:
                first, *others = (page.aspage() for page in tiff.pages)
                tags = set(first.tags.keys()) - set(CARRIED_TAGS)
                return (
                    any(code >= _FIRST_PRIVATE_TAG or code == _XMP_TAG for code in tags)
                    or any(page.description not in ("", first.description) for page in others)
                    # Beside its image, OME may describe an instrument, regions and annotations.
                    or len(ElementTree.fromstring(tiff.ome_metadata or "<none/>")) > 1
                )
        case "picture":
            with Image.open(path) as picture:  # Further pictures, private notes, or a film behind.
                return (
                    picture.format == "MPO"
                    or (picture.format == "JPEG" and bool({"xmp", "photoshop"} & {*picture.info}))
                    or ExifTags.IFD.MakerNote in picture.getexif().get_ifd(ExifTags.IFD.Exif)
                    or not path.read_bytes().rstrip(b"\0").endswith(_ENDS_OF_PICTURES)
                )
    return False
