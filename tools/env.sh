# shellcheck shell=bash
# The Python environments of the tools and of the package's tests. Source this file from bash, then:
#
#   use_venv          create the tools' environment if needed, install the pinned packages, and put
#                     it first on PATH
#   use_venv dev      the same, with the linters and pytest
#   use_venv package  the same for python/, whose peers need other versions of some packages; older
#                     versions of two peers go to the folder $OLDER
#
# The environments live in tools/.venv (or $NEARKIN_VENV) and python/.venv. $PYTHON names the
# interpreter that creates them. The default is python3 for the tools, and the newest one on PATH or
# in pyenv for the package. $TOOLS is set to this folder.

TOOLS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

# Prints the path of the newest released CPython that can make an environment.
newest_python() {
    local python describe='import ensurepip, sys
if sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final":
    print(sys.hexversion, sys.executable)'
    for python in $(compgen -c python3 | grep -Ex 'python3(\.[0-9]+)?' | sort -u) \
        "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*[0-9]/bin/python3; do
        # pyenv puts commands on PATH that refuse to run.
        "$python" -c "$describe" 2>/dev/null || continue
    done | sort -n | tail -1 | cut -d' ' -f2-
}

# install_list VENV LIST [OPTION...]. A copy of the list records a finished install, so later runs
# need no network.
install_list() {
    local venv=$1 list=$2 record=$1/installed-${2##*/}
    cmp -s "$list" "$record" && return
    echo "Installing $list into $venv" >&2
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
        --requirement "$list" "${@:3}" >&2 && cp "$list" "$record"
}

use_venv() {
    local venv=${NEARKIN_VENV:-$TOOLS/.venv} python=${PYTHON:-python3} least=11
    local folder=$TOOLS lists=(requirements.txt) list
    case ${1:-} in
    dev) lists+=(requirements-dev.txt) ;;
    package)
        folder=${TOOLS%/*}/python venv=$folder/.venv lists=(requirements-dev.txt)
        python=${PYTHON:-$(newest_python)} least=12
        ;;
    esac
    [[ $venv == /* ]] || venv=$PWD/$venv

    if [[ ! -x $venv/bin/pip ]] ||
        [[ ${1:-} == package && $("$venv/bin/python" -V) != "$("$python" -V)" ]]; then
        if ! "$python" -c "import sys; sys.exit(sys.version_info < (3, $least))"; then
            echo "error: $folder needs Python 3.$least or later; name one in \$PYTHON" >&2
            return 1
        fi
        [[ ${1:-} != package ]] || rm -rf "$venv"
        "$python" -m venv "$venv" >&2 || return
    fi
    for list in "${lists[@]}"; do
        install_list "$venv" "$folder/$list" || return
    done
    if [[ ${1:-} == package ]]; then
        OLDER=$venv/older
        install_list "$venv" "$folder/requirements-older.txt" --no-deps --upgrade --target "$OLDER" ||
            return
    fi
    # Packages are compiled when they are first imported, which must then be kept.
    unset PYTHONDONTWRITEBYTECODE
    export PATH=$venv/bin:$PATH PYTHONPATH=$TOOLS
}
