# shellcheck shell=bash
# The Python environment of the tools. Source this file from bash, then:
#
#   use_venv [dev]    create the environment if needed, install the pinned packages (with `dev`,
#                     the linters and pytest too), and put it first on PATH
#
# The environment lives in tools/.venv, or in $NEARKIN_VENV. $PYTHON names the interpreter that
# creates it (default: python3). $TOOLS is set to this folder.

TOOLS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

use_venv() {
    local venv=${NEARKIN_VENV:-$TOOLS/.venv} python=${PYTHON:-python3}
    local lists=(requirements.txt) list
    [[ ${1:-} != dev ]] || lists+=(requirements-dev.txt)
    [[ $venv == /* ]] || venv=$PWD/$venv

    if [[ ! -x $venv/bin/pip ]]; then
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "error: the tools need Python 3.11 or later; name one in \$PYTHON" >&2
            return 1
        fi
        "$python" -m venv "$venv" >&2 || return
    fi
    # A copy of each list records a finished install, so later runs need no network.
    for list in "${lists[@]}"; do
        if ! cmp -s "$TOOLS/$list" "$venv/installed-$list"; then
            echo "Installing tools/$list into $venv" >&2
            "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
                --requirement "$TOOLS/$list" >&2 || return
            cp "$TOOLS/$list" "$venv/installed-$list" || return
        fi
    done
    export PATH=$venv/bin:$PATH PYTHONPATH=$TOOLS
}
