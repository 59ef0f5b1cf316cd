"""What made this build: the code's commit, the versions, the machine, and each notebook's seeds and time."""

import json
import os
import platform
import re
import shutil
import subprocess
from collections.abc import Mapping
from html import escape
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from rlnn_core.companion.page import markup
from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.output import digest
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs.digests import versions
from rlnn_core.companion.runs.execution import job_count
from rlnn_core.companion.site.chapter_runs import Run

_PUBLIC_REMOTE = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^/]*@)?(github\.com|gitlab\.com|codeberg\.org|bitbucket\.org)(?::\d+/|[:/])"
    r"([\w.-]+(?:/[\w.-]+?)+?)(?:\.git)?/?"
)


def build_table(profile: str) -> str:
    facts = {
        "Profile": profile,
        "Commit": commit(),
        "SHA-256 of the lock": digest(sources.root() / "requirements.lock")[:16],
        "System": f"{platform.system()} on {platform.machine()}",
        "Processor": f"{_processor()}, {job_count(None)} cores available",
        "Memory": f"{psutil.virtual_memory().total / 2**30:.0f} GB",
        **versions(),
        **{name: metadata.version(name) for name in ("matplotlib", "jupyter-book")},
    }
    return markup.table(["", "This build"], [[name, escape(str(value))] for name, value in facts.items()])


def runs_table(runs: Mapping[str, Run]) -> str:
    rows = []
    for run in runs.values():
        parameters = [f"{name}={value}" for name, value in harvest(run.notebook).parameters.items()]
        seeds = [text for text in parameters if "seed" in text.partition("=")[0]]
        others = [text for text in parameters if text not in seeds]
        link = f'<a href="../notebooks/{run.name}.html">{run.name}</a>'
        rows.append([link, f"{run.seconds:.0f}", "<br>".join(map(escape, seeds)), escape(", ".join(others))])
    rows.append(["All", f"{sum(run.seconds for run in runs.values()):.0f}", "", ""])
    return markup.table(["Notebook", "Seconds", "Seeds", "Other parameters"], rows)


def commit() -> str:
    """The checkout's commit, or the one that pip installed from; a plain wheel records none."""
    if head := _git("rev-parse", "--short=12", "HEAD"):
        return head + (", with uncommitted changes" if _git("status", "--porcelain") else "")
    return _origin().get("vcs_info", {}).get("commit_id", "")[:12] or "not recorded: built outside a git checkout"


def _origin() -> dict[str, Any]:
    return json.loads(metadata.distribution("rlnn-core").read_text("direct_url.json") or "{}")


def repository() -> str:
    """The repository's web address, if it is on a public host: from a GitHub workflow, git's remote, or pip.

    Only the host and the path are taken, so a user name or token in a remote never reaches a page.
    """
    workflow = f"{os.environ.get('GITHUB_SERVER_URL')}/{os.environ.get('GITHUB_REPOSITORY')}"
    remotes = [workflow, _git("config", "--get", "remote.origin.url"), _origin().get("url", "")]
    return next((f"https://{match[1]}/{match[2]}" for match in map(_PUBLIC_REMOTE.fullmatch, remotes) if match), "")


def _git(*arguments: str) -> str:
    if not (sources.root() / ".git").exists() or not shutil.which("git"):
        return ""
    command = ["git", "--no-optional-locks", *arguments]
    done = subprocess.run(command, cwd=sources.root(), capture_output=True, text=True, check=False)
    return done.stdout.strip() if done.returncode == 0 else ""


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", listing.read_text()) if listing.is_file() else None
    return named[1] if named else platform.processor() or platform.machine()
