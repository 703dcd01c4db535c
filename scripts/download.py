#!/usr/bin/env python3
"""Downloads a SNAP data set with its ground truth. Run it again to resume a broken download."""

import argparse
import http.client
import shutil
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

SNAP = "https://snap.stanford.edu/data"
WITH_COMMUNITIES = ["amazon", "dblp", "friendster", "lj", "orkut", "youtube"]
WITHOUT_TRUTH = [
    "ca-AstroPh",
    "email-Enron",
    "facebook_combined",
    "p2p-Gnutella31",
    "soc-Epinions1",
    "soc-LiveJournal1",
    "twitter_combined",
    "web-NotreDame",
    "wiki-Vote",
]
DATA_SETS = {
    **{
        f"com-{name}": [
            f"bigdata/communities/com-{name}.{part}.txt.gz" for part in ("ungraph", "top5000.cmty")
        ]
        for name in WITH_COMMUNITIES
    },
    "email-Eu-core": ["email-Eu-core.txt.gz", "email-Eu-core-department-labels.txt.gz"],
    **{name: [f"{name}.txt.gz"] for name in WITHOUT_TRUTH},
}
ALIASES = {"com-livejournal": "com-lj"}
ATTEMPTS_WITHOUT_PROGRESS = 4


class DownloadError(Exception):
    """A failure that trying again would not cure."""


def fetch_rest(url: str, partial: Path, version: Path) -> None:
    """Appends to `partial` what it lacks. `version` says which file it is the start of."""
    have = partial.stat().st_size if partial.exists() and version.exists() else 0
    # Asking for the last byte again keeps the range valid when nothing is missing.
    start = max(have - 1, 0)
    headers = {"Range": f"bytes={start}-", "If-Range": version.read_text()} if start else {}
    with urllib.request.urlopen(urllib.request.Request(url, headers=headers), timeout=60) as reply:
        if reply.status != http.client.PARTIAL_CONTENT:
            start = 0
        elif not reply.headers.get("Content-Range", "").startswith(f"bytes {start}-"):
            raise DownloadError(f"{url}: the server sent another range than was asked for")
        length = reply.headers.get("Content-Length")
        if length and shutil.disk_usage(partial.parent).free < int(length):
            raise DownloadError(f"{partial.parent}: {length} more bytes do not fit on the disk")
        with partial.open("ab") as file:
            file.truncate(start)
            version.unlink(missing_ok=True)
            if validator := reply.headers.get("ETag") or reply.headers.get("Last-Modified"):
                version.write_text(validator)
            shutil.copyfileobj(reply, file, 1 << 20)
    if length and partial.stat().st_size != start + int(length):
        raise ConnectionError("the connection closed early")


def download(url: str, target: Path, pause: float = 2.0) -> None:
    """Fetches `url`. `target` appears only when it is whole."""
    partial, version = (target.with_name(target.name + end) for end in (".part", ".part.version"))
    failures, most = 0, 0
    while not target.exists():
        try:
            fetch_rest(url, partial, version)
            partial.rename(target)
            version.unlink(missing_ok=True)
        except (OSError, http.client.HTTPException) as error:
            size = partial.stat().st_size if partial.exists() else 0
            failures, most = (0, size) if size > most else (failures + 1, most)
            refused = isinstance(error, urllib.error.HTTPError) and error.code < 500
            if refused or failures == ATTEMPTS_WITHOUT_PROGRESS:
                raise DownloadError(f"{url}: {error}") from error
            print(f"{target.name}: {error}; resuming at {size} bytes", file=sys.stderr)
            time.sleep(pause * failures)


def main(argv: list[str]) -> int:
    names = {name.lower(): name for name in DATA_SETS} | ALIASES
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Names: {', '.join(DATA_SETS)}")
    parser.add_argument("name", type=str.lower, choices=names, metavar="NAME")
    parser.add_argument("--dir", type=Path, default=Path(), help="where to put the files")
    parser.add_argument("--base-url", default=SNAP, help="a mirror of SNAP's data folder")
    arguments = parser.parse_args(argv)
    try:
        arguments.dir.mkdir(parents=True, exist_ok=True)
        for path in DATA_SETS[names[arguments.name]]:
            target = arguments.dir / Path(path).name
            download(f"{arguments.base_url.rstrip('/')}/{path}", target)
            print(target)
    except (DownloadError, OSError) as error:
        print(f"download: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("download: interrupted; run the same command to resume", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
