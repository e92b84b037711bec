"""A file to be read, and the files inside it if it is a zip."""

import hashlib
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from formats import limits
from formats.faults import Unreadable
from formats.i18n import gettext as _

_HEAD_BYTES = 16_384
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_LITTER = {"thumbs.db", "desktop.ini"}


@dataclass
class Source:
    path: Path
    name: str  # as its sender called it

    @cached_property
    def size(self) -> int:
        return self.path.stat().st_size

    @cached_property
    def head(self) -> bytes:
        """Enough of the beginning to tell what the file is."""
        with self.open() as stream:
            return stream.read(_HEAD_BYTES)

    @cached_property
    def sha256(self) -> str:
        with self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    def open(self) -> BinaryIO:
        return self.path.open("rb")

    def read(self, limit: int = 256 * limits.MB) -> bytes:
        """The whole file, for formats that are never large."""
        limits.check_size(self.size, limit)
        return self.path.read_bytes()

    @property
    def is_zip(self) -> bool:
        return self.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    @cached_property
    def is_workbook(self) -> bool:
        if not self.is_zip:
            return self.head.startswith(_OLD_EXCEL)
        with self.archive() as archive:
            return not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist())

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(self.path) as archive:
                yield archive
        except (
            *(zipfile.BadZipFile, zlib.error, LZMAError, EOFError),
            *(NotImplementedError, RuntimeError, OSError, ValueError),
        ) as error:
            raise Unreadable(
                _("The zip or workbook is damaged or cut short (%s). Get it again.") % error
            ) from error


def is_litter(name: str) -> bool:
    """What operating systems and Excel leave beside people's files."""
    path = PurePosixPath(name)
    return path.name.startswith((".", "~$")) or path.name.lower() in _LITTER


def files_under(folder: Path) -> list[Path]:
    """A folder's own files, by name."""
    return sorted(path for path in folder.iterdir() if path.is_file() and not is_litter(path.name))


def unpack(source: Source, folder: Path) -> list[Source]:
    """The file itself or, for a zip, its files, written under numbered names in `folder`."""
    limits.check_size(source.size, limits.FILE_BYTES)
    return _Unpacker(folder).files_in(source, depth=0)


class _Unpacker:
    def __init__(self, folder: Path) -> None:
        self._folder, self._bytes, self._files = folder, 0, 0

    def files_in(self, source: Source, depth: int) -> list[Source]:
        if not source.is_zip or source.is_workbook:
            return [source]
        if depth > 1:
            raise Unreadable(_("The zip holds zips within zips. Unzip it first."))
        with source.archive() as archive:
            members = [m for m in archive.infolist() if not (m.is_dir() or is_litter(m.filename))]
            self._admit(members)
            written = [self._write(archive, member) for member in members]
        return [file for member in written for file in self.files_in(member, depth + 1)]

    def _admit(self, members: list[zipfile.ZipInfo]) -> None:
        # The stated sizes can be trusted: `zipfile` reads no further than they say.
        self._bytes += sum(member.file_size for member in members)
        limits.check_size(self._bytes, limits.UNZIPPED_BYTES, unzipped=True)
        if self._files + len(members) > limits.ZIP_MEMBERS:
            raise Unreadable(_("The zip holds over %s files. Split it.") % limits.ZIP_MEMBERS)
        if any(member.flag_bits & _ENCRYPTED for member in members):
            raise Unreadable(_("The zip has a password. Unzip it first."))

    def _write(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Source:
        self._files += 1
        path = self._folder / str(self._files)
        with archive.open(member) as packed, path.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
        name = member.filename
        if not member.flag_bits & _UTF8_NAME:  # Japanese Windows writes CP932 without saying so
            name = name.encode("cp437", "replace").decode("cp932", "replace")
        return Source(path, PurePosixPath(name).name)
