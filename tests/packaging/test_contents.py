"""The rules that decide what the application holds."""

import os
import plistlib
import subprocess
import sys
import zipfile
from importlib import metadata
from pathlib import Path
from runpy import run_path
from xml.etree import ElementTree

import branding
import contents
import notices
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from PIL import Image

posix_only = pytest.mark.skipif(os.name != "posix", reason="runs a shell script")


def test_modules_and_resources_are_found_by_rule():
    modules = contents.own_modules()
    assert {"lsagui", "lsagui.data.readers.r_data", "lsagui.report.writers.pdf"} <= set(modules)
    assert (str(contents.ROOT / "resources"), "lsagui/resources") in contents.own_data()


def test_only_the_dependencies_and_theirs_are_bundled():
    assert {"numpy", "lxml", "shiboken6", "pydantic-core"} <= contents.libraries().keys()
    excluded = set(contents.excluded_modules())
    assert {"pytest", "hypothesis", "openpyxl", "readline", "PySide6.QtNetwork"} <= excluded
    assert not {"lsagui", "docx", "PIL", "dateutil", "PySide6", "json"} & excluded


@pytest.mark.parametrize(
    ("target", "wanted"),
    [
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        (r"PySide6\plugins\platforms\qwindows.dll", True),
        (r"PySide6\plugins\iconengines\qsvgicon.dll", True),
        ("PySide6/Qt/translations/qtbase_de.qm", True),
        ("matplotlib/mpl-data/fonts/ttf/STIXGeneral.ttf", True),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", False),
        (r"PySide6\plugins\tls\qopensslbackend.dll", False),
        (r"PySide6\opengl32sw.dll", False),
        ("ucrtbase.dll", False),
        ("api-ms-win-crt-math-l1-1-0.dll", False),
        ("VCRUNTIME140.dll", True),
    ],
)
def test_unused_parts_of_qt_are_left_out(target, wanted):
    assert contents.is_wanted(target) == wanted


@pytest.mark.parametrize("system", ["linux", "win32", "darwin"])
def test_a_release_pins_every_dependency_within_its_range(system):
    lines = (contents.HERE / "constraints.txt").read_text("utf-8").splitlines()
    given = (Requirement(line) for line in lines if line and not line.startswith("#"))
    pins = {
        each.name: next(iter(each.specifier)).version
        for each in given
        if not each.marker or each.marker.evaluate({"sys_platform": system})
    }
    project = contents.PROJECT["project"]
    for text in (*project["dependencies"], *project["optional-dependencies"]["package"]):
        needed = Requirement(text)
        assert pins[canonicalize_name(needed.name)] in needed.specifier


def test_every_library_has_its_licence():
    libraries = contents.libraries()
    del libraries["pyside6-essentials"], libraries["shiboken6"]
    texts = {name: notices.licence_of(library) for name, library in libraries.items()}
    assert "Apache License" in texts["pyreadstat"]
    assert "STIX" in texts["matplotlib"]
    assert "OpenBLAS" in texts["scipy"]


def test_a_library_without_a_licence_stops_the_build(tmp_path):
    folder = tmp_path / "bare-1.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text("Name: bare\nVersion: 1\n")
    (folder / "RECORD").write_text("bare-1.dist-info/METADATA,,\n")
    with pytest.raises(SystemExit, match="bare 1 has no licence"):
        notices.licence_of(metadata.PathDistribution(folder))


@pytest.mark.parametrize("suffix", [".ico", ".icns"])
def test_the_icon_is_drawn(tmp_path, suffix):
    with Image.open(branding.draw_icon(tmp_path / f"lsagui{suffix}")) as icon:
        assert icon.width >= 256
        pixels = icon.convert("RGBA")
    assert pixels.getpixel((0, 0))[3] == 0
    assert pixels.getpixel((pixels.width // 2, pixels.height // 6)) == (0x1F, 0x66, 0xC1, 255)


def test_each_system_gets_the_file_types():
    properties = plistlib.loads(plistlib.dumps(branding.macos_properties()))
    (project,) = properties["UTExportedTypeDeclarations"]
    assert project["UTTypeTagSpecification"] == {"public.filename-extension": ["lsa"]}
    own, data = properties["CFBundleDocumentTypes"]
    assert own["LSItemContentTypes"] == [project["UTTypeIdentifier"]]
    assert {"sav", "csv"} <= set(data["CFBundleTypeExtensions"])
    patterns = {each.get("pattern") for each in ElementTree.XML(branding.linux_types()).iter()}
    assert {"*.lsa", "*.dta"} <= patterns
    assert not {"*.csv", "*.xlsx"} & patterns
    assert "${ACTION} .sav\n" in branding.windows_definitions()


@posix_only
def test_the_menu_entry_comes_and_goes(tmp_path):
    folder, data = tmp_path / 'Мои "100%" $x', tmp_path / "share"
    (folder / "_internal/lsagui/resources/icons").mkdir(parents=True)
    for name in ("lsagui.xml", "lsagui/resources/icons/app.svg"):
        (folder / "_internal" / name).write_text(branding.linux_types())
    for name, place in (("add-to-menu.sh", folder), ("lsagui.desktop", folder / "_internal")):
        (place / name).write_bytes((contents.HERE / "linux" / name).read_bytes())
    command, environment = ["sh", folder / "add-to-menu.sh"], {"XDG_DATA_HOME": str(data)}
    subprocess.run(command, env=os.environ | environment, check=True)
    entry = (data / "applications/lsagui.desktop").read_text(encoding="utf-8")
    assert entry.count("Exec=") == 1
    assert rf'Exec=env "{tmp_path}/Мои \\"100%%\\" \\$x/lsagui" %F' in entry
    subprocess.run([*command, "--remove"], env=os.environ | environment, check=True)
    assert not list(data.rglob("lsagui.*"))


@posix_only
def test_the_launcher_in_the_zip_hands_over_to_start_py(tmp_path):
    build = run_path(str(contents.HERE / "build.py"))
    with zipfile.ZipFile(build["for_own_python"](tmp_path)) as archive:
        archive.extractall(tmp_path / "my files")
        launcher = next(each for each in archive.infolist() if each.filename.endswith(".command"))
    assert launcher.external_attr >> 16 & 0o111
    path = tmp_path / "my files" / launcher.filename
    assert b"\r\n" in path.with_name("Start-on-Windows.bat").read_bytes()
    assert (path.parent / "program/resources/examples/timss.json").exists()
    (path.parent / "program/start.py").write_text("import sys; print(sys.argv[1:])")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:/usr/bin", "TERM": "dumb"}
    said = subprocess.check_output(["/bin/sh", path, "my data.sav"], env=environment, text=True)
    assert said == "['my data.sav']\n"
