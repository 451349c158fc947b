"""Builds the downloads for the system that it runs on: `python start.py build [FOLDER]`."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import branding
from contents import HERE, PROJECT, ROOT

from lsagui import __version__

NAME = f"lsagui-{__version__}"


def freeze(work: Path) -> None:
    """Leaves the application in `work`, as the folder lsagui, or lsagui.app on macOS."""
    import PyInstaller.__main__

    places = ["--distpath", str(work), "--workpath", str(work / "parts")]
    PyInstaller.__main__.run([str(HERE / "lsagui.spec"), "--log-level", "WARN", *places])


def for_linux(work: Path, out: Path) -> list[Path]:
    folder, inside = work / "lsagui", work / "lsagui/_internal"
    _show_licences(inside, folder)
    modules = [*inside.glob("libpython*"), *inside.rglob("*.cpython-*.so")]
    # Stripping can damage a library that was patched to find those that its wheel brings along.
    plain = [each for each in modules if b"$ORIGIN" not in each.read_bytes()]
    subprocess.run(["strip", "--strip-debug", *plain], check=True)
    shutil.copy(HERE / "linux/add-to-menu.sh", folder)
    shutil.copy(HERE / "linux/lsagui.desktop", inside)
    (inside / "lsagui.xml").write_text(branding.linux_types(), encoding="utf-8")
    target = out / f"{NAME}-linux-{platform.machine()}.tar.gz"
    with tarfile.open(target, "w:gz", compresslevel=6) as archive:
        archive.add(folder, NAME, filter=_for_anyone)
    return [target]


def for_windows(work: Path, out: Path) -> list[Path]:
    """The portable zip. `work` is left with all that NSIS needs for the installer."""
    _show_licences(work / "lsagui/_internal", work / "lsagui")
    branding.draw_icon(work / "lsagui.ico")
    (work / "definitions.nsh").write_text(branding.windows_definitions(), encoding="utf-8")
    shutil.copyfile(HERE / "windows/installer.nsi", work / "installer.nsi")
    return [Path(shutil.make_archive(str(out / f"{NAME}-windows-portable"), "zip", work, "lsagui"))]


def windows_installer(work: Path, out: Path) -> Path:
    subprocess.run([_makensis(), "-V2", "-WX", work / "installer.nsi"], check=True)
    name = f"{NAME}-windows-setup.exe"
    return Path(shutil.move(work / name, out / name))


def for_macos(work: Path, out: Path) -> list[Path]:
    volume = work / "volume"
    volume.mkdir()
    application = (work / "lsagui.app").rename(volume / "lsagui.app")
    _show_licences(application / "Contents/Resources", volume)
    (volume / "Applications").symlink_to("/Applications")
    chip = "apple-silicon" if platform.machine() == "arm64" else "intel"
    target = out / f"{NAME}-macos-{chip}.dmg"
    options = ["-volname", "lsagui", "-fs", "HFS+", "-format", "ULFO", "-ov"]
    subprocess.run(["hdiutil", "create", *options, "-srcfolder", volume, target], check=True)
    return [target]


def for_own_python(out: Path) -> Path:
    """The source, with the launchers beside it. It is the same for every system."""
    wheel = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]
    files = [ROOT / name for name in ("start.py", "pyproject.toml", "README.md", "LICENSE")]
    for folder in (*wheel["packages"], *wheel["force-include"]):
        files += (each for each in (ROOT / folder).rglob("*") if "__pycache__" not in each.parts)
    target = out / f"{NAME}-for-python.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(files):
            archive.write(file, Path(NAME, "program", file.relative_to(ROOT)))
        for launcher in (HERE / "launchers").iterdir():
            # Marked as a Unix program by hand, since a file on Windows has no such mark.
            entry = zipfile.ZipInfo.from_file(launcher, f"{NAME}/{launcher.name}")
            entry.create_system, entry.external_attr = 3, 0o100755 << 16
            archive.writestr(entry, launcher.read_bytes())
    return target


def _show_licences(inside: Path, folder: Path) -> None:
    shutil.copy(inside / "lsagui/resources/licences.txt", folder / "Licences.txt")


def _for_anyone(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    mode = 0o755 if entry.mode & 0o100 else 0o644
    entry.uid, entry.gid, entry.uname, entry.gname, entry.mode = 0, 0, "", "", mode
    return entry


def _makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    found = shutil.which("makensis") or shutil.which("makensis", path=usual)
    return found or sys.exit("The installer needs NSIS. Install it with: winget install NSIS.NSIS")


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the downloads for this system.")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist", help="where to")
    parser.add_argument(
        "--parts", type=Path, help="work in this new folder, and leave its installer.nsi to you"
    )
    options = parser.parse_args()
    out = options.folder.resolve()
    out.mkdir(parents=True, exist_ok=True)
    wrap = {"linux": for_linux, "win32": for_windows, "darwin": for_macos}[sys.platform]
    with tempfile.TemporaryDirectory(prefix="lsagui-") as scratch:
        work = (options.parts or Path(scratch)).resolve()
        freeze(work)
        downloads = [*wrap(work, out), for_own_python(out)]
        if sys.platform == "win32" and not options.parts:
            downloads.append(windows_installer(work, out))
        for download in downloads:
            print(f"{download}: {download.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
