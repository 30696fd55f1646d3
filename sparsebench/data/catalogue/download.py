"""Downloading a data set. Nothing else in the package uses the network to get data.

A download is given up after three attempts that add nothing, each with a 30-second limit on silence. A
server's ``Retry-After`` is honoured for up to two minutes.
"""

import os
import shutil
import time
import zipfile
import zlib
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import requests

from sparsebench._core.errors import InputError
from sparsebench.data.catalogue.cache import sha256
from sparsebench.data.catalogue.datasets import CatalogueEntry
from sparsebench.data.catalogue.folders import download_folder, find

TIMEOUT_SECONDS = 30.0
PAUSES_SECONDS = (1.0, 3.0)
"""The waits before the second and third attempts."""
LONGEST_PAUSE_SECONDS = 120.0
"""A server may ask for a longer wait than ours, up to this."""

Progress = Callable[[str, int, int | None], None]
"""A callback that takes a file's name, the bytes received so far, and the total if it is known."""


class FetchError(Exception):
    """A data set could not be downloaded, or what arrived is not that data set."""


def mirror() -> str | None:
    """Return the address of the user's mirror, a folder with the files under their local names, if set."""
    base = os.environ.get("SPARSEBENCH_MIRROR", "").strip()
    if base and not base.lower().startswith(("http://", "https://")):
        raise InputError(f"SPARSEBENCH_MIRROR must start with http:// or https://, but is {base!r}")
    return base.rstrip("/") or None


def fetch(entry: CatalogueEntry, progress: Progress = lambda *_: None) -> None:
    """Download the files of ``entry`` that are missing. They appear only once all checks have passed."""
    if not (missing := entry.missing()):
        return
    if entry.manual_steps:
        raise FetchError(entry.how_to_get())
    folder, base = download_folder(), mirror()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".partial-", dir=folder) as name:
            staging = Path(name)
            for source in missing:
                url = f"{base}/{source.file}" if base else source.url
                _download(url, staging / source.file, progress)
                _unpack(staging / source.file)
                if source.sha256 and (found := sha256(staging / source.file)) != source.sha256:
                    raise FetchError(f"{url}: the SHA-256 checksum is {found}, not {source.sha256}")
            try:
                entry.read([find(source.file) or staging / source.file for source in entry.sources])
            except InputError as error:
                raise FetchError(str(error).replace(f"{staging}{os.sep}", "the downloaded ")) from None
            for source in missing:
                (staging / source.file).replace(folder / source.file)
    except OSError as error:
        raise FetchError(f"cannot write to {folder}: {error.strerror}. SPARSEBENCH_CACHE moves it") from None


def _download(url: str, path: Path, progress: Progress) -> None:
    """Download one file, with retries. An attempt that adds to the file resets the count of retries."""
    part = _PartialFile(path.parent.with_name(f".{path.name}.part"), url)
    pauses, furthest = list(PAUSES_SECONDS), part.size
    while True:
        try:
            _stream(part, lambda done, total: progress(path.name, done, total))
        except requests.RequestException as error:
            cause, is_transient = _diagnose(error)
            if part.size > furthest:
                pauses, furthest = list(PAUSES_SECONDS), part.size
            if not pauses or not is_transient:
                kept = f"; the next fetch resumes after {part.size:,} bytes" if part.size else ""
                raise FetchError(f"{url}: {cause}{kept}") from None
            if (asked := _retry_after(error)) > LONGEST_PAUSE_SECONDS:
                raise FetchError(f"{url}: {cause}, and asks to wait {asked:,.0f} seconds") from None
            time.sleep(max(pauses.pop(0), asked))
        else:
            part.file.replace(path)
            return part.discard()


