"""C, C++ and Fortran of awkward shapes, at two sizes: python -m benchmarks.native_shapes

Ten times the size may cost 15 times the CPU time and memory. It needs gcc, g++ and gfortran.
"""

import json
import sys

from benchmarks.shapes import CHECK, PLAN, grows_too_fast, parse_options

GUARDED = "#ifndef H{i}\n#define H{i}\n{body}#endif\n"
MAIN = "int main(void) { return 0; }\n"


def header(i, *included):
    body = "".join(f'#include "{name}.h"\n' for name in included)
    return GUARDED.format(i=i, body=f"{body}int f{i}(void);\n")


def header_chain(size):
    """Each header has a source, which so reads every later header."""
    files = {f"h{i}.h": header(i, f"h{i + 1}") for i in range(size // 2)}
    return files | {f"u{i}.c": f'#include "h{i}.h"\n' for i in range(size // 2)}


def umbrella(size):
    """Every source includes one header that includes all, and then asks for a macro."""
    files = {f"h{i}.h": header(i) for i in range(size // 2)}
    source = '#include "all.h"\n#ifdef H7\n#include "h7.h"\n#endif\n'
    files |= {f"u{i}.c": source for i in range(size // 2)}
    return files | {"all.h": header("ALL", *(f"h{i}" for i in range(size // 2)))}


def header_ring(size):
    return {f"h{i}.h": header(i, f"h{(i + 1) % size}") for i in range(size)}


def header_hub(size):
    files = {f"h{i}.h": header(i, "all") for i in range(size)}
    return files | {"all.h": header("ALL", *(f"h{i}" for i in range(size)))}


def unity(size):
    """One source includes all the others, and a link takes them all."""
    files = {f"u{i}.c": f"int u{i};\n" for i in range(size)}
    main = "".join(f'#include "{path}"\n' for path in files) + MAIN
    return files | {"main.c": main, "incbuild.toml": '[[c.link]]\noutput = "app"\n'}


def programs(size):
    """A link for every hundred sources."""
    files = {f"p{i // 100}/u{i}.c": f"int u{i};\n" if i % 100 else MAIN for i in range(size)}
    link = '[[c.link]]\noutput = "bin/p{0}"\nsources = ["p{0}/"]\n'
    return files | {"incbuild.toml": "".join(map(link.format, range(size // 100)))}


def database(size):
    """Each folder of ten sources has flags and a header folder of its own."""
    files, entries = {}, []
    for i in range(size):
        path, folder = f"d{i // 10}/u{i}.c", f"d{i // 10}/include"
        files |= {path: '#include "own.h"\n', f"{folder}/own.h": "#include <stdio.h>\n"}
        command = f"cc -I{folder} -DPART{i // 10} -c {path} -o out/{i}.o"
        entries.append({"directory": ".", "file": path, "command": command})
    return files | {"compile_commands.json": json.dumps(entries)}


def cxx(size, needs):
    def text(i):
        return f"export module m{i};\n" + "".join(f"import m{j};\n" for j in needs(i, size))

    return {f"m{i}.cppm": text(i) for i in range(size)}


def partitions(size):
    files = {f"p{i}.cppm": f"export module m:p{i};\n" for i in range(size)}
    exports = "".join(f"export import :p{i};\n" for i in range(size))
    return files | {"m.cppm": f"export module m;\n{exports}"}


def unit(name, *used, kind="module"):
    return f"{kind} {name}\n" + "".join(f"use {each}\n" for each in used) + f"end {kind}\n"


def fortran(size, needs):
    return {f"m{i}.f90": unit(f"m{i}", *(f"m{j}" for j in needs(i, size))) for i in range(size)}


def one_name(size):
    """Every folder has a module of the same name, as examples do."""
    files = {f"e{i}/util.f90": unit("util") for i in range(size // 2)}
    return files | {f"e{i}/main.f90": unit("p", "util", kind="program") for i in range(size // 2)}


def submodules(size):
    text = "submodule (m:s{0}) s{1}\nend submodule\n"
    files = {f"s{i + 1}.f90": text.format(i, i + 1) for i in range(size)}
    return files | {"m.f90": unit("m"), "s0.f90": "submodule (m) s0\nend submodule\n"}


def fortran_includes(size):
    """One module includes a file for each of its procedures."""
    files = {f"p{i}.f90": f"subroutine p{i}\nend subroutine\n" for i in range(size)}
    included = "".join(f"include '{path}'\n" for path in files)
    return files | {"m.f90": f"module m\ncontains\n{included}end module\n"}


def fpm(size):
    """A library, and a test program for every ten of its modules."""
    files = {f"src/{path}": text for path, text in fortran(size, tree).items()}
    tests = {f"test/t{i}.f90": unit("t", f"m{i}", kind="program") for i in range(0, size, 10)}
    return files | tests | {"fpm.toml": 'name = "shape"\n'}


def generated(name, row):
    """A file of 5 MB at a size of 10,000."""

    def files(size):
        return {name: "".join(row.format(i=i) for i in range(size * 500 // len(row)))}

    return files


def chain(i, size):
    return [i - 1] if i else []


def short_chains(i, size):
    return [i - 1] if i % 100 else []


def tree(i, size):
    return [i // 2] if i else []


def ring(i, size):
    return [(i + 1) % size]


def pairs(i, size):
    return [i ^ 1]


SHAPES = {
    "C: a chain of headers": (header_chain, PLAN),
    "C: a header that includes all": (umbrella, PLAN),
    "C: a ring of headers": (header_ring, CHECK),
    "C: a hub of headers": (header_hub, CHECK),
    "C: a unity build": (unity, PLAN),
    "C: many links": (programs, PLAN),
    "C: a database with many sets of flags": (database, PLAN),
    "C: generated macros": (generated("a.c", "#if A{i}\n#define B{i} {i}\n#endif\n"), PLAN),
    "C++: checking a chain of modules": (lambda size: cxx(size, chain), CHECK),
    "C++: planning chains of 100 modules": (lambda size: cxx(size, short_chains), PLAN),
    "C++: a tree of modules": (lambda size: cxx(size, tree), PLAN),
    "C++: a ring of modules": (lambda size: cxx(size, ring), CHECK),
    "C++: tangles of two": (lambda size: cxx(size, pairs), CHECK),
    "C++: a module of many partitions": (partitions, PLAN),
    "Fortran: a chain of modules": (lambda size: fortran(size, chain), PLAN),
    "Fortran: checking a ring": (lambda size: fortran(size, ring), CHECK),
    "Fortran: planning a ring": (lambda size: fortran(size, ring), PLAN),
    "Fortran: tangles of two": (lambda size: fortran(size, pairs), CHECK),
    "Fortran: many modules of one name": (one_name, PLAN),
    "Fortran: a chain of submodules": (submodules, PLAN),
    "Fortran: a module of many includes": (fortran_includes, PLAN),
    "Fortran: an fpm package with many programs": (fpm, PLAN),
    "Fortran: generated procedures": (
        generated("a.f90", "subroutine s{i}\nuse m{i}\nend subroutine\n"),
        PLAN,
    ),
}
# Each step names every interface that it can reach, so the plan itself grows with the square.
QUADRATIC = {
    "C++: planning one chain, a quarter as long": (lambda size: cxx(size // 4, chain), PLAN),
}

if __name__ == "__main__":
    options = parse_options(__doc__)
    too_fast = grows_too_fast(SHAPES, options)
    grows_too_fast(QUADRATIC, options)
    sys.exit(too_fast)
