"""The code pages that files are commonly saved in, by the names that users know."""

WESTERN = "windows-1252"
CODE_PAGES = {
    WESTERN: "Western European",
    "windows-1250": "Central European",
    "windows-1251": "Cyrillic",
    "windows-1254": "Turkish",
    "windows-1253": "Greek",
    "windows-1257": "Baltic",
    "windows-1256": "Arabic",
    "windows-1255": "Hebrew",
    "windows-1258": "Vietnamese",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "cp874": "Thai",
    "macintosh": "Western European (Mac)",
    "cp850": "Western European (DOS)",
}
