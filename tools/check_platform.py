"""Stop `make` where the pinned packages have no wheels, before pip tries to compile them.

Any Python 3 must be able to run this, so it uses no newer syntax than 3.6's.
"""

import platform
import shutil
import sys
import sysconfig

PYTHONS = [(3, 11), (3, 12), (3, 13), (3, 14)]
LEAST_GLIBC, LEAST_MACOS = (2, 28), (12,)
SUPPORTED = (
    "randfolio supports Python 3.11 to 3.14, on Linux with glibc 2.28 or newer (x86-64 or ARM), and on macOS 12 or "
    "newer with Apple silicon. docs/install.md says more. To try anyway, add ANY_PLATFORM=1."
)


def numbers(version):
    return tuple(int(part) for part in version.split(".")[:2] if part.isdigit())


def obstacle(system, machine, release, python, is_standard, has_compiler):
    """Why the pins cannot be installed, or None. `release` is the version of glibc or macOS, and empty for neither."""
    if system not in ("Linux", "Darwin"):
        return f"This is {system}. On Windows, use WSL."
    if system == "Darwin" and machine != "arm64":
        return "This Python is built for Intel Macs, for which numba has no wheel. On Apple silicon, use an arm64 one."
    if system == "Darwin" and numbers(release) < LEAST_MACOS:
        return f"This is macOS {release}, for which SciPy and numba have no wheels."
    if system == "Linux" and machine not in ("x86_64", "aarch64"):
        return f"This processor is {machine}, for which numba has no wheel."
    if system == "Linux" and numbers(release) < LEAST_GLIBC:
        return f"This Linux has {'glibc ' + release if release else 'no glibc'}, so some packages have no wheels."
    if python not in PYTHONS or not is_standard:
        kind = "" if is_standard else ", but not CPython's standard build"
        return f"This is Python {python[0]}.{python[1]}{kind}. Name another, as in: make PYTHON=python3.13"
    if python == (3, 14) and not has_compiler:
        return (
            "On Python 3.14, Snakemake's package immutables has no wheel, and there is no C compiler to build it. "
            "Install one, or name another Python, as in: make PYTHON=python3.13"
        )
    return None


def main():
    system = platform.system()
    library, version = platform.libc_ver()
    release = platform.mac_ver()[0] if system == "Darwin" else version if library == "glibc" else ""
    is_standard = platform.python_implementation() == "CPython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
    has_compiler = any(map(shutil.which, ["cc", "gcc", "clang"]))
    found = obstacle(system, platform.machine(), release, sys.version_info[:2], is_standard, has_compiler)
    sys.exit(found and f"{found}\n{SUPPORTED}")


if __name__ == "__main__":
    main()
