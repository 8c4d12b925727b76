@echo off
rem Sets up whatever is missing, then starts Patcher.
rem
rem   .\run [ARGS]         patcher ARGS; with none, the editor
rem   .\run test [ARGS]    pytest ARGS, with two workers
rem
rem PYTHON chooses the interpreter for a new environment, and PATCHER_VENV its folder (default: .venv here).
setlocal

rem Any Python 3 can run the launcher, which then looks for one that can run Patcher.
rem Each is tried first, since Windows has a python.exe that only opens its store.
set "patcher_python=%PYTHON%"
if not defined PYTHON set "patcher_python=py"
call :try
if not errorlevel 1 goto start
set "patcher_python=python"
call :try
if not errorlevel 1 goto start
set "patcher_python=python3"
call :try
if not errorlevel 1 goto start
echo Patcher needs Python 3.11 to 3.14. Install the 64-bit one from python.org, or set PYTHON to where it is. 1>&2
set "patcher_status=1"
goto end

:start
"%patcher_python%" -I -S -X utf8 "%~dp0scripts\launch.py" %*
set "patcher_status=%errorlevel%"

:end
rem After a double click, the window would close on the message.
if not "%patcher_status%"=="0" if "%~1"=="" pause
exit /b %patcher_status%

:try
"%patcher_python%" -I -S -c "import sys; sys.exit(sys.hexversion < 0x03070000)" >nul 2>nul
exit /b %errorlevel%
