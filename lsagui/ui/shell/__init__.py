"""The program's start, its main window and its menus."""
