"""Colours, icons and fonts, light and dark."""

from dataclasses import asdict, dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from string import Template

from PySide6.QtCore import QByteArray, QObject, QRect, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QFontInfo,
    QIcon,
    QIconEngine,
    QPainter,
    QPalette,
    QPixmap,
)
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from lsagui.locations import resource
from lsagui.report.document import Colors


@dataclass(frozen=True)
class Palette:
    window: str = "#f3f5f8"
    surface: str = "#ffffff"
    ink: str = "#1f2933"
    muted: str = "#5a6674"
    disabled: str = "#98a2ae"
    line: str = "#e2e6eb"
    border: str = "#c9d0d8"
    hover: str = "#edf1f6"
    selection: str = "#dce9fa"
    accent: str = "#1f66c1"
    accent_hover: str = "#1a56a4"
    on_accent: str = "#ffffff"
    link: str = "#1a5cb0"
    info_fill: str = "#eaf2fc"
    warning: str = "#9a6200"
    warning_fill: str = "#fdf3dc"
    error: str = "#bd2c2c"
    error_fill: str = "#fdeaea"
    success: str = "#1d7a46"
    success_fill: str = "#e6f5ec"
    pointer: str = "#d95b00"


LIGHT = Palette()
DARK = Palette(
    window="#181b20", surface="#22262d", ink="#e4e8ed", muted="#a2acb8", disabled="#6b7582",
    line="#323842", border="#48505c", hover="#2c323b", selection="#2a4163", accent="#3577d0",
    accent_hover="#4485dc", link="#82b4f5", info_fill="#233247", warning="#e9b949",
    warning_fill="#3b331d", error="#f58c8c", error_fill="#432729", success="#6fd39b",
    success_fill="#1f3a2c", pointer="#ff9d42",
)  # fmt: skip
_DARK_SERIES = ("#56b4e9", "#f0883e", "#2fc398", "#f0d442", "#dd96bd", "#9ad0f0", "#a8a8a8")


class Theme(QObject):
    """`mode` is "system", "light" or "dark". `scale` enlarges all text."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.mode, self.scale, self.palette = "system", 1.0, LIGHT
        self._base_size = max(QApplication.font().pointSizeF(), 9.5)
        QApplication.setStyle("Fusion")
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system)

    @property
    def plot_colors(self) -> Colors:
        palette = self.palette
        series = _DARK_SERIES if palette is DARK else Colors().series
        return Colors(palette.surface, palette.ink, palette.border, series)

    def color(self, name: str) -> QColor:
        return QColor(getattr(self.palette, name))

    def apply(self, mode: str | None = None, scale: float | None = None) -> None:
        self.mode, self.scale = mode or self.mode, scale or self.scale
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
        dark = self.mode == "dark" or (self.mode == "system" and system_is_dark)
        self.palette = DARK if dark else LIGHT
        font, size = application.font(), self._base_size * self.scale
        font.setPointSizeF(size)
        application.setFont(font)
        application.setPalette(self._qt_palette())
        sheet = Template(resource("style.qss").read_text(encoding="utf-8")).safe_substitute(
            asdict(self.palette),
            icons=resource("icons").as_posix(),
            title_size=f"{size * 1.45:.1f}",
            small_size=f"{size * 0.92:.1f}",
            step_size=f"{size * 1.15:.1f}",
            icon_size=round(16 * self.scale),
            scroller_size=round(40 * self.scale),
            mark_size=round(14 * self.scale),
            mark_radius=round(14 * self.scale) // 2 + 1,
        )
        application.setStyleSheet(sheet)
        # The first sheet brings back the system's smaller fonts for lists, tables and menus.
        application.setFont(font)
        self.changed.emit()

    def _follow_system(self) -> None:
        self.apply()

    def _qt_palette(self) -> QPalette:
        palette, role = QPalette(self.color("surface"), self.color("window")), QPalette.ColorRole
        roles = {
            "ink": (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
            "surface": (role.Base, role.ToolTipBase),
            "window": (role.AlternateBase,),
            "accent": (role.Highlight, role.Accent),
            "on_accent": (role.HighlightedText,),
            "muted": (role.PlaceholderText,),
            "link": (role.Link,),
        }
        for name, group in roles.items():
            for each in group:
                palette.setColor(each, self.color(name))
        for each in roles["ink"]:
            palette.setColor(QPalette.ColorGroup.Disabled, each, self.color("disabled"))
        return palette


@cache
def theme() -> Theme:
    """The application's one theme."""
    return Theme()


@cache
def _renderer(name: str, color: str) -> QSvgRenderer:
    source = resource("icons", f"{name}.svg").read_text(encoding="utf-8")
    return QSvgRenderer(QByteArray(source.replace("currentColor", color).encode()))


class _ThemedIcon(QIconEngine):
    """Drawn afresh each time, so it follows the theme and is sharp on any screen."""

    def __init__(self, name: str, color: str) -> None:
        super().__init__()
        self._name, self._color = name, color

    def clone(self) -> QIconEngine:
        return _ThemedIcon(self._name, self._color)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        color = "link" if state == QIcon.State.On else self._color
        color = "disabled" if mode == QIcon.Mode.Disabled else color
        _renderer(self._name, getattr(theme().palette, color)).render(painter, rect)

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, pixmap.rect(), mode, state)
        return pixmap


@cache
def icon(name: str, color: str = "muted") -> QIcon:
    """One of resources/icons, in one of the palette's colours."""
    return QIcon(_ThemedIcon(name, color))


def char_width(font: QFont) -> int:
    """The unit of widths. It follows the font's size, as fonts reckon their own mean width in
    different ways, and the window's margins and icons do not shrink with a narrow one.
    """
    return round(0.52 * QFontInfo(font).pixelSize())


@cache
def _math_family() -> str:
    """STIX has every Greek letter in italics, and comes with matplotlib."""
    package = find_spec("matplotlib")
    folder = Path(package.origin or "").parent / "mpl-data/fonts/ttf" if package else Path()
    for name in ("STIXGeneral.ttf", "STIXGeneralItalic.ttf"):
        QFontDatabase.addApplicationFont(str(folder / name))
    return "STIXGeneral"


def math_font(italic: bool, size: float = 1.0) -> QFont:
    font = QFont(_math_family())
    font.setStyleHint(QFont.StyleHint.Serif)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setItalic(italic)
    # Equations are large already and cannot break inside a term, so they grow less than text.
    font.setPointSizeF(QApplication.font().pointSizeF() * 1.42 * size / theme().scale ** 0.4)
    return font
