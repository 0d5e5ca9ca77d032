"""Check the extension in a macOS wheel: its load commands, symbols and signature.

Usage: mach_o.py WHEEL, with llvm-objdump and llvm-nm on the PATH.
"""

import hashlib
import re
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

#: Every macOS has these.
SYSTEM_LIBRARIES = {
    "/usr/lib/libSystem.B.dylib",
    "/usr/lib/libiconv.2.dylib",
    "/usr/lib/libcharset.1.dylib",
}


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def fields(headers, command, field):
    """The field of each load command that matches."""
    return re.findall(rf"cmd (?:{command})\n(?:.*\n)*? *{field} (\S+)", headers)


def check_load_commands(headers, oldest, processor):
    assert re.search(rf"MH_MAGIC_64 +{processor.upper()} ", headers), headers
    minimum = fields(headers, "LC_BUILD_VERSION|LC_VERSION_MIN_MACOSX", "(?:minos|version)")
    assert minimum == [oldest], f"tagged for macOS {oldest}, built for {minimum}"
    libraries = set(fields(headers, "LC_LOAD_DYLIB|LC_LOAD_WEAK_DYLIB", "name"))
    assert libraries, headers
    assert libraries <= SYSTEM_LIBRARIES, libraries
    assert not fields(headers, "LC_RPATH", "path")
    print(f"macOS {oldest} on {processor}; it loads {', '.join(sorted(libraries))}")


def check_symbols(extension):
    assert "_PyInit__core" in output("llvm-objdump", "--macho", "--exports-trie", extension)
    undefined = output("llvm-nm", "-m", "--undefined-only", extension).splitlines()
    # The linker lets any name pass that it cannot find, to be looked up on import.
    unbound = [line for line in undefined if "(from lib" not in line]
    strays = [line for line in unbound if not re.search(r" __?Py", line)]
    assert unbound, undefined
    assert not strays, strays
    print(
        f"{len(unbound)} symbols are Python's, and the other {len(undefined) - len(unbound)} bound"
    )


def check_signature(data, start):
    """An ad hoc signature is a hash of each page. The layout is that of Apple's cs_blobs.h."""
    (count,) = struct.unpack_from(">I", data, start + 8)
    blobs = dict(struct.iter_unpack(">II", data[start + 12 :][: 8 * count]))
    directory = start + blobs[0]
    hashes, _, _, pages, end, size, _, _, shift = struct.unpack_from(">5I4B", data, directory + 16)
    assert end == start, "the signature must cover all that is before it"
    expected = [data[at : min(at + (1 << shift), end)] for at in range(0, end, 1 << shift)]
    expected = b"".join(hashlib.sha256(page).digest() for page in expected)
    assert data[directory + hashes :][: pages * size] == expected, "the signature is stale"
    print(f"the signature has the right hash for all {pages} pages")


if __name__ == "__main__":
    wheel = sys.argv[1]
    major, minor, processor = re.search(r"-macosx_(\d+)_(\d+)_(\w+)\.whl", wheel).groups()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(wheel) as archive:
        extension = Path(archive.extract("rscg/_core.abi3.so", folder))
        headers = output("llvm-objdump", "--macho", "--private-headers", extension)
        check_load_commands(headers, f"{major}.{minor}", processor)
        check_symbols(extension)
        signatures = fields(headers, "LC_CODE_SIGNATURE", "dataoff")
        assert signatures or processor == "x86_64", "arm64 loads only signed code"
        for start in signatures:
            check_signature(extension.read_bytes(), int(start))
