# Builds the installer and the portable zip into dist, and runs the self-test of each.
# It installs and uninstalls lsagui for the current user.
$ErrorActionPreference = 'Stop'
Set-Location (Join-Path $PSScriptRoot '..')
python start.py build
if ($LASTEXITCODE) { throw 'The build failed.' }

$scratch = Join-Path ([IO.Path]::GetTempPath()) "lsagui $([char]0x416) $PID"
$env:LSAGUI_HOME = Join-Path $scratch 'home'

# Nothing is redirected, so the program has no streams, as after a double-click.
function Test-Program($program) {
    $process = Start-Process $program '--self-test' -PassThru -Wait
    $record = Join-Path $env:LSAGUI_HOME 'log\self-test.txt'
    Get-Content $record -Encoding UTF8
    Remove-Item $record
    if ($process.ExitCode) { throw "The self-test of $program failed." }
}

Expand-Archive (Resolve-Path 'dist\lsagui-*-windows-portable.zip') $scratch
Test-Program (Join-Path $scratch 'lsagui\lsagui.exe')

$installed = Join-Path $env:LOCALAPPDATA 'Programs\lsagui'
Start-Process (Resolve-Path 'dist\lsagui-*-windows-setup.exe') '/S' -Wait
Test-Program (Join-Path $installed 'lsagui.exe')
$type = (Get-ItemProperty 'HKCU:\Software\Classes\.lsa').'(default)'
if ($type -ne 'lsagui.project') { throw 'The file type is not registered.' }

Start-Process (Join-Path $installed 'uninstall.exe') '/S' -Wait
if (Test-Path (Join-Path $installed '_internal')) { throw 'The uninstaller left the program.' }
Remove-Item $scratch -Recurse -Force
