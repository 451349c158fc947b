"""Loads the translation of the window's texts."""

import os

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QLocale, QTranslator

from lsagui.locations import resource, user_folder


def translate(application: QCoreApplication) -> list[QTranslator]:
    """Into the first of the system's languages, or LSAGUI_LANGUAGE, that has a lsagui_xx.qm.

    The user's own file comes before a shipped one. Gives the translators that were installed.
    """
    chosen = os.environ.get("LSAGUI_LANGUAGE")
    folders = (user_folder("config") / "translations", resource("translations"))
    for language in map(QLocale, [chosen] if chosen else QLocale.system().uiLanguages()):
        for folder in folders:
            if own := _install(application, language, "lsagui", str(folder)):
                # Qt's own buttons and file dialogs follow only then: half a translation confuses.
                qt = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
                return own + _install(application, language, "qtbase", qt)
        if language.language() == QLocale.Language.English:
            break
    return []


def _install(
    application: QCoreApplication, language: QLocale, name: str, folder: str
) -> list[QTranslator]:
    translator = QTranslator()
    if not translator.load(language, name, "_", folder):
        return []
    translator.setParent(application)
    application.installTranslator(translator)
    return [translator]
