"""Data files inside a project, exactly as they are."""

import hashlib
import re
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path

from lsagui.files import replacing
from lsagui.locations import user_folder
from lsagui.monitor import Monitor
from lsagui.project.archive import BadProject, Damaged, Reader, copy
from lsagui.project.sources import Hashes, Source
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.problems import UnreadableFile, UnwritableFile
from lsagui.spec.tables import TableSpec


def cannot_embed(name: str) -> UnreadableFile:
    return UnreadableFile(
        f"The project was not saved: {name} changed or moved after being opened.",
        "Choose File > Locate data files, or turn off File > Include the data in the project.",
    )


def without_unread(read: set[str], document: AnalysisFile) -> AnalysisFile:
    """Less the options of files that it lacks, and the catalogs and control files not `read`."""

    def tidied(data: Data) -> Data:
        kept = {}
        for path, options in data.read.items():
            if path in data.paths:
                given = {"catalog": options.catalog, "control": options.control}
                unread = [key for key, name in given.items() if name and name not in read]
                kept[path] = options.edited(**dict.fromkeys(unread))
        return data if kept == data.read else data.edited(read=kept)

    for index, each in enumerate(document.analyses):
        if isinstance(each, TableSpec) and each.trend and each.trend.data:
            trend = each.trend.edited(data=tidied(each.trend.data))
            document = document.with_analysis(index, each.edited(trend=trend))
    return document.edited(data=tidied(document.data))


def pack(archive: zipfile.ZipFile, sources: Sequence[Source], monitor: Monitor) -> list[Source]:
    """Files that share a folder go on doing so, since a reader looks beside a file for its kin."""
    folders = list(dict.fromkeys(Path(each.path).parent for each in sources))
    packed = []
    for each in sources:
        path = Path(each.path)
        member = f"data/{folders.index(path.parent)}/{path.name}"
        monitor.begin(f"Saving {path.name}", each.size // 1000)
        try:
            file = path.open("rb")
        except OSError:
            raise cannot_embed(path.name) from None
        with file, archive.open(member, "w", force_zip64=each.size > 2**30) as target:
            if copy(file, target, monitor) != each.sha256:
                raise cannot_embed(path.name)
        packed.append(each.edited(member=member))
    return packed


def unpack(
    reader: Reader, sources: Sequence[Source], hashes: Hashes, monitor: Monitor
) -> dict[str, str]:
    """Gives each file's new path by its old one. The same data always go to the same folder."""
    members = {each.member: each for each in sources if each.member}
    key = hashlib.sha256(repr([(name, each.sha256) for name, each in members.items()]).encode())
    folder = user_folder("data").resolve() / "projects" / key.hexdigest()[:16]
    moved = {}
    for member, each in members.items():
        _, number, name = member.split("/")
        target = folder / number / _safe(name)
        if not hashes.holds(str(target), each, monitor):
            _extract(reader, member, each, target, monitor)
        moved[each.path] = str(target)
    return moved


def _extract(reader: Reader, member: str, source: Source, target: Path, monitor: Monitor) -> None:
    if reader.size(member) != source.size:
        raise Damaged(f"its copy of {target.name} is not whole")
    monitor.begin(f"Unpacking {target.name}", source.size // 1000)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.size > shutil.disk_usage(target.parent).free:
            raise BadProject(
                f"There is no room to unpack {target.name} ({source.size / 1e6:,.0f} MB).",
                f"Free some space on the disk that holds {user_folder('data')}.",
            )
        with (
            replacing(target) as scratch,
            reader.open(member) as packed,
            scratch.open("wb") as file,
        ):
            if copy(packed, file, monitor) != source.sha256:
                raise Damaged(f"its copy of {target.name} is not whole")
    except OSError as error:
        raise UnwritableFile.from_error(target, error) from None


def _safe(name: str) -> str:
    """A name that is an ordinary file in its folder on every system."""
    name = re.sub(r'[\\:*?"<>|\0-\x1f]', "_", name).rstrip(". ")
    is_device = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", name)
    return f"_{name}" if is_device or not name else name
