"""Where Firedrake keeps its compiled kernels, if its own choice cannot be written."""

import os
import stat
import sys
import tempfile
from pathlib import Path

from ..errors import warn
from ..parallel import is_root, world

# The variable that names each cache, and else its folder under Firedrake's root.
CACHES = {
    "PYOP2_CACHE_DIR": "pyop2",
    "FIREDRAKE_TSFC_KERNEL_CACHE_DIR": "tsfc",
    "XDG_CACHE_HOME": "",  # Loopy keeps its own in the folder pytools there
}


def ensure_writable_caches() -> None:
    """Call this before Firedrake is imported. It follows `firedrake.configuration`."""
    home = sys.prefix if os.access(sys.prefix, os.W_OK) else os.path.expanduser("~")
    root = os.environ.get("FIREDRAKE_CACHE_DIR", os.path.join(home, ".cache"))
    folders = {key: Path(os.environ.get(key) or Path(root, name)) for key, name in CACHES.items()}
    folders["XDG_CACHE_HOME"] /= "pytools"
    unwritable = [key for key, folder in folders.items() if not _is_writable(folder)]
    if not unwritable:
        return
    temporary = _temporary_folder()
    os.environ.update({key: str(temporary / CACHES[key]) for key in unwritable})
    if not is_root(world()):
        return
    key = unwritable[0]
    setting = key if folders[key].parent != Path(root) else "FIREDRAKE_CACHE_DIR"
    warn(
        f"compiled kernels cannot be kept in {folders[key]}, so they go to {temporary}; to keep "
        f"them for good, set {setting} to a folder that you can write to"
    )


def _is_writable(folder: Path) -> bool:
    """Also what is in it, which an earlier run as root may have left."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder, buffering=0) as file:
            file.write(b"0")  # which a full disk refuses
        # Other processes' files may come and go meanwhile.
        return all(os.access(each, os.W_OK) or not each.exists() for each in folder.iterdir())
    except OSError:
        return False


def _temporary_folder() -> Path:
    """One for all of this user's ranks and runs; but code is loaded from it, so nobody else's."""
    folder = Path(tempfile.gettempdir(), f"fespiral-kernels-{os.getuid()}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if found.st_uid == os.getuid() and stat.filemode(found.st_mode) == "drwx------":
            return folder
    except OSError:
        pass
    return Path(tempfile.mkdtemp(prefix=f"{folder.name}-"))
