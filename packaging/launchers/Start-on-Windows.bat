@echo off
rem Starts lsagui with this computer's own Python. The first start needs a network.
setlocal
set "LAUNCHER=%~dp0program\start.py"
if not exist "%LAUNCHER%" set "LAUNCHER=%~dp0..\..\start.py"
if not exist "%LAUNCHER%" (
    echo Unpack the zip file first: right-click it and choose Extract All.
    goto failed
)
for %%P in ("py -3" "python" "python3") do (
    call %%~P -c "import sys; sys.exit(sys.version_info.minor in range(11))" >nul 2>&1 && (
        set "PYTHON=%%~P"
        goto found
    )
)
echo lsagui needs Python 3.11 or later. Get it from python.org or the Microsoft Store.
goto failed

:found
echo Keep this window open while you use lsagui.
%PYTHON% "%LAUNCHER%" %*
if not errorlevel 1 exit /b 0

:failed
pause
exit /b 1
