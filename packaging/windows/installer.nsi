; Installs for one user, without administrator rights. build.py puts this beside what it names.
; The 64-bit installer is for where NSIS has one, since Wine without 32-bit parts runs no other.
!if /FileExists "${NSISDIR}/Stubs/lzma_solid-amd64-unicode"
  Target amd64-unicode
!else
  Unicode true
!endif
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include MUI2.nsh
!include LogicLib.nsh
!include FileFunc.nsh
!include "definitions.nsh"

!define CLASSES "Software\Classes"
!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\lsagui"
!define PROGRAM "$INSTDIR\lsagui.exe"

Name "lsagui ${VERSION}"
OutFile "lsagui-${VERSION}-windows-setup.exe"
InstallDir "$LOCALAPPDATA\Programs\lsagui"
BrandingText " "
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "lsagui"
VIAddVersionKey FileDescription "lsagui installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "The lsagui developers"

!define MUI_ICON "lsagui.ico"
!define MUI_UNICON "lsagui.ico"
!define MUI_WELCOMEPAGE_TEXT "This installs lsagui for you alone. It needs no administrator and no network."
!define MUI_FINISHPAGE_RUN "${PROGRAM}"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be deleted. Libraries of two versions must never be mixed.
!macro RemoveProgram
  ${Do}
    Delete "${PROGRAM}"
    ${IfNot} ${FileExists} "${PROGRAM}"
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL "Save your work and close lsagui first." /SD IDCANCEL IDRETRY`
      Abort "lsagui is still open."
    ${EndIf}
  ${Loop}
  RMDir /r "$INSTDIR\_internal"
!macroend

!macro FileType ID TITLE
  WriteRegStr HKCU "${CLASSES}\${ID}" "" "${TITLE}"
  WriteRegStr HKCU "${CLASSES}\${ID}\DefaultIcon" "" '"${PROGRAM}",0'
  WriteRegStr HKCU "${CLASSES}\${ID}\shell\open\command" "" '"${PROGRAM}" "%1"'
!macroend

; Data files keep the program that they have, and get lsagui under "Open with".
!macro Offer SUFFIX
  WriteRegStr HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "lsagui.data" ""
!macroend

!macro Withdraw SUFFIX
  DeleteRegValue HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "lsagui.data"
!macroend

!macro TellExplorer
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "lsagui\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\lsagui.lnk" "${PROGRAM}"

  !insertmacro FileType "lsagui.project" "lsagui project"
  !insertmacro FileType "lsagui.data" "Statistical data file"
  WriteRegStr HKCU "${CLASSES}\${PROJECT}" "" "lsagui.project"
  !insertmacro ForDataSuffixes Offer
  !insertmacro TellExplorer

  WriteRegStr HKCU "${UNINSTALL}" DisplayName "lsagui"
  WriteRegStr HKCU "${UNINSTALL}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL}" DisplayIcon "${PROGRAM}"
  WriteRegStr HKCU "${UNINSTALL}" Publisher "The lsagui developers"
  WriteRegStr HKCU "${UNINSTALL}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${UNINSTALL}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL}" NoRepair 1
  ${GetSize} "$INSTDIR" "/S=0K" $0 $1 $2
  WriteRegDWORD HKCU "${UNINSTALL}" EstimatedSize $0
SectionEnd

; Only what was installed is removed. Settings, and any work saved in the folder, stay.
Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\Licences.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\lsagui.lnk"

  ReadRegStr $0 HKCU "${CLASSES}\${PROJECT}" ""
  ${If} $0 == "lsagui.project"
    DeleteRegValue HKCU "${CLASSES}\${PROJECT}" ""
  ${EndIf}
  !insertmacro ForDataSuffixes Withdraw
  DeleteRegKey HKCU "${CLASSES}\lsagui.project"
  DeleteRegKey HKCU "${CLASSES}\lsagui.data"
  DeleteRegKey HKCU "${UNINSTALL}"
  !insertmacro TellExplorer
SectionEnd