class _PartialFile:
    """The part of a file that has arrived. A file beside it records its address and its version."""

    def __init__(self, file: Path, url: str) -> None:
        self.file, self.url, self._record = file, url, file.with_suffix(".from")
        text = self._record.read_text(encoding="utf-8", errors="replace") if self._record.is_file() else ""
        address, _, self.version = text.partition("\n")
        if address != url:
            self.discard()

    @property
    def size(self) -> int:
        return self.file.stat().st_size if self.file.is_file() else 0

    def begin(self, version: str) -> None:
        self.file.write_bytes(b"")
        self.version = version
        self._record.write_text(f"{self.url}\n{version}", encoding="utf-8")

    def discard(self) -> None:
        self.file.unlink(missing_ok=True)
        self._record.unlink(missing_ok=True)


def _stream(part: _PartialFile, progress: Callable[[int, int | None], None]) -> None:
    """Make one attempt, which resumes the partial file if the server still has the same version."""
    # Compression is refused, since a range counts the bytes as they are sent.
    start, headers = part.size, {"Accept-Encoding": "identity"}
    if start:
        headers |= {"Range": f"bytes={start}-"} | ({"If-Range": part.version} if part.version else {})
    with requests.get(part.url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS) as response:
        reply, resumed = response.headers, response.status_code == 206
        tag = reply.get("ETag", "W/")  # A weak tag, which starts with W/, cannot validate a range.
        version = reply.get("Last-Modified", "") if tag.startswith("W/") else tag
        right_start = reply.get("Content-Range", "").startswith(f"bytes {start}-")
        continues_part = right_start and version in ("", part.version)
        if start and (response.status_code == 416 or (resumed and not continues_part)):
            part.discard()
            return _stream(part, progress)
        response.raise_for_status()
        if not (start and resumed):
            part.begin(version)
        length, uncompressed = reply.get("Content-Length", ""), "Content-Encoding" not in reply
        total = part.size + int(length) if length.isdigit() and uncompressed else None
        try:
            with part.file.open("ab") as file:
                for chunk in response.iter_content(1 << 14):
                    file.write(chunk)
                    progress(file.tell(), total)
            if total not in (None, part.size):
                raise requests.exceptions.ChunkedEncodingError
        except BaseException as error:
            if not uncompressed or not part.size or reply.get("Accept-Ranges") == "none":
                part.discard()
            if isinstance(error, requests.exceptions.SSLError):  # The certificate has passed by now.
                raise requests.exceptions.ChunkedEncodingError from error
            raise
    return None


def _retry_after(error: requests.RequestException) -> float:
    """Return the seconds that the server asks us to wait, or 0."""
    stated = "" if error.response is None else error.response.headers.get("Retry-After", "").strip()
    try:
        return (
            float(stated) if stated.isdecimal() else parsedate_to_datetime(stated).timestamp() - time.time()
        )
    except ValueError:
        return 0.0


def _diagnose(error: requests.RequestException) -> tuple[str, bool]:
    """Return the cause in plain words, and whether another attempt may succeed."""
    if isinstance(error, requests.HTTPError) and error.response is not None:
        status = error.response.status_code
        return f"the server answered {status} {error.response.reason}", status >= 500 or status in (408, 429)
    if isinstance(error, requests.exceptions.SSLError):
        return f"the secure connection failed: {error}", False
    if isinstance(error, requests.Timeout):
        return f"no answer within {TIMEOUT_SECONDS:g} seconds", True
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the transfer broke off", True
    if isinstance(error, requests.ConnectionError):
        return "the connection failed", True
    return str(error), False


def _unpack(path: Path) -> None:
    """Replace a zip archive by its member of the same name, if it has one."""
    if not zipfile.is_zipfile(path):
        return
    unpacked = path.with_name(f"{path.name}.unpacked")
    try:
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if PurePosixPath(name).name == path.name]
            if not members:
                return
            with archive.open(members[0]) as member, unpacked.open("wb") as file:
                shutil.copyfileobj(member, file)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise FetchError(f"the archive that holds {path.name} is damaged: {error}") from None
    unpacked.replace(path)
