"""What kind of file this is, going by its content, and which files beside it belong to it."""

import re
import zipfile
from contextlib import suppress
from enum import StrEnum
from pathlib import Path

from lsagui.spec.problems import UnreadableFile, listed
from lsagui.spec.reading import ReadOptions


class FileKind(StrEnum):
    SPSS = "SPSS"
    PORTABLE = "SPSS portable"
    SAS = "SAS"
    TRANSPORT = "SAS transport"
    STATA = "Stata"
    R = "R"
    EXCEL = "Excel"
    TEXT = "text"


KINDS = {
    **dict.fromkeys((".sav", ".zsav"), FileKind.SPSS),
    ".por": FileKind.PORTABLE,
    ".sas7bdat": FileKind.SAS,
    ".xpt": FileKind.TRANSPORT,
    ".dta": FileKind.STATA,
    **dict.fromkeys((".rdata", ".rda", ".rds"), FileKind.R),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), FileKind.EXCEL),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat"), FileKind.TEXT),
}
CATALOG = ".sas7bcat"
PROGRAMS = (".sps", ".sas")

_SIGNATURES = {
    rb"\$FL[23]": FileKind.SPSS,
    rb".{0,200}SPSS PORT FILE": FileKind.PORTABLE,
    rb".{12}\xc2\xea\x81\x60": FileKind.SAS,
    rb"HEADER RECORD\*{7}LIB": FileKind.TRANSPORT,
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": FileKind.STATA,
    rb"RD[XAB][23]\r?\n|[XB]\n\0|A\r?\n[23]\r?\n\d{6}|\x1f\x8b|BZh\d1AY|\xfd7zXZ": FileKind.R,
    rb"\xd0\xcf\x11\xe0|PK\x03\x04": FileKind.EXCEL,
}
_CATALOG_START = rb".{12}\xc2\xea\x81\x63"
_VALUE_LABELS = rb"(?i)\bproc\s+format\b|(^|;)\s*value\s+\$?\s*\w+[^;=]{1,200}=\s*[\"']"
_MOST_PROGRAM_BYTES = 2**24
_SAVE_AGAIN = "Save it again from the program that made it, as an ordinary data file."
_REFUSED = {
    rb"\Z": ("is empty", "Download it or save it again."),
    _CATALOG_START: ("holds only value labels", "Open its .sas7bdat file."),
    rb".{8}ENCRYPTED": ("is protected by a password", "Save it from SPSS without one."),
    rb"\*\*COMPRESSED\*\*": ("was made by SAS's PROC CPORT, which only SAS reads", _SAVE_AGAIN),
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)": (
        "is a web page or XML, not a data file",
        "Download the data again or, if Excel opens it, save it there as .xlsx.",
    ),
    rb"%PDF-": ("is a PDF document", "Choose a data file."),
}


def sniff(path: Path) -> FileKind:
    with path.open("rb") as stream:
        start = stream.read(4096)
    for pattern, (what, remedy) in _REFUSED.items():
        if re.match(pattern, start, re.S):
            raise UnreadableFile(f"{path.name} {what}.", remedy)
    is_program = re.search(rb"(?im)^[ \t]*(DATA LIST\s+(FILE|FIXED|/)|PROC FORMAT\s*;)", start)
    if path.suffix.lower() in PROGRAMS or is_program:
        raise UnreadableFile(
            f"{path.name} is a control file, which describes data but holds none.",
            "Keep it in the folder of its data file, and open that.",
        )
    kind = next((k for pattern, k in _SIGNATURES.items() if re.match(pattern, start, re.S)), None)
    if start.startswith(b"PK\x03\x04") and _is_archive(path):
        raise UnreadableFile(
            f"{path.name} is a zip archive or a document, not a data file.",
            "If it is an archive, unpack it and open the data file inside.",
        )
    if kind:
        return kind
    if _is_text(start):
        return FileKind.TEXT
    raise not_data(path)


def not_data(path: Path) -> UnreadableFile:
    if named := KINDS.get(path.suffix.lower()):
        return UnreadableFile(
            f"{path.name} does not hold {named} data, or its beginning is damaged.",
            "Download it or save it again.",
        )
    return UnreadableFile(
        f"{path.name} is not a kind of data file that lsagui reads.",
        f"Choose a {listed(KINDS, most=len(KINDS), joiner='or')} file.",
    )


def is_catalog(path: Path) -> bool:
    """Whether it is a SAS catalog, or a SAS program that defines value labels."""
    with suppress(OSError), path.open("rb") as stream:
        start = stream.read(_MOST_PROGRAM_BYTES)
        has_labels = re.search(_VALUE_LABELS, start.replace(b"\0", b""))
        return bool(re.match(_CATALOG_START, start, re.S) or has_labels)
    return False


def companions(path: Path, kind: FileKind, options: ReadOptions) -> tuple[Path, ...]:
    """Catalogs of a SAS file, the one that prevails last; or a text file's possible controls."""
    own = path.stem.casefold()
    if kind in (FileKind.SAS, FileKind.TRANSPORT):
        if options.catalog:
            return (Path(options.catalog),)
        usual = [f"formats{CATALOG}", f"{own}{CATALOG}"]
        found = (each for each in _beside(path) if each.name.casefold() in usual)
        return tuple(sorted(found, key=lambda each: usual.index(each.name.casefold())))
    if kind != FileKind.TEXT:
        return ()
    if options.control:
        return (Path(options.control),)
    if options.separator or path.suffix.lower() in (".csv", ".tsv"):
        return ()
    # The OECD's site serves control files under names such as PISA2012_SPSS_school.txt.
    program = re.compile(r".*\.(sps|sas)|.*(spss|sas|syntax|control).*\.txt", re.I)
    return tuple(each for each in _beside(path) if program.fullmatch(each.name) and each != path)


def _beside(path: Path) -> list[Path]:
    with suppress(OSError):
        # macOS leaves a "._" file of its own beside each file on a stick or a share.
        return sorted(each for each in path.parent.iterdir() if not each.name.startswith("._"))
    return []


def _is_archive(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return not any(name.startswith(("xl/", "content.xml")) for name in archive.namelist())
    return False


def _is_text(start: bytes) -> bool:
    if start.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")):
        return True
    # UTF-16 without its mark has a zero in every other byte.
    halves = (start, start[::2], start[1::2])
    return any(len(re.findall(rb"[\0-\x08\x0e-\x19]", h)) < 0.03 * len(h) for h in halves)
