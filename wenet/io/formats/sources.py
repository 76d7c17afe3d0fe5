"""From paths, folders and archives to documents of UTF-8 text."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

from wenet.core.checks import listing
from wenet.errors import InputError, Note
from wenet.io.formats import convert
from wenet.io.formats.decode import decode
from wenet.io.formats.markup import markup_text
from wenet.io.formats.records import json_text
from wenet.io.formats.workbook import sheet_text
from wenet.io.limits import MAX_FILES, Allowance
from wenet.io.options import Options
from wenet.io.words import as_name

FilePath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = FilePath | IO[Any] | Iterable[FilePath]

_SUFFIXES = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|json|jsonl|ndjson|xlsx|xlsm|xls|ods|parquet|pq|gz|bz2|xz|zip))+$",
    re.IGNORECASE,
)
_NOT_DATA = re.compile(r"(readme|licen[cs]e)\.txt", re.IGNORECASE)
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_BLOCK = 1 << 20
_ZEROS = bytes(1 << 16)
_MAX_DEPTH = 3


@dataclass
class Document:
    """One file as UTF-8 text whose lines end in a line feed.

    ``converted`` marks comma-separated text that we made from a typed format, where names
    carry no protective apostrophe. ``doubts`` are the notes that deserve a warning, and
    ``adjusted`` the assets whose prices came from an adjusted column.
    """

    name: str
    data: bytes
    converted: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[Note] = field(default_factory=list)
    adjusted: list[str] = field(default_factory=list)

    @property
    def stem(self) -> str:
        """The file's name without its folder and its extensions."""
        return _SUFFIXES.sub("", Path(self.name).name)

    def name_in(self, cell: str) -> str:
        """Return the name that a cell holds."""
        return as_name(cell, self.converted)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name in front of an error."""
    try:
        yield
    except MemoryError:
        raise InputError(f"{name}: it does not fit in memory.", file=name) from None
    except InputError as error:
        # Within an archive or a folder, the innermost name is the whole path.
        if "file" in error.facts:
            raise
        cause = f"{name}{',' if error.cause.startswith('line ') else ':'} {error.cause}"
        facts = {"advice": error.advice, "code": error.code, "file": name, **error.facts}
        raise InputError(cause, **facts) from None


def documents(source: Source, options: Options, notes: list[str]) -> Iterator[Document]:
    """Yield every table file of the source, one at a time."""
    opener = _Opener(options, notes)
    if hasattr(source, "read"):
        with naming(name := str(getattr(source, "name", "data"))):
            yield from opener.unpack(name, opener.drain(source, "text"))  # type: ignore[arg-type]
        return
    paths = (
        list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    )
    named = all(isinstance(path, str | os.PathLike) for path in paths)
    if not paths or hasattr(source, "columns") or not named:
        raise InputError(
            "the source must be a path, a list of paths or an open file, "
            f"not {type(source).__name__ if paths else 'an empty list'}."
        )
    for path in paths:
        yield from opener.path(os.fspath(path))


def _check_not_zeros(block: bytes) -> None:
    if block.startswith(_ZEROS):
        raise InputError("it holds a long run of zero bytes, so it is damaged or no table.")


class _Opener:
    def __init__(self, options: Options, notes: list[str]) -> None:
        self.options, self.notes = options, notes
        self.allowance = Allowance(options.max_bytes)

    def path(self, name: str) -> Iterator[Document]:
        with naming(name[:300]):
            if re.match(r"\w\w+://", name):
                raise InputError("only local files are read. Download it first.")
            path = os.path.expanduser(name)
            try:
                if os.path.isdir(path):
                    for member in self._tables(os.listdir(path)):
                        yield from self.path(os.path.join(name, member))
                    return
                with open(path, "rb") as file:
                    data = self._contents(file)
            except InputError:
                raise
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", None) or error
                raise InputError(f"it cannot be opened: {reason}.") from None
            yield from self.unpack(name, data)

    def _contents(self, file: IO[bytes]) -> bytes:
        size = os.fstat(file.fileno()).st_size
        self.allowance.check(size)
        if size == 0:
            return self.drain(file, "text")  # A pipe has no size.
        if size > _BLOCK:
            # A download that was never finished has its full size, and zeros at the end.
            file.seek(size - len(_ZEROS))
            _check_not_zeros(file.read(len(_ZEROS)))
            file.seek(0)
        return file.read(size)

    def drain(self, file: IO[Any], kind: str, packed: int | None = None) -> bytes:
        buffer = io.BytesIO()
        with convert.parsing(kind):
            while block := file.read(_BLOCK):
                block = block.encode() if isinstance(block, str) else block
                _check_not_zeros(block)
                self.allowance.check(buffer.tell() + len(block), packed)
                buffer.write(block)
        return buffer.getvalue()

    def _tables(self, names: Iterable[str]) -> list[str]:
        """Choose the members of a folder or archive that hold tables."""
        visible = [name for name in sorted(names) if not re.search(r"(^|/)(\.|~\$|__MACOSX)", name)]
        tables = [
            name
            for name in visible
            if _SUFFIXES.search(name) and not _NOT_DATA.fullmatch(PurePosixPath(name).name)
        ]
        if not tables:
            raise InputError("it holds no CSV, text, Excel or Parquet file.")
        if len(tables) > MAX_FILES:
            raise InputError(f"it holds {len(tables):,} files, and the limit is {MAX_FILES:,}.")
        if others := sorted(set(visible) - set(tables)):
            self.notes.append(f"Passed over as no table files: {listing(others, 5)}.")
        return tables

    def unpack(
        self, name: str, data: bytes, depth: int = 0, packed: int | None = None
    ) -> Iterator[Document]:
        """Go by the first bytes and not by the name: downloads are often misnamed."""
        if depth > _MAX_DEPTH:
            raise InputError(f"it nests archives beyond the limit of {_MAX_DEPTH} levels.")
        packed = packed or len(data)
        opens = next((f for magic, f in _STREAMS.items() if re.match(magic, data)), None)
        if opens is not None:
            data = self.drain(opens(io.BytesIO(data)), "compressed data", packed)
            yield from self.unpack(name, data, depth + 1, packed)
        elif data.startswith((b"PK\3\4", b"PK\5\6")):
            yield from self._unzip(name, data, depth, packed)
        else:
            self.allowance.spend(len(data))
            yield self._document(name, data)

    def _unzip(self, name: str, data: bytes, depth: int, packed: int) -> Iterator[Document]:
        with convert.parsing("zip"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            names = [member.filename for member in archive.infolist() if not member.is_dir()]
        size = sum(member.file_size for member in archive.infolist())
        self.allowance.check(size, packed)
        if len(set(names)) < len(names):
            raise InputError("the archive holds two files of one name.")
        if "xl/workbook.xml" in names or "content.xml" in names:
            self.allowance.spend(size)
            yield self._workbook(name, data)
            return
        if "mimetype" in names or "[Content_Types].xml" in names:
            raise InputError("this kind of office document is not read. Save it as .xlsx or CSV.")
        for member in names if len(names) == 1 else self._tables(names):
            with naming(f"{name}/{member}"):
                with convert.parsing("zip"), archive.open(member) as file:
                    content = self.drain(file, "zip")
                share = max(1, packed * len(content) // max(size, 1))
                yield from self.unpack(f"{name}/{member}", content, depth + 1, share)

    def _workbook(self, name: str, data: bytes) -> Document:
        notes: list[str] = []
        return Document(name, sheet_text(data, self.options.sheet, notes), True, notes)

    def _document(self, name: str, data: bytes) -> Document:
        if data.startswith(b"PAR1"):
            return Document(name, convert.parquet(data, self.allowance), converted=True)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            return self._workbook(name, data)
        notes: list[str] = []
        data = decode(data, self.options.encoding, notes)
        if re.match(rb"\s*<(!doctype|!--|html|head|meta|style|div|table|\?xml)", data, re.I):
            return Document(name, markup_text(data), True, notes)
        if re.match(rb'\s*(\[\s*[{[]|\{\s*")', data):
            return Document(name, json_text(data), converted=True)
        return Document(name, data, notes=notes)
